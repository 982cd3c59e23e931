// The fields for the goal, the station and the costs; undo and tuning. Gives what fills them from a state.
function useForms(editor) {
  const isShare = (goal) => ["recover", "coverage"].includes(goal);
  const send = (edit) => editor.attempt("edit", edit);
  const UNITS = { "station.height_m": "m", "station.azimuth_deg": "°", "station.tilt_deg": "°", "radio.power_dbm": "dBm" };

  const fields = all("input[data-key]").map((input) => {
    const { key } = input.dataset;
    const read = (text) => (key === "station.azimuth_deg" ? readDirection(text) : readNumber(text, UNITS[key] ?? editor.state.currency, key in UNITS));
    return { key, field: new Field(input, (text) => send({ values: { [key]: read(text) } })) };
  });
  const currency = new Field($("#currency"), (text) => send({ currency: text.trim() }));

  function setGoal(goal, amount) {
    if (isShare(goal) && !(amount >= 0 && amount <= 100)) throw new Error("The goal must be from 0% to 100%.");
    return send({ values: { [`target.${goal}`]: isShare(goal) ? +(amount / 100).toFixed(9) : amount } });
  }
  const amount = new Field($("#amount"), (text) => {
    const goal = $("#goal").value;
    return setGoal(goal, readNumber(text, { panels: "panels", budget: editor.state.currency }[goal] ?? "%", isShare(goal)));
  });
  $("#goal").addEventListener("change", ({ target: { value: goal } }) => {
    if (!editor.plan) return;
    const { coverage, panels_new: panels, cost } = editor.plan.summary;
    amount.attempt(() => setGoal(goal, { recover: 75, coverage: Math.floor(1000 * coverage.achieved) / 10, panels, budget: cost.total }[goal]));
  });

  const devices = new Map();
  function deviceRow(name) {
    const [label, tick, input] = [element("label", name), element("input", ""), element("input", "")];
    label.prepend(Object.assign(tick, { type: "checkbox" }));
    Object.assign(input, { inputMode: "decimal", autocomplete: "off", ariaLabel: `Price of ${name}` });
    $("#devices").append(label, input);
    const change = (own) =>
      send(() => {
        const offered = editor.state.devices.map((each) => (each.name === name ? { ...each, ...own } : each));
        return { prices: Object.fromEntries(offered.filter(({ used }) => used).map((each) => [each.name, each.price])) };
      });
    const price = new Field(input, (text) => change({ price: readNumber(text, editor.state.currency, false) }));
    tick.addEventListener("change", () => price.attempt(() => change({ used: tick.checked }), false));
    return { tick, price };
  }

  for (const action of ["undo", "redo", "tune", "cancel", "afresh"]) $(`#${action}`).addEventListener("click", () => editor.change(action));
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || event.target.matches("input:not([type=radio], [type=checkbox])")) return;
    event.preventDefault();
    editor.change(key === "y" || event.shiftKey ? "redo" : "undo");
  });

  let tuningError = null;
  function refresh({ values, devices: offered, tuning, is_tuned: isTuned, can_undo: canUndo, can_redo: canRedo, ...state }) {
    for (const { key, field } of fields) field.show(values[key], UNITS[key], state.revision);
    currency.show(state.currency, "", state.revision);
    for (const node of all("[data-mount]")) node.hidden = !state.mounts.includes(node.dataset.mount);
    const goal = [...$("#goal").options].map(({ value }) => value).find((name) => values[`target.${name}`] !== null);
    $("#goal").value = goal;
    amount.show(+(values[`target.${goal}`] * (isShare(goal) ? 100 : 1)).toFixed(7), isShare(goal) ? "%" : "", state.revision);
    $("#afresh").hidden = !state.is_edited;
    for (const { name, price, used } of offered) {
      if (!devices.has(name)) devices.set(name, deviceRow(name));
      devices.get(name).tick.checked = used;
      devices.get(name).price.input.disabled = !used;
      devices.get(name).price.show(price, "", state.revision);
    }
    $("#catalogue").hidden = !offered.length;
    const adding = $("#new-device").value;
    $("#new-device").replaceChildren(...offered.filter(({ used }) => used).map(({ name }) => new Option(name, name, false, name === adding)));
    [$("#undo").disabled, $("#redo").disabled] = [!canUndo, !canRedo];
    const isRunning = Boolean(tuning && !tuning.error);
    [$("#tune").hidden, $("#tuning").hidden] = [isRunning || isTuned, !isRunning];
    [$("#tuning progress").value, $("#tuning .note").textContent] = [tuning?.share ?? 0, tuning?.step ?? ""];
    if (tuning?.error && tuning.error !== tuningError) complain(new Error(tuning.error));
    tuningError = tuning?.error;
  }
  return refresh;
}

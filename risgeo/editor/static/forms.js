// The fields for the goal, the station and the devices; undo, tuning and saving. Gives what fills them from a state.
function useForms(editor) {
  const isShare = (goal) => ["recover", "coverage"].includes(goal);
  const fill = (input, value) => input.dataset.isTyped || (input.value = value ?? "");
  document.addEventListener("input", ({ target }) => target.type === "number" && (target.dataset.isTyped = "yes"));
  for (const type of ["change", "blur"]) document.addEventListener(type, ({ target }) => delete target.dataset?.isTyped, true);

  for (const input of all("[data-key]")) {
    input.addEventListener("change", () => {
      const isMissing = input.validity.badInput || (input.value === "" && !input.placeholder);
      if (isMissing) refresh(editor.state);
      else editor.edit({ values: { [input.dataset.key]: input.value === "" ? null : input.valueAsNumber } });
    });
  }

  function setGoal(amount) {
    const goal = $("#goal").value;
    if (Number.isNaN(amount)) refresh(editor.state);
    else if (isShare(goal) && amount > 100) complain(new Error("A share is 100% at most."));
    else editor.edit({ values: { [`target.${goal}`]: isShare(goal) ? +(amount / 100).toFixed(9) : amount } });
  }
  $("#amount").addEventListener("change", ({ target }) => setGoal(target.valueAsNumber));
  $("#goal").addEventListener("change", ({ target }) => {
    const { coverage, panels_new: panels, cost } = editor.plan.summary;
    setGoal({ recover: 75, coverage: Math.floor(1000 * coverage.achieved) / 10, panels, budget: cost.total }[target.value]);
  });

  const devices = new Map();
  function deviceRow(name) {
    const [label, tick, price] = [element("label", name), element("input", ""), element("input", "")];
    label.prepend(Object.assign(tick, { type: "checkbox" }));
    Object.assign(price, { type: "number", step: "any", min: 0, ariaLabel: `Price of ${name}` });
    $("#devices").append(label, price);
    return { tick, price };
  }
  $("#devices").addEventListener("change", () => {
    const used = [...devices].filter(([, { tick }]) => tick.checked);
    editor.edit({ prices: Object.fromEntries(used.map(([name, { price }]) => [name, price.valueAsNumber || 0])) });
  });

  for (const action of ["undo", "redo", "tune", "cancel"]) $(`#${action}`).addEventListener("click", () => editor.change(action));
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || event.target.matches("input:not([type=radio], [type=checkbox])")) return;
    event.preventDefault();
    editor.change(key === "y" || event.shiftKey ? "redo" : "undo");
  });

  async function save(overwrite) {
    $("#saved").textContent = "Saving…";
    try {
      const { folder } = await inTurn("save", { name: $("#save input").value.trim(), overwrite });
      $("#saved").textContent = `Saved in ${folder}. Its map.html is for the client.`;
    } catch (error) {
      $("#saved").replaceChildren(`${error.message} `, error.exists ? button("Replace it", () => save(true)) : "");
    }
  }
  $("#save").addEventListener("submit", (event) => {
    event.preventDefault();
    save(false);
  });

  function refresh({ values, devices: offered, tuning, is_tuned: isTuned, can_undo: canUndo, can_redo: canRedo }) {
    for (const input of all("[data-key]")) fill(input, values[input.dataset.key]);
    const goal = [...$("#goal").options].map(({ value }) => value).find((name) => values[`target.${name}`] !== null);
    $("#goal").value = goal;
    fill($("#amount"), +(values[`target.${goal}`] * (isShare(goal) ? 100 : 1)).toFixed(7));
    for (const { name, price, used } of offered) {
      if (!devices.has(name)) devices.set(name, deviceRow(name));
      devices.get(name).tick.checked = used;
      devices.get(name).price.disabled = !used;
      fill(devices.get(name).price, price);
    }
    $("#catalogue").hidden = !offered.length;
    const adding = $("#new-device").value;
    $("#new-device").replaceChildren(...offered.filter(({ used }) => used).map(({ name }) => new Option(name, name, false, name === adding)));
    [$("#undo").disabled, $("#redo").disabled] = [!canUndo, !canRedo];
    const isRunning = Boolean(tuning && !tuning.error);
    [$("#tune").hidden, $("#tuning").hidden] = [isRunning || isTuned, !isRunning];
    [$("#tuning progress").value, $("#tuning .note").textContent] = [tuning?.share ?? 0, tuning?.step ?? ""];
    if (tuning?.error) complain(new Error(tuning.error));
  }
  return refresh;
}

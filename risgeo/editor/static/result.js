// A plan's figures, its panels, and the list of the planner's other choices.
function showResult(editor, { summary, words, panels, is_priced: isPriced, is_beyond_data: isBeyond }) {
  const { without_ris: before, achieved, ceiling, target } = summary.coverage;
  const texts = {
    count: words.count,
    proof: words.proof[0].toUpperCase() + words.proof.slice(1),
    kinds: words.devices,
    covered: `${words.demand} covered`,
    before: percent(before),
    achieved: percent(achieved),
    ceiling: `${summary.status === "budget" ? "" : `Target ${percent(target)}. `}Ceiling ${percent(ceiling)}.`,
    alert: isBeyond ? "" : words.alert,
    doubts: words.doubts.join(" "),
    credits: summary.credits.join(". "),
  };
  for (const [id, text] of Object.entries(texts)) Object.assign($(`#${id}`), { textContent: text, hidden: !text });
  $("#achieved").dataset.exact = achieved;
  const shares = { station: before, panels: achieved - before, reachable: ceiling - achieved, out_of_reach: 1 - ceiling };
  for (const [state, share] of Object.entries(shares)) $(`[data-bar=${state}]`).style.width = `${100 * share}%`;

  const rows = [["", "No panels", "This plan"], ...words.throughput].map(([label, ...figures], n) => {
    const row = element("tr", "");
    row.append(element("th", label), ...figures.map((text) => Object.assign(element(n ? "td" : "th", text.split(" ±")[0]), { title: text, scope: n ? "" : "col" })));
    return row;
  });
  $("#rates").replaceChildren(...rows);
  $("#rates").hidden = !words.throughput.length;
  $("#notes").hidden = !summary.warnings.length;
  $("#notes summary").textContent = `Warnings (${summary.warnings.length})`;
  $("#notes ul").replaceChildren(...words.warnings.map((text) => element("li", text)));
  $("#own-costs").hidden = !editor.plan.has_own_costs;

  function costOf(panel) {
    const { price } = summary.devices.find(({ name }) => name === panel.device);
    return `Cost ${money(panel.cost)} = device ${money(price)} + mount ${money(+(panel.cost - price).toFixed(9))}`;
  }

  function panelRow(panel) {
    const toggle = button(panel.pinned ? "Pinned" : "Pin", () => editor.edit(panel.pinned ? { drop: { pins: [panel.pin] } } : { add: { pins: [pinOf(panel)] }, placed: numberAt(panel.number, panel) }));
    toggle.ariaPressed = panel.pinned;
    const buttons = [toggle, button("Move", () => editor.tools.move(panel)), button("Remove", () => editor.tools.remove(panel))];
    buttons[1].title = "Choose another spot for it, and pin the others where they are";
    buttons[2].title = "Take it out, and pin the others where they are";
    if (panel.obstacle_id) buttons.push(button("Ban", () => editor.edit({ drop: { pins: panel.pin ? [panel.pin] : [] }, add: { banned_carriers: [panel.obstacle_id] } })));
    const badge = element("span", panel.number, `badge ${panel.pinned ? "pinned" : ""}`);
    const notes = [carrier(panel), `${pose(panel)}; adds\u00a0${(100 * panel.coverage_share).toFixed(1)}\u00a0points`];
    if (isPriced && !panel.existing) notes.push(costOf(panel));
    const item = listItem(panel.place, notes, panel.existing ? [] : buttons, badge);
    if (panel.pin_note) item.querySelector(".text").append(element("span", panel.pin_note, "note changed"));
    item.classList.toggle("fixed", panel.existing);
    return item;
  }
  refill($("#panel-list"), panels.toSorted((one, other) => one.number - other.number).map(panelRow));
}

function showChoices(editor) {
  const { choices, cell, edited, notices, guessed, strays } = editor.state;
  const undone = (label, edit) => [button(label, () => editor.edit(edit))];
  // A ban is listed at once, and named when its plan comes.
  const named = (id) => editor.plan?.banned.find((each) => each.id === id) ?? { id, title: "Banned building or pole", note: id };
  const items = [
    ...(editor.plan?.lost_pins ?? []).map(({ pin, place }) => listItem(place, [LOST_PIN], undone("Unpin", { drop: { pins: [pin] } }))),
    ...choices.banned_carriers.map(named).map(({ id, title, note }) => listItem(title, [note], undone("Allow", { drop: { banned_carriers: [id] } }))),
    ...choices.banned_areas.map((ring, n) => listItem(`Banned area ${n + 1}`, editor.plan?.areas_outside[n] ? ["Banned, but not in this cell"] : [], undone("Allow", { drop: { banned_areas: [ring] } }))),
    ...(cell.length ? [listItem("Drawn cell", [], undone("Reset", { cell: [] }))] : []),
    ...(edited.includes("position") ? [listItem("Moved station", [], undone("Reset", { reset: ["position"] }))] : []),
  ];
  refill($("#chosen ol"), items);
  const earlier = notices.map(({ title, text, drop }) => listItem(title, [text], undone("Drop", drop)));
  if (guessed) earlier.unshift(listItem("Resumed", [guessed], []));
  refill($("#earlier ol"), earlier);
  $("#earlier").hidden = !earlier.length;
  refill($("#strays ol"), strays.map(({ key, text }) => listItem(text, [], [button("Take over", () => editor.change("take", { name: key }))])));
  $("#strays summary").textContent = `Other edits in this folder (${strays.length})`;
  $("#strays").hidden = !strays.length;
  $("#chosen").hidden = !items.length;
  $("#unpin").hidden = !choices.pins.length;
  $("#unpin").onclick = () => editor.edit({ drop: { pins: choices.pins } });
}

// A plan's figures, its panels, and the list of the planner's other choices.
function showResult(editor, { summary, words, panels }) {
  const { without_ris: before, achieved, ceiling, target } = summary.coverage;
  const texts = {
    count: words.count,
    proof: words.proof[0].toUpperCase() + words.proof.slice(1),
    kinds: words.devices,
    covered: `${words.demand} covered`,
    before: percent(before),
    achieved: percent(achieved),
    ceiling: `${summary.status === "budget" ? "" : `Target ${percent(target)}. `}Ceiling ${percent(ceiling)}.`,
    alert: words.alert,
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
  $("#notes ul").replaceChildren(...summary.warnings.map((text) => element("li", text)));

  function remove(panel) {
    const others = panels.filter((each) => each !== panel && !each.existing);
    const drop = { pins: editor.state.choices.pins };
    editor.edit({ values: { "target.panels": others.length }, drop, add: { pins: others.map(pinOf) } });
  }

  function panelRow(panel) {
    const toggle = button(panel.pinned ? "Pinned" : "Pin", () => editor.edit(panel.pinned ? { drop: { pins: [panel.pin] } } : { add: { pins: [pinOf(panel)] } }));
    toggle.ariaPressed = panel.pinned;
    const buttons = [toggle, button("Move", () => editor.tools.move(panel)), button("Remove", () => remove(panel))];
    buttons[2].title = "Take it out, and pin the others where they are";
    if (panel.obstacle_id) buttons.push(button("Ban", () => editor.edit({ drop: { pins: panel.pin ? [panel.pin] : [] }, add: { banned_carriers: [panel.obstacle_id] } })));
    const badge = element("span", panel.id, `badge ${panel.pinned ? "pinned" : ""}`);
    const notes = [carrier(panel), `${pose(panel)}; adds\u00a0${(100 * panel.coverage_share).toFixed(1)}\u00a0points`];
    const item = listItem(panel.place, notes, panel.existing ? [] : buttons, badge);
    item.classList.toggle("fixed", panel.existing);
    return item;
  }
  $("#panel-list").replaceChildren(...panels.map(panelRow));
}

function showChoices(editor) {
  const { choices, cell } = editor.state;
  const undone = (label, edit) => [button(label, () => editor.edit(edit))];
  // A ban is listed at once, and named when its plan comes.
  const named = (id) => editor.plan?.banned.find((each) => each.id === id) ?? { id, title: "Banned carrier", note: id };
  const items = [
    ...(editor.plan?.lost_pins ?? []).map(({ pin, place }) => listItem(place, ["This pin no longer works: its spot is banned, or has lost the station"], undone("Unpin", { drop: { pins: [pin] } }))),
    ...choices.banned_carriers.map(named).map(({ id, title, note }) => listItem(title, [note], undone("Allow", { drop: { banned_carriers: [id] } }))),
    ...choices.banned_areas.map((ring, n) => listItem(`Banned area ${n + 1}`, [], undone("Allow", { drop: { banned_areas: [ring] } }))),
    ...(cell.length ? [listItem("Drawn cell", [], undone("Reset", { cell: [] }))] : []),
  ];
  $("#chosen ol").replaceChildren(...items);
  $("#chosen").hidden = !items.length;
  $("#unpin").hidden = !choices.pins.length;
  $("#unpin").onclick = () => editor.edit({ drop: { pins: choices.pins } });
}

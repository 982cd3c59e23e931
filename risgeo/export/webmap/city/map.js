// Puts a city's page together. `choice` has the view, the chosen cell, and the chosen panel's number in it.
function drawPlan(map, plan) {
  preparePage(map, plan);
  const cells = plan.cells.map(({ geometry, properties }, n) => ({ ...properties, geometry, panels: [], sketch: plan.sketches[n] }));
  const byStation = new Map(cells.map((cell) => [cell.station_id, cell]));
  for (const { geometry, properties } of plan.panels) {
    byStation.get(properties.station_id).panels.push({ ...properties, position: [...geometry.coordinates].reverse() });
  }

  const choice = { view: "added", cell: null, panel: null };
  const around = (cell) => cell.panels.reduce((bounds, { position }) => bounds.extend(position), cell.bounds.pad(0.15));
  const wanted = () => (choice.cell ? around(choice.cell) : cells.reduce((bounds, cell) => bounds.extend(cell.bounds), cells[0].bounds.pad(0)));
  const moveThere = () => map.fitBounds(wanted(), { padding: [14, 14], animate: false });

  function select(cell, panel = null) {
    const [isNew, repaint] = [cell && cell !== choice.cell, panel !== choice.panel];
    Object.assign(choice, { cell, panel });
    if (isNew) moveThere();
    refreshMap(repaint);
    refreshList();
    if (isNew && innerWidth >= 760) $(`#cell-${cell.rank}`).closest("li").scrollIntoView({ block: "nearest" });
    else if (isNew) map.getContainer().scrollIntoView({ block: "nearest" });
  }

  const [refreshMap, refreshList] = [drawCells(map, plan, cells, choice, select), drawList(plan, cells, choice, select)];
  for (const radio of all("[name=view]")) {
    radio.addEventListener("change", () => {
      choice.view = radio.value;
      refreshMap(true);
    });
  }
  $("#show-tiles")?.addEventListener("change", () => refreshMap(false));
  $("#whole").addEventListener("click", () => {
    select(null);
    moveThere();
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
  keepInView(map, wanted);
  select(null);
}

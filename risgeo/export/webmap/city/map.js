// Puts a city's page together. `choice` has the view, the chosen cell and its chosen panel, and whether streets show.
function drawPlan(map, plan) {
  preparePage(map, plan);
  const cells = plan.cells.map(({ geometry, properties }, n) => ({ ...properties, geometry, panels: [], sketch: plan.sketches[n], middle: plan.middles[n] }));
  const byStation = new Map(cells.map((cell) => [cell.station_id, cell]));
  for (const { geometry, properties } of plan.panels) {
    byStation.get(properties.station_id).panels.push({ ...properties, position: [...geometry.coordinates].reverse() });
  }

  const choice = { view: "added", cell: null, panel: null, isNear: false };
  const around = (cell) => cell.panels.reduce((bounds, { position }) => bounds.extend(position), cell.bounds.pad(0.15));
  const wanted = () => (choice.cell ? around(choice.cell) : cells.reduce((bounds, cell) => bounds.extend(cell.bounds), cells[0].bounds.pad(0)));
  const moveThere = () => map.fitBounds(wanted(), { padding: [14, 14], animate: false });

  function select(cell, panel = null) {
    const [isNew, repaint] = [cell && cell !== choice.cell, panel !== choice.panel];
    Object.assign(choice, { cell, panel });
    if (isNew) moveThere();
    refreshMap(repaint);
    refreshList();
    if (isNew) reveal($(`#cell-${cell.rank}`).closest("li"));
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

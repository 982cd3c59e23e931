// Puts a city's page together. `choice` has the view, the chosen cell and its chosen panel, and whether streets show.
function drawPlan(map, plan) {
  preparePage(map, plan);
  const cells = plan.cells.map(({ geometry, properties }, n) => ({ ...properties, geometry, row: n, panels: [], sketch: plan.sketches[n], middle: plan.middles[n] }));
  const byStation = new Map(cells.map((cell) => [cell.station_id, cell]));
  for (const { geometry, properties } of plan.panels) {
    byStation.get(properties.station_id).panels.push({ ...properties, position: [...geometry.coordinates].reverse() });
  }

  const choice = { view: "added", cell: null, panel: null, isNear: false, isOnBuildings: Boolean(plan.buildings), hasOutdoorUsers: plan.buildings?.hasOutdoorUsers ?? true };
  const around = (cell) => cell.panels.reduce((bounds, { position }) => bounds.extend(position), cell.bounds.pad(0.15));
  const everything = () => cells.reduce((bounds, cell) => bounds.extend(cell.bounds), cells[0].bounds.pad(0));
  // On a screen, the whole network leaves room for the button above it.
  const belowButton = (bounds) => (document.body.classList.contains("printing") ? bounds : bounds.extend([bounds.pad(42 / Math.max(map.getSize().y, 200)).getNorth(), bounds.getWest()]));
  const wanted = () => (choice.cell ? around(choice.cell) : belowButton(everything()));
  const moveThere = () => map.fitBounds(wanted(), { padding: [14, 14], animate: false });

  // Unpacks the streets that a printed sheet would show. Its map is square, and with more cells it has none.
  function prepareSheet() {
    const MOST_CELLS = 300;
    const bounds = wanted();
    const square = bounds.getCenter().toBounds(1.2 * map.distance(bounds.getSouthWest(), bounds.getNorthEast()));
    const near = cells.filter((cell) => square.intersects(cell.bounds));
    if (near.length <= MOST_CELLS) ground.prepare(near);
  }

  function select(cell, panel = null) {
    const [isNew, repaint] = [cell && cell !== choice.cell, panel !== choice.panel || panel !== null];
    Object.assign(choice, { cell, panel });
    if (isNew) moveThere();
    refreshMap(repaint);
    refreshList();
    prepareSheet();
    if (panel !== null) reveal($("#panels .details [aria-expanded=true]").closest("li"));
    else if (isNew) reveal($(`#cell-${cell.rank}`).closest("li"));
  }

  const ground = groundLayer(cells, choice);
  const [refreshMap, refreshList] = [drawCells(map, plan, cells, choice, select, ground), drawList(plan, cells, choice, select)];
  for (const radio of all("[name=view]")) {
    radio.addEventListener("change", () => {
      choice.view = radio.value;
      refreshMap(true);
    });
  }
  $("#show-tiles")?.addEventListener("change", () => refreshMap(false));
  // The button lies on the map, which on a phone stays in view above the list.
  const control = L.control({ position: "topright" });
  control.onAdd = () => $("#whole");
  L.DomEvent.disableClickPropagation(control.addTo(map).getContainer());
  $("#head .place").append($("#scope"));
  $("#whole").addEventListener("click", () => {
    select(null);
    moveThere();
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
  keepInView(map, wanted);
  select(null);
  showKeys(map.getContainer(), $("#legend"));
}

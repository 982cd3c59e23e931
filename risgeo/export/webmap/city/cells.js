// The cells on the map: coloured by a figure from afar; from nearby, outlines with stations and panels.
function drawCells(map, plan, cells, choice, select) {
  const NEAR_PX = 55; // a middling cell's radius, from which streets can be told apart
  const renderer = L.canvas({ pane: "marks" });
  const quantile = (values, share) => values.sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];
  const radius = quantile(cells.map((cell) => cell.radius_m), 0.5);
  const isNear = () => radius * pixelsPerMetre(map) >= NEAR_PX;

  const most = +(quantile(cells.map((cell) => cell.people_added).filter(Boolean), 0.98) ?? 1).toPrecision(2);
  const orMore = (value) => amount(plan.amounts, value) + (value && cells.some((cell) => cell.people_added > most) ? "+" : "");
  const least = Math.min(0.9, Math.floor(10 * quantile(cells.map((cell) => cell.coverage_without_ris), 0.02)) / 10);
  const covered = (key, name) => ({ key, name, range: [least, 1], ramp: plan.ramps.coverage, words: percent });
  const added = `${plan.amounts.unit} added by new panels`;
  const scales = {
    added: { key: "people_added", name: added, range: [0, most], ramp: plan.ramps.added, words: orMore },
    after: covered("coverage_achieved", "Coverage with panels"),
    before: covered("coverage_without_ris", "Coverage without panels"),
  };

  function style(cell) {
    const { key, range: [low, high], ramp } = scales[choice.view];
    const level = Math.round(Math.max(0, Math.min(1, (cell[key] - low) / (high - low))) * (ramp.length - 1));
    const isChosen = cell === choice.cell;
    return {
      color: colour(isChosen ? "ink" : isNear() ? "muted" : "out_of_reach"),
      weight: isChosen ? 2.5 : isNear() ? 1 : 0.6,
      fillColor: ramp[level],
      fillOpacity: isNear() && cell.sketch ? 0 : $("#show-tiles")?.checked ? 0.6 : 1,
    };
  }

  for (const cell of cells) {
    cell.layer = L.GeoJSON.geometryToLayer(cell.geometry, { renderer, smoothFactor: 0.5 }).addTo(map);
    cell.bounds = cell.layer.getBounds();
    cell.layer.on("click", () => cell === choice.cell || select(cell));
    cell.layer.bindTooltip(() => card(cell.station_id, change(cell)), { sticky: true });
  }

  const dot = (position, name, size) =>
    L.circleMarker(position, { renderer, interactive: false, radius: size, color: "#fff", weight: 1, fillOpacity: 1, fillColor: colour(name) });
  const masts = L.layerGroup(cells.map((cell) => dot([cell.lat, cell.lon], "station_mark", 6)));
  const dots = L.layerGroup(cells.flatMap((cell) => cell.panels.map((panel) => dot(panel.position, panel.existing ? "muted" : "panel_mark", 3.5))));
  const [ground, marks] = [groundLayer(cells, choice), L.layerGroup()];
  const renameCells = nameCells(map, cells, choice);
  const names = streetNames(map, () => cells.flatMap((cell) => cell.streets ?? []), () => dotBoxes(map, cells));
  ground.on("load", () => names.fire("change"));
  let stopKeepingApart = () => {};

  function markChosen() {
    const { cell } = choice;
    stopKeepingApart();
    marks.clearLayers();
    if (!cell || !isNear()) return;
    const mast = [cell.lat, cell.lon];
    marks.addLayer(pin(mast, "BS", "mast", cell.station_id, cell.azimuth_deg).setZIndexOffset(-500));
    const pins = (choice.view === "before" ? [] : cell.panels).map((panel) => {
      const isChosen = panel.id_in_cell === choice.panel;
      const kind = `${panel.existing ? "fixed" : "new"} ${isChosen ? "chosen" : ""}`;
      const marker = pin(panel.position, panel.id_in_cell, kind, `Panel ${panel.id_in_cell}: ${panel.place}`, panel.azimuth_deg);
      const line = isChosen ? { weight: 3 } : { weight: 1.2, opacity: 0.7, dashArray: "4 5" };
      marks.addLayer(L.polyline([mast, panel.position], { renderer, interactive: false, color: colour("station_mark"), ...line }));
      marks.addLayer(marker.on("click", () => select(cell, isChosen ? null : panel.id_in_cell)));
      return { marker, position: panel.position };
    });
    stopKeepingApart = keepApart(map, pins, mast);
  }

  let wasNear = null;
  function refresh() {
    const { name, ramp, range, words } = scales[choice.view];
    choice.isNear = wasNear = isNear();
    for (const cell of cells) cell.layer.setStyle(style(cell));
    choice.cell?.layer.bringToFront();
    show(map, ground, wasNear);
    show(map, names, wasNear);
    show(map, masts, wasNear);
    show(map, dots, wasNear && choice.view !== "before");
    // Streets show the gain among the rest, so from nearby these two views are one.
    $("[name=view][value=added]").parentElement.hidden = wasNear;
    $(`[name=view][value=${wasNear && choice.view === "added" ? "after" : choice.view}]`).checked = true;
    $("#scale-name").textContent = name;
    drawScale($("#cell-scale"), ramp, ...range.map(words));
    for (const key of all("[data-scale]")) key.hidden = (key.dataset.scale === "near") !== wasNear;
    $("#own-key").hidden = !wasNear || choice.panel === null || choice.view === "before";
    markChosen();
    renameCells();
  }

  marks.addTo(map);
  map.on("zoomend", () => wasNear === isNear() || refresh());
  return (repaint) => {
    refresh();
    if (repaint && wasNear) {
      map.removeLayer(ground).addLayer(ground); // redraw() mistakes a fractional zoom for a level of tiles
    }
  };
}

const change = (cell) =>
  `${cell.panels.length} panel${cell.panels.length === 1 ? "" : "s"}, ${percent(cell.coverage_without_ris)} → ${percent(cell.coverage_achieved)}`;

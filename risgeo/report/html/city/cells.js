// The cells on the map: coloured by a figure from afar; from nearby, outlines with stations and panels.
function drawCells(map, plan, cells, choice, select, ground) {
  const NEAR_PX = 55; // a middling cell's radius, from which streets can be told apart
  const renderer = L.canvas({ pane: "marks" });
  const radius = cells.map((cell) => cell.radius_m).sort((a, b) => a - b)[(cells.length - 1) >> 1];
  const inView = () => {
    const view = map.getBounds();
    return cells.filter((cell) => view.intersects(cell.bounds));
  };
  // Printing waits for nothing, so a sheet whose streets are not unpacked shows the cells' colours.
  const isUnready = () => document.body.classList.contains("printing") && inView().some((cell) => cell.sketch && !cell.drawing);
  const isNear = () => radius * pixelsPerMetre(map) >= NEAR_PX && !isUnready();

  const showRadio = radioViews(map, plan.radio, "base", { inflated, colour, percent, card, drawScale });
  const buildings = addBuildings(map, plan);
  const isRadio = () => RADIO_VIEWS.includes(choice.view);
  const cellScale = () => plan.scales[isRadio() ? "after" : choice.view];

  function style(cell) {
    return {
      color: colour("muted"),
      weight: choice.isNear ? 1 : 0.5,
      fillColor: cellScale().tints[cell.row],
      fillOpacity: isRadio() || (choice.isNear && cell.sketch) ? 0 : $("#show-tiles")?.checked ? 0.6 : 1,
    };
  }

  for (const cell of cells) {
    cell.layer = L.GeoJSON.geometryToLayer(cell.geometry, { renderer, smoothFactor: 0.5 }).addTo(map);
    cell.bounds = cell.layer.getBounds();
    cell.layer.on("click", () => {
      cell.layer.closeTooltip();
      if (cell !== choice.cell && !isRadio()) select(cell); // there a click reads the signal
    });
    cell.layer.bindTooltip(() => card(cell.station_id, change(cell), `Adds ${inWords(plan.amounts, cell.people_added)}`, ...warningsOf(cell)), { sticky: true });
  }

  const [marks, dots] = [L.layerGroup(), L.layerGroup()];
  const renameCells = nameCells(map, cells, choice);
  const names = streetNames(map, () => cells.flatMap((cell) => cell.streets ?? []), () => dotBoxes(map, cells));
  ground.on("load", () => names.fire("change"));
  let stopKeepingApart = () => {};

  const shownPanels = (cell) => (choice.view === "before" ? [] : cell.panels);
  const classesOf = (panel) => `${panel.existing ? "fixed" : "new"} ${panel.kind} ${panel.fragile ? "fragile" : ""}`;
  const titleOf = (panel) => `${deviceName(panel)}: ${panel.place}${panel.fragile ? `. Fragile: it ${panel.fragile}` : ""}`;

  // The stations and devices of the cells in view, but for the chosen one, which has pins.
  function markOthers() {
    dots.clearLayers();
    if (!choice.isNear) return;
    const view = map.getBounds().pad(0.3);
    const dot = (position, className, size, title, choose) =>
      view.contains(position) &&
      dots.addLayer(L.marker(position, { icon: L.divIcon({ className: `city-dot ${className}`, iconSize: [size, size] }), title, keyboard: false, zIndexOffset: -1000 - 10 * size }).on("click", choose));
    for (const cell of cells.filter((each) => each !== choice.cell)) {
      dot([cell.lat, cell.lon], "mast", 13, cell.station_id, () => select(cell));
      for (const panel of shownPanels(cell)) dot(panel.position, classesOf(panel), 10, titleOf(panel), () => select(cell, panel.id_in_cell));
    }
  }

  function markChosen() {
    const [{ cell }, focused] = [choice, document.activeElement.id];
    const still = { renderer, interactive: false };
    stopKeepingApart();
    marks.clearLayers();
    map.getPane("marks").classList.toggle("mark-chosen", cell !== null);
    if (!cell) return;
    marks.addLayer(L.GeoJSON.geometryToLayer(cell.geometry, { ...still, color: colour("ink"), weight: 2.5, fill: false }));
    if (!choice.isNear) return;
    const mast = [cell.lat, cell.lon];
    const facing = cell.azimuth_deg === null ? "" : `, faces ${Math.round(cell.azimuth_deg)}°`;
    const station = pin(mast, "BS", "mast", cell.station_id, cell.azimuth_deg).setZIndexOffset(-500);
    marks.addLayer(station.bindPopup(card(cell.station_id, `Base station, ${short(cell.height_m)} m up${facing}`)));
    const pins = shownPanels(cell).map((panel) => {
      const isChosen = panel.id_in_cell === choice.panel;
      const marker = pin(panel.position, panel.id_in_cell, `${classesOf(panel)} ${isChosen ? "chosen" : ""}`, titleOf(panel), panel.azimuth_deg);
      const line = isChosen ? { weight: 3 } : { weight: 1.2, opacity: 0.7, dashArray: "4 5" };
      marks.addLayer(L.polyline([mast, panel.position], { ...still, color: colour("station_mark"), ...line }));
      marker.on("add", () => (marker.getElement().id = `pin-${panel.id}`));
      marks.addLayer(marker.on("click", () => select(cell, isChosen ? null : panel.id_in_cell)));
      return { marker, position: panel.position };
    });
    stopKeepingApart = keepApart(map, pins, mast);
    if (focused.startsWith("pin-")) document.getElementById(focused)?.focus({ preventScroll: true });
  }

  function keyScale() {
    const isColoured = !isRadio() && (!choice.isNear || inView().some((cell) => !cell.sketch));
    for (const key of all("[data-scale]")) key.hidden = key.dataset.scale === "far" ? choice.isNear : !isColoured;
  }

  function refresh() {
    const { name, ramp, labels } = cellScale();
    choice.isNear = isNear();
    for (const cell of cells) cell.layer.setStyle(style(cell)).closeTooltip();
    showRadio(choice.view);
    buildings?.show(!choice.isNear || isRadio() ? null : choice.view === "before" ? "before" : "after", choice.panel === null);
    show(map, ground, choice.isNear);
    show(map, names, choice.isNear);
    // Streets show the gain among the rest, so from nearby these two views are one.
    $("[name=view][value=added]").parentElement.hidden = choice.isNear;
    $(`[name=view][value=${choice.isNear && choice.view === "added" ? "after" : choice.view}]`).checked = true;
    $("#scale-name").textContent = name;
    drawScale($("#cell-scale"), ramp.length > 1 ? ramp : [...ramp, ...ramp], ...labels);
    keyScale();
    markOthers();
    markChosen();
    renameCells();
  }

  marks.addTo(map);
  dots.addTo(map);
  map.on("zoomend", () => choice.isNear === isNear() || refresh());
  map.on("moveend", () => {
    keyScale();
    markOthers();
  });
  return (repaint) => {
    refresh();
    if (repaint && choice.isNear) {
      map.removeLayer(ground).addLayer(ground); // redraw() mistakes a fractional zoom for a level of tiles
    }
  };
}

const change = (cell) => `${cell.devices}, ${percent(cell.coverage_without_ris)}\u00a0→\u00a0${percent(cell.coverage_achieved)}`;
const deviceName = (panel) => `${panel.kind === "repeater" ? "Repeater" : "Panel"} ${panel.id_in_cell}`;

function warningsOf(cell) {
  const fragile = cell.panels.filter((panel) => panel.fragile);
  return [
    fragile.length === 1 && `${deviceName(fragile[0])} is fragile`,
    fragile.length > 1 && `${fragile.length} ${fragile.some(({ kind }) => kind === "repeater") ? "devices" : "panels"} are fragile`,
    cell.status === "unreachable" && `${percent(cell.coverage_target)} is out of reach`,
  ].filter(Boolean);
}

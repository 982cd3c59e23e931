// The cells' names, as many as fit: the chosen one first, and then by rank.
function nameCells(map, cells, choice) {
  const [MOST, MOST_LETTERS, HALF_HEIGHT_PX] = [80, 24, 10];
  const layer = L.layerGroup().addTo(map);

  function arrange() {
    layer.clearLayers();
    const [view, taken] = [L.bounds([0, 0], map.getSize()), takenBoxes(map, ".pin, .leaflet-control")];
    const bounds = map.getBounds();
    const inView = cells.filter((cell) => bounds.intersects(cell.bounds));
    const dots = choice.isNear ? dotBoxes(map, inView) : [];
    const shifts = choice.isNear ? [0, 14, -14, 26, -26, 42, -42, 64, -64, 90, -90, 130, -130] : [0, 8, -8];
    const gap = inView.length > MOST ? 22 : 2; // in a crowd, the colours must still show
    let count = 0;
    for (const cell of new Set([choice.cell, ...inView].filter(Boolean))) {
      const letters = [...cell.station_id];
      const text = letters.length > MOST_LETTERS ? `${letters.slice(0, MOST_LETTERS - 1).join("")}…` : cell.station_id;
      const [half, home] = [L.point(textWidth(text, "600 12px") / 2 + 6, HALF_HEIGHT_PX), map.latLngToContainerPoint(cell.middle)];
      const box = (at, more = 0) => L.bounds(at.subtract(half).subtract([more, more]), at.add(half).add([more, more]));
      const free = shifts
        .map((down) => home.add([0, down]))
        .filter((at) => cell.bounds.contains(map.containerPointToLatLng(at)) && view.contains(box(at)) && !taken.some((other) => other.overlaps(box(at, gap))));
      const clearOf = (marks) => free.find((at) => !marks.some((dot) => dot.overlaps(box(at))));
      const spot = clearOf(dots) ?? clearOf(choice.isNear ? dotBoxes(map, [{ ...cell, panels: [] }]) : []) ?? free[0];
      if (!spot) continue;
      taken.push(box(spot));
      const icon = L.divIcon({ html: element("span", text), className: `cell-name ${cell === choice.cell ? "chosen" : ""}`, iconSize: [0, 0] });
      layer.addLayer(L.marker(map.containerPointToLatLng(spot), { icon, interactive: false, keyboard: false, zIndexOffset: -2000 }));
      if (++count === MOST) break;
    }
  }

  map.on("moveend", arrange);
  return arrange;
}

// Where the dots of stations and panels are, in the map's pixels.
function dotBoxes(map, cells) {
  function around(position, radius) {
    const at = map.latLngToContainerPoint(position);
    return L.bounds(at.subtract([radius, radius]), at.add([radius, radius]));
  }
  const view = map.getBounds();
  return cells
    .filter((cell) => view.intersects(cell.bounds))
    .flatMap((cell) => [around([cell.lat, cell.lon], 6), ...cell.panels.map(({ position }) => around(position, 5))]);
}

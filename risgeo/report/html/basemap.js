// Our own streets with their names, water and buildings.
function drawBasemap(map, plan, shapeLayer = L.geoJSON) {
  const ofKind = (kind) => plan.basemap.features.filter(({ properties }) => properties.kind === kind);
  const still = { pane: "base", interactive: false };
  L.geoJSON(ofKind("water"), { ...still, stroke: false, fillOpacity: 1, fillColor: colour("water"), className: "mark-water" }).addTo(map);
  $("#water-key").hidden = !ofKind("water").length;

  const paved = ({ properties }) => ({ color: colour("street"), weight: properties.width_m * pixelsPerMetre(map) });
  const streets = L.geoJSON(ofKind("street"), { ...still, style: paved, className: "mark-street" }).addTo(map);
  map.on("zoomend", () => streets.setStyle(paved));
  const named = ofKind("street")
    .filter(({ properties }) => properties.name)
    .map(({ properties: { name, width_m: width }, geometry: { type, coordinates } }) => {
      return { name, width, lines: L.GeoJSON.coordsToLatLngs(type === "LineString" ? [coordinates] : coordinates, 1) };
    });
  streetNames(map, () => named).addTo(map);

  shapeLayer(plan.reflectors ?? ofKind("reflector"), { ...still, color: colour("outline"), weight: 0.7, fillColor: colour("building"), fillOpacity: 1, className: "mark-building" }).addTo(map);
  shapeLayer(plan.obstacles, {
    pane: "obstacles",
    smoothFactor: 0,
    style: ({ properties }) => ({
      color: colour(properties.kind === "wall" ? "muted" : "outline"),
      weight: properties.kind === "wall" ? 1.2 : 0.7,
      fillColor: colour("building"),
      fillOpacity: properties.base_m > 0 ? 0.35 : 1, // the ground under a canopy counts
      className: properties.kind === "wall" ? "mark-wall" : properties.base_m > 0 ? "mark-raised" : "mark-building",
    }),
  })
    .bindPopup(({ feature: { properties } }) => {
      const title = properties.name || properties.address || ({ building: "Building", wall: "Wall" }[properties.kind] ?? "Obstacle");
      const box = card(
        title,
        properties.address !== title && properties.address,
        `${+properties.height_m.toFixed(1)} m high${{ default: " (assumed)", surface: " (from the surface model)" }[properties.height_source] ?? ""}`,
      );
      box.append(fold("For the planner", element("div", properties.id)));
      return constant(box);
    })
    .addTo(map);

  const rim = { pane: "marks", interactive: false, color: colour("muted"), weight: 1, fill: false, smoothFactor: 0.8, className: "mark-edge" };
  const cell = L.geoJSON(ofKind("cell"), rim);
  // A veil over the surroundings, where the data soon ends.
  const far = cell.getBounds().pad(20);
  const frame = [far.getNorthWest(), far.getNorthEast(), far.getSouthEast(), far.getSouthWest()];
  const holes = cell.getLayers().flatMap((layer) => layer.getLatLngs().flatMap((rings) => (rings[0].lat === undefined ? rings : [rings])));
  L.polygon([frame, ...holes], { ...rim, stroke: false, fill: true, fillColor: colour("paper"), fillOpacity: 0.5 }).addTo(map);
  return cell.addTo(map).getBounds();
}

// Names along straight stretches, the widest streets first, clear of each other and of the pins.
// `streets` gives a list of {name, width, lines}. Firing "change" on the layer that is returned asks it again.
// `marks` gives more boxes to keep clear.
function streetNames(map, streets, marks = () => []) {
  const [STEP_PX, CLEAR_PX, REPEAT_PX, RIM_PX, BEND_PX, LEAST_PX_PER_M] = [12, 15, 520, 14, 4, 0.45];
  const ROADWAY_M = 6; // a narrower way may be a pavement, or else a street for walkers
  const pane = map.getPane("names") ?? map.createPane("names");
  Object.assign(pane.style, { zIndex: 460, pointerEvents: "none" });
  const layer = L.layerGroup();

  function stretchesByName(view) {
    const [found, bounds] = [new Map(), map.getBounds()];
    for (const { name, width, lines } of streets()) {
      for (const line of lines.filter((each) => bounds.intersects(each))) {
        const points = L.LineUtil.simplify(line.map((at) => map.latLngToContainerPoint(at)), 2);
        for (let n = 1; n < points.length; n++) {
          const ends = L.LineUtil.clipSegment(points[n - 1], points[n], view);
          if (!ends) continue;
          if (!found.has(name)) found.set(name, []);
          found.get(name).push({ ends, width, length: ends[0].distanceTo(ends[1]) });
        }
      }
    }
    const weight = (stretches) => stretches.reduce((sum, { width, length }) => sum + Math.max(width, ROADWAY_M) * length, 0);
    return [...found].sort(([, one], [, other]) => weight(other) - weight(one));
  }

  // The widest roadway comes first, and on it the spots nearest the middle of the view.
  function spotsOn(stretches, middle) {
    const spots = stretches.flatMap(({ ends: [from, to], width, length }) => {
      const [count, along] = [Math.ceil(length / STEP_PX), to.subtract(from).divideBy(to.x < from.x ? -length : length)];
      return Array.from({ length: count }, (_, n) => ({ at: from.add(to.subtract(from).multiplyBy((n + 0.5) / count)), along, width }));
    });
    const cost = ({ at, width }) => at.distanceTo(middle) + (width < ROADWAY_M ? 1e4 : 0);
    return spots.sort((one, other) => cost(one) - cost(other));
  }

  function arrange() {
    layer.clearLayers();
    if (!map.hasLayer(layer) || pixelsPerMetre(map) < LEAST_PX_PER_M) return;
    const [size, taken] = [map.getSize(), [...takenBoxes(map, ".pin, .cell-name span, .level, .leaflet-control"), ...marks()]];
    const [view, letters] = [L.bounds([RIM_PX, RIM_PX], size.subtract([RIM_PX, RIM_PX])), []];
    const isFree = (point) =>
      view.contains(point) &&
      !taken.some((box) => box.intersects(L.bounds(point.subtract([6, 6]), point.add([6, 6])))) &&
      letters.every((other) => other.distanceTo(point) > CLEAR_PX);
    for (const [name, stretches] of stretchesByName(view)) {
      const [length, own] = [textWidth(name, "500 11px") + 2, []];
      const isOnStreet = (point) => stretches.some(({ ends }) => L.LineUtil.pointToSegmentDistance(point, ...ends) < BEND_PX);
      for (const { at, along } of spotsOn(stretches, size.divideBy(2))) {
        if (own.some((other) => other.distanceTo(at) < REPEAT_PX)) continue;
        const count = Math.ceil(length / 8);
        const points = Array.from({ length: count + 1 }, (_, n) => at.add(along.multiplyBy(length * (n / count - 0.5))));
        if (!(points.every(isFree) && points.every(isOnStreet))) continue;
        own.push(at);
        letters.push(...points);
        const [html, turn] = [element("span", name), Math.atan2(along.y, along.x)];
        html.style.transform = `translate(-50%, -50%) rotate(${turn > 1.4 ? turn - Math.PI : turn}rad)`; // upright names read upwards
        const icon = L.divIcon({ html, className: "street-name", iconSize: [0, 0] });
        layer.addLayer(L.marker(map.containerPointToLatLng(at), { icon, pane: "names", interactive: false, keyboard: false }));
      }
    }
  }

  let due = 0;
  function arrangeSoon() {
    cancelAnimationFrame(due);
    due = requestAnimationFrame(arrange);
  }
  const onNewLayer = ({ layer: added }) => added instanceof L.Marker && added.options.pane !== "names" && arrangeSoon();
  const events = { moveend: arrange, layeradd: onNewLayer };
  layer.on({ add: () => map.on(events).whenReady(arrangeSoon), remove: () => map.off(events), change: arrangeSoon });
  return layer;
}

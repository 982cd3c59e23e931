// Our own streets, water and buildings.
function drawBasemap(map, plan) {
  const ofKind = (kind) => plan.basemap.features.filter(({ properties }) => properties.kind === kind);
  const still = { pane: "base", interactive: false };
  L.geoJSON(ofKind("water"), { ...still, stroke: false, fillOpacity: 1, fillColor: colour("water") }).addTo(map);
  $("#water-key").hidden = !ofKind("water").length;

  const paved = ({ properties }) => ({ color: "#f8f9fa", weight: properties.width_m * pixelsPerMetre(map) });
  const streets = L.geoJSON(ofKind("street"), { ...still, style: paved }).addTo(map);
  map.on("zoomend", () => streets.setStyle(paved));

  L.geoJSON(ofKind("reflector"), { ...still, color: colour("outline"), weight: 0.7, fillColor: colour("building"), fillOpacity: 1 }).addTo(map);
  L.geoJSON(plan.obstacles, {
    pane: "obstacles",
    smoothFactor: 0,
    style: ({ properties }) => ({
      color: colour(properties.kind === "wall" ? "muted" : "outline"),
      weight: properties.kind === "wall" ? 1.2 : 0.7,
      fillColor: colour("building"),
      fillOpacity: properties.base_m > 0 ? 0.35 : 1, // the ground under a canopy counts
    }),
  })
    .bindPopup(({ feature: { properties } }) =>
      card(
        properties.name || `${properties.kind} ${properties.id}`,
        properties.name && properties.id,
        `${+properties.height_m.toFixed(1)} m high${{ default: " (assumed)", surface: " (from the surface model)" }[properties.height_source] ?? ""}`,
      ),
    )
    .addTo(map);

  const rim = { pane: "marks", interactive: false, color: colour("muted"), weight: 1, fill: false, smoothFactor: 0.8 };
  const cell = L.geoJSON(ofKind("cell"), rim);
  // A veil over the surroundings, where the data soon ends.
  const far = cell.getBounds().pad(20);
  const frame = [far.getNorthWest(), far.getNorthEast(), far.getSouthEast(), far.getSouthWest()];
  const holes = cell.getLayers().flatMap((layer) => layer.getLatLngs().flatMap((rings) => (rings[0].lat === undefined ? rings : [rings])));
  L.polygon([frame, ...holes], { ...rim, stroke: false, fill: true, fillColor: colour("paper"), fillOpacity: 0.5 }).addTo(map);
  return cell.addTo(map).getBounds();
}

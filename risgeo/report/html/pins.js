// Pins that would hide each other step aside, and a line leads to where each panel really is. Returns how to stop.
function keepApart(map, panels, station) {
  const GAP_PX = 27;
  const leaders = L.layerGroup().addTo(map);
  const style = { pane: "marks", interactive: false, color: colour("ink"), weight: 1.2, fillOpacity: 1, radius: 1.5, className: "mark-leader" };

  function arrange() {
    const taken = station ? [map.project(station)] : [];
    leaders.clearLayers();
    for (const { marker, position, turn } of panels) {
      const home = map.project(position);
      let point = turn === undefined ? home : home.add(L.point(Math.sin(turn), -Math.cos(turn)).multiplyBy(GAP_PX));
      // Outwards along a spiral, to the first free place.
      for (let step = 1; step < 200 && taken.some((other) => other.distanceTo(point) < GAP_PX); step++) {
        point = home.add(L.point(Math.cos(2.4 * step), Math.sin(2.4 * step)).multiplyBy(22 + step / 2));
      }
      taken.push(point);
      marker.setLatLng(point === home ? position : map.unproject(point));
      if (point !== home) {
        leaders.addLayer(L.polyline([position, marker.getLatLng()], style)).addLayer(L.circleMarker(position, style));
      }
    }
  }

  map.on("zoomend", arrange);
  arrange();
  return () => map.off("zoomend", arrange).removeLayer(leaders);
}

const LOST_PIN = "This pin no longer applies: its spot is banned, lies outside the cell, or no longer gets the station's signal.";

// One plan on a map. A new scene gets a new map, in the same view.
class Canvas {
  constructor(node, onNewMap = () => {}) {
    Object.assign(this, { node, onNewMap, map: null, scene: null });
    new ResizeObserver(() => this.map?.invalidateSize({ pan: false })).observe(node);
  }

  drawScene(scene) {
    const view = this.map && [this.map.getCenter(), this.map.getZoom()];
    this.map?.remove();
    const still = { zoomAnimation: false, fadeAnimation: false };
    const map = L.map(this.node, { ...still, zoomSnap: 0.1, maxZoom: 22, doubleClickZoom: false });
    ["base", "ground", "landscape", "obstacles", "marks"].forEach((name, n) => (map.createPane(name).style.zIndex = 410 + 10 * n));
    map.attributionControl.setPrefix("Leaflet");
    const cell = L.geoJSON(scene.basemap.features.filter(({ properties }) => properties.kind === "cell")).getBounds();
    if (view) map.setView(...view);
    // An undo or a variant may take the cell out of view.
    const hasLeft = view && !cell.equals(this.cell) && !map.getBounds().contains(cell.getCenter());
    if (!view || hasLeft) map.fitBounds(cell, { padding: [24, 24], animate: false });
    L.control.scale({ imperial: false }).addTo(map);
    drawLandscape(map, scene, drawBasemap(map, scene));
    map.on("zoomend", () => this.edges?.resetStyle());
    Object.assign(this, { map, scene, cell, marks: L.layerGroup().addTo(map), stopKeepingApart: () => {} });
    this.onNewMap(map);
  }

  // Gives the station's marker, and each panel's.
  drawPlan({ served, panels, station, choices, lost_pins: lost }, draggable = false) {
    const { map, marks, scene } = this;
    const still = { pane: "marks", interactive: false };
    this.stopKeepingApart();
    marks.clearLayers();
    // Drawn twice: the wide edges underneath fill the steps between the grid and the walls.
    [this.edges] = [1.5 * scene.spacing, 0].map((metres) => {
      const style = ({ properties }) => ({ color: colour(properties.state), weight: metres * pixelsPerMetre(map), fillOpacity: 1 });
      return L.geoJSON(served, { ...still, pane: "ground", smoothFactor: 0, style }).addTo(marks);
    });
    const banned = { ...still, color: "#b3261e", weight: 1.5, fillOpacity: 0.25, className: "ban" };
    const filter = ({ properties }) => choices.banned_carriers.some((id) => [properties.id, properties.building_id].includes(id));
    L.geoJSON(scene.obstacles, { ...banned, filter }).addTo(marks);
    for (const ring of choices.banned_areas) L.polygon(ring.map(([lon, lat]) => [lat, lon]), banned).addTo(marks);
    const lostPins = lost.map((each) => {
      const marker = pin(at(each.pin), "!", "off", "A pin that no longer applies", null).bindPopup(card(each.place, LOST_PIN));
      return { position: at(each.pin), marker: marker.addTo(marks) };
    });

    const placed = (marker, canMove) => {
      marker.options.draggable = canMove;
      return marker.addTo(marks);
    };
    const mast = placed(pin(at(station), "BS", "mast", "Base station", station.azimuth_deg), draggable);
    mast.bindPopup(card("Base station", `${+station.height_m.toFixed(1)} m high`));
    const pins = panels.map((panel) => {
      const kind = [panel.existing ? "fixed" : "new", panel.pinned && "pinned", (panel.donor_azimuth_deg ?? null) !== null && "repeater"];
      L.polyline([at(station), at(panel)], { ...still, color: colour("station_mark"), weight: 1.2, opacity: 0.7, dashArray: "4 5", className: "feed" }).addTo(marks);
      const marker = pin(at(panel), panel.number, kind.filter(Boolean).join(" "), `Panel ${panel.number}`, panel.azimuth_deg);
      marker.bindPopup(card(`Panel ${panel.number}`, panel.place, pose(panel), panel.pin_note));
      return { panel, position: at(panel), marker: placed(marker, draggable && !panel.existing) };
    });
    this.stopKeepingApart = keepApart(map, [...pins, ...lostPins], at(station));
    return { mast, pins };
  }
}

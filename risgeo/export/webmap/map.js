// Draws a plan on a Leaflet map. Text from the data only ever goes into textContent.
function drawPlan(map, plan) {
  "use strict";
  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  const percent = (share) => `${(100 * share).toFixed(1)}%`;

  function element(tag, text, className) {
    return Object.assign(document.createElement(tag), { textContent: text, className: className || "" });
  }

  function card(title, ...lines) {
    const box = element("div", "");
    box.append(element("strong", title), ...lines.filter(Boolean).map((line) => element("div", line)));
    return box;
  }

  function pin(position, label, className, title, azimuth) {
    const html = element("span", label);
    if (azimuth !== undefined) {
      html.appendChild(element("span", "", "facing")).style.transform = `rotate(${azimuth}deg)`;
    }
    const icon = L.divIcon({ html, className: `pin ${className}`, iconSize: [26, 26] });
    return L.marker(position, { icon, title });
  }

  function ground(stateOf) {
    return L.geoJSON(plan.ground, {
      interactive: false,
      smoothFactor: 0,
      style: ({ properties }) => ({ stroke: false, fillOpacity: 1, fillColor: colour(stateOf(properties.state)) }),
    });
  }

  function shadows() {
    const tints = ["#88ccee", "#ddcc77", "#cc6677", "#44aa99", "#aa4499", "#999933", "#332288", "#117733"];
    return L.geoJSON(plan.shadows, {
      smoothFactor: 0,
      style: ({ properties }) => ({
        stroke: false,
        fillOpacity: 0.75,
        fillColor: tints[(properties.cluster - 1) % tints.length],
      }),
    }).bindPopup(({ feature: { properties } }) =>
      card(
        `Shadow ${properties.cluster}`,
        `Holds ${percent(properties.demand_share)} of outdoor demand`,
        `The plan covers ${percent(properties.covered_share)} here`,
      ),
    );
  }

  function obstacles() {
    return L.geoJSON(plan.obstacles, {
      pane: "obstacles",
      smoothFactor: 0,
      style: ({ properties }) => ({
        color: colour(properties.kind === "wall" ? "muted" : "outline"),
        weight: properties.kind === "wall" ? 1.5 : 0.7,
        fillColor: colour("building"),
        fillOpacity: 1,
      }),
    }).bindPopup(({ feature: { properties } }) =>
      card(
        properties.name || `${properties.kind} ${properties.id}`,
        properties.name && properties.id,
        `${+properties.height_m.toFixed(1)} m high${properties.height_source === "default" ? " (assumed)" : ""}`,
      ),
    );
  }

  function candidates() {
    const renderer = L.canvas({ pane: "marks" });
    const style = { renderer, radius: 0.6, stroke: false, fillOpacity: 0.8, fillColor: colour("panel-mark") };
    return L.layerGroup(plan.candidates.map(([, lat, lon]) => L.circle([lat, lon], style)));
  }

  function carrier({ mount, carrier_name: name, obstacle_id: id }) {
    const place = { facade: "On the facade of", roof: "At the roof edge of", pole: "On the pole" }[mount];
    return place && `${place} ${name || id || "unknown"}`;
  }

  function linkBudget(panel) {
    if (panel.snr_db === null) return [];
    const hop = (metres, degrees) => `${Math.round(metres)} m at ${Math.round(degrees)}°`;
    const gain = panel.snr_gain_db === null ? "" : `, ${panel.snr_gain_db.toFixed(1)} dB above the direct path`;
    return [
      `Station ${hop(panel.feed_m, panel.feed_angle_deg)}; median user ${hop(panel.access_m, panel.access_angle_deg)}`,
      `Path loss ${panel.path_loss_db.toFixed(1)} dB, SNR ${panel.snr_db.toFixed(1)} dB${gain}`,
    ];
  }

  function addPanel({ geometry, properties }) {
    const position = [geometry.coordinates[1], geometry.coordinates[0]];
    const title = `${properties.existing ? "Existing panel" : "Panel"} ${properties.id}`;
    const choices = plan.candidates.filter(([id]) => id === properties.id).length - 1;
    const beam = { pane: "marks", color: colour("station-mark"), weight: 1.5, dashArray: "5 5" };
    L.polyline([plan.station, position], beam).addTo(map);
    pin(position, properties.id, properties.existing ? "fixed" : "new", title, properties.azimuth_deg)
      .bindPopup(
        card(
          title,
          carrier(properties),
          `Without it, coverage falls by ${(100 * properties.coverage_share).toFixed(1)} points`,
          ...linkBudget(properties),
          `Faces ${Math.round(properties.azimuth_deg)}°, ${+properties.height_m.toFixed(1)} m above the ground`,
          `${position[0].toFixed(6)}, ${position[1].toFixed(6)} (latitude, longitude)`,
          !properties.existing && `Other spots that would do: ${choices}`,
        ),
      )
      .addTo(map);
  }

  map.createPane("obstacles").style.zIndex = 420;
  Object.assign(map.createPane("marks").style, { zIndex: 440, pointerEvents: "none" });
  const cell = L.geoJSON(plan.cell, {
    pane: "marks",
    interactive: false,
    style: { color: colour("muted"), weight: 1, fill: false },
  });
  map.invalidateSize().fitBounds(cell.getBounds().extend(plan.station), { padding: [20, 20], animate: false });

  const ramp = `<span class="ramp" style="background: linear-gradient(to right, ${plan.demand.ramp})"></span>`;
  const views = {
    "Coverage with panels": ground((state) => state).addTo(map),
    "Coverage without": ground((state) => (state === "panel" ? "unserved" : state)),
    "Shadow regions": shadows(),
    [`Demand: low${ramp}high`]: L.imageOverlay(plan.demand.url, plan.demand.bounds),
  };
  obstacles().addTo(map);
  cell.addTo(map);
  pin(plan.station, "BS", "mast", "Base station").bindPopup(card("Base station")).addTo(map);
  plan.panels.features.forEach(addPanel);
  const collapsed = map.getSize().x < 900;
  L.control.layers(views, { "Candidate sites": candidates() }, { collapsed }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
}

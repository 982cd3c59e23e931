const serversOf = ({ panel_ids: ids }) => (ids ? ids.split(",").map(Number) : []);
const view = () => $("[name=view]:checked").value;

// The pictures of the ground, one at a time. `choice` has the panels that are off, and the one that is chosen.
function drawViews(map, plan, choice) {
  function stateOf(patch, isOn = (id) => !choice.off.has(id)) {
    return patch.state === "panels" && !serversOf(patch).some(isOn) ? "reachable" : patch.state;
  }

  function tint({ properties: patch }) {
    const state = view() === "before" ? stateOf(patch, () => false) : stateOf(patch);
    const isOwn = state === "panels" && serversOf(patch).includes(choice.panel) && !choice.off.has(choice.panel);
    return colour(isOwn ? "chosen" : state);
  }

  // Drawn twice: the wide edges underneath fill the steps between the grid and the walls.
  const patches = [plan.spacing * 1.5, 0].map((metres) => {
    const style = (feature) => ({
      color: tint(feature),
      weight: metres * pixelsPerMetre(map),
      fillOpacity: 1,
      className: metres ? "patch-edge" : "patch",
    });
    return L.geoJSON(plan.served, { pane: "ground", interactive: false, smoothFactor: 0, style });
  });

  function overlay(name) {
    const { url, bounds, ramp, range } = plan[name];
    drawScale($(`#${name}-scale`), ramp, ...range.map(short));
    return L.imageOverlay(url, bounds, { pane: "ground", alt: name });
  }

  const coverage = L.layerGroup(patches);
  const layers = { after: coverage, before: coverage, snr: overlay("snr"), demand: overlay("demand"), shadows: drawShadows(plan) };
  markNeeded($("#snr-scale"), plan.snr);
  if (plan.paths) {
    layers.paths = L.imageOverlay(plan.paths.url, plan.paths.bounds, { pane: "ground", alt: "paths" });
    readOnClick(map, plan.paths, () => ["snr", "paths"].includes(view()));
  }

  map.on("zoomend", () => patches[0].resetStyle());
  return function refresh() {
    for (const layer of Object.values(layers)) show(map, layer, layer === layers[view()]);
    for (const layer of patches) layer.resetStyle();
  };
}

// The station's ground, its shadows, and the obstacles that cast them. A click on a shadow outlines its own.
function drawShadows({ served, shadows, obstacles }) {
  const about = ({ properties }) => shadows.byCluster[properties.cluster];
  const flat = { pane: "ground", smoothFactor: 0, weight: 0.5, fillOpacity: 1 };
  const lit = L.geoJSON(served, { ...flat, interactive: false, color: colour("station"), className: "patch", filter: ({ properties }) => properties.state === "station" });
  const blockers = L.geoJSON(obstacles, {
    ...flat,
    pane: "obstacles",
    interactive: false,
    className: "mark-blocker",
    filter: (feature) => about(feature)?.dark,
    style: (feature) => ({ color: about(feature).dark, fillColor: about(feature).dark, weight: 1.5, fillOpacity: 1 }),
  });
  const ground = L.geoJSON(shadows, { ...flat, className: "mark-shadow", style: (feature) => ({ color: about(feature).tint }) })
    .bindPopup(({ feature }) => {
      const { title, behind, holds, covered } = about(feature);
      const box = card(title, behind, holds);
      [...box.children].forEach(constant);
      if (covered) box.append(element("div", covered));
      blockers.resetStyle().eachLayer((layer) => about(layer.feature) === about(feature) && layer.setStyle({ color: "#000", weight: 3 }).bringToFront());
      return box;
    });
  ground.getPopup().on("remove", () => blockers.resetStyle());

  for (const { label, share, tint, dark } of shadows.keys) {
    const swatches = [tint, dark].filter(Boolean).map((background) => Object.assign(element("i", "", "swatch"), { style: `background: ${background}` }));
    $("#shadow-keys").appendChild(element("span", `${label}: ${share}`)).prepend(...swatches);
  }
  return L.layerGroup([lit, ground, blockers]);
}

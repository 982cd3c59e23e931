const view = () => $("[name=view]:checked").value;

// The pictures of the ground, one at a time. `choice` has the switches, and the key of what is chosen.
function drawViews(map, plan, choice) {
  const { switches } = choice;
  let shown, scale; // the view and its pixels per metre, looked up once for all patches

  function tint({ properties: patch }) {
    const state = switches.stateOf(patch, shown !== "before");
    if (state === "station") {
      const server = patch.stations.find(switches.isOn);
      if (server === choice.key) return colour("chosen_station");
      return shown === "servers" ? plan.stations[-server - 1].tint : colour(state);
    }
    const isOwn = (id) => switches.isOn(id) && [id, switches.feeders.get(id)].includes(choice.key);
    return colour(state === "panels" && patch.panels.some(isOwn) ? "chosen" : state);
  }

  // Drawn twice: the wide edges underneath fill the steps between the grid and the walls.
  const patches = (plan.buildings?.hasOutdoorUsers === false ? [0] : [plan.spacing * 1.5, 0]).map((metres) => {
    const style = (feature) => ({
      color: tint(feature),
      metres,
      weight: metres * (scale ?? 0),
      fillOpacity: 1,
      className: metres ? "patch-edge" : "patch",
    });
    return shapeLayer(plan.served, { pane: "ground", interactive: false, smoothFactor: 0, style });
  });

  function overlay(name) {
    const { url, bounds, ramp, range } = plan[name];
    drawScale($(`#${name}-scale`), ramp, ...range.map(short));
    return L.imageOverlay(url, bounds, { pane: "ground", alt: name });
  }

  const coverage = L.layerGroup(patches);
  const layers = { servers: coverage, after: coverage, before: coverage, snr: overlay("snr"), demand: overlay("demand"), shadows: drawShadows(plan) };
  markNeeded($("#snr-scale"), plan.snr);
  if (plan.paths) {
    layers.paths = L.imageOverlay(plan.paths.url, plan.paths.bounds, { pane: "ground", alt: "paths" });
    readOnClick(map, plan.paths, () => ["snr", "paths"].includes(view()), !plan.isDesign);
  }

  const showRadio = radioViews(map, plan.radio, "ground", { inflated, colour, percent, card, drawScale });
  const buildings = addBuildings(map, plan);
  map.on("zoomend", () => {
    scale = pixelsPerMetre(map);
    patches[0].resetStyle();
  });
  return function refresh() {
    [shown, scale] = [view(), pixelsPerMetre(map)];
    map.getPane("ground").classList.toggle("by-station", shown === "servers");
    // A building's share is the whole plan's, so a switch or a choice shows the patches in it instead.
    const byShare = Boolean(buildings) && ["after", "before"].includes(shown) && !switches.off.size && choice.key === null;
    const wanted = byShare && !plan.buildings.hasOutdoorUsers ? null : layers[shown];
    for (const layer of Object.values(layers)) show(map, layer, layer === wanted);
    buildings?.show(layers[shown] !== coverage ? null : shown === "before" ? "before" : "after", byShare);
    map.getContainer().classList.toggle("see-through", Boolean(buildings) && !byShare);
    showRadio(shown);
    for (const layer of patches) layer.resetStyle();
  };
}

// The station's ground, its shadows, and the obstacles that cast them. A click on a shadow outlines its own.
function drawShadows({ served, shadows, obstacles, isDesign }) {
  let outlined = null;
  const about = ({ properties }) => shadows.byCluster[properties.cluster];
  const flat = { pane: "ground", smoothFactor: 0, weight: 0.5, fillOpacity: 1 };
  const lit = shapeLayer(served, { ...flat, interactive: false, color: colour("station"), className: "patch", filter: ({ properties }) => properties.state === "station" });
  const blockers = shapeLayer(obstacles, {
    ...flat,
    pane: "obstacles",
    interactive: false,
    className: "mark-blocker",
    filter: (feature) => about(feature)?.dark,
    style: (feature) => ({ color: about(feature).dark, fillColor: about(feature).dark, weight: 1.5, ...(about(feature) === outlined && { color: "#000", weight: 3 }) }),
  });
  const ground = shapeLayer(shadows, { ...flat, className: "mark-shadow", style: (feature) => ({ color: about(feature).tint }) })
    .bindPopup(({ feature }) => {
      const { title, behind, holds, covered } = about(feature);
      const box = card(title, behind, holds);
      if (!isDesign) [...box.children].forEach(constant);
      if (covered) box.append(element("div", covered));
      outlined = about(feature);
      blockers.resetStyle().eachLayer?.((layer) => about(layer.feature) === outlined && layer.bringToFront());
      return box;
    });
  ground.getPopup().on("remove", () => {
    outlined = null;
    blockers.resetStyle();
  });

  for (const { label, share, tint, dark } of shadows.keys) {
    const swatches = [tint, dark].filter(Boolean).map((background) => Object.assign(element("i", "", "swatch"), { style: `background: ${background}` }));
    $("#shadow-keys").appendChild(element("span", `${label}: ${share}`)).prepend(...swatches);
  }
  return L.layerGroup([lit, ground, blockers]);
}

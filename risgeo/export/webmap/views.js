// The pictures of the ground, one at a time. `choice` has the panels that are off, and the one that is chosen.
function drawViews(map, plan, choice) {
  const serversOf = ({ panel_ids: ids }) => (ids ? ids.split(",").map(Number) : []);
  const view = () => $("[name=view]:checked").value;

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
      className: metres ? "" : "patch",
    });
    return L.geoJSON(plan.served, { pane: "ground", interactive: false, smoothFactor: 0, style });
  });

  const hues = ["#88ccee", "#ddcc77", "#cc6677", "#44aa99", "#aa4499", "#999933", "#332288", "#117733"]; // Paul Tol's
  const shadows = L.geoJSON(plan.shadows, {
    pane: "ground",
    smoothFactor: 0,
    style: ({ properties }) => ({ stroke: false, fillOpacity: 0.8, color: hues[(properties.cluster - 1) % hues.length] }),
  }).bindPopup(({ feature: { properties } }) =>
    card(
      properties.blocked ? `Shadow ${properties.cluster}` : "In sight, but too weak",
      `Holds ${percent(properties.demand_share)} of outdoor demand`,
      `The plan covers ${percent(properties.covered_share)} here`,
    ),
  );

  function overlay(name) {
    const { url, bounds, ramp, range } = plan[name];
    drawScale($(`#${name}-scale`), ramp, ...range.map(short));
    return L.imageOverlay(url, bounds, { pane: "ground", alt: name });
  }

  const coverage = L.layerGroup(patches);
  const layers = { after: coverage, before: coverage, snr: overlay("snr"), demand: overlay("demand"), shadows };
  markNeeded($("#snr-scale"), plan.snr);
  if (plan.paths) {
    layers.paths = L.imageOverlay(plan.paths.url, plan.paths.bounds, { pane: "ground", alt: "paths" });
    readOnClick(map, plan.paths, () => ["snr", "paths"].includes(view()));
  }

  function updateFigures() {
    const shares = { station: 0, panels: 0, reachable: 0, out_of_reach: 0 };
    for (const { properties } of plan.served.features) shares[stateOf(properties)] += properties.demand_share;
    for (const [state, share] of Object.entries(shares)) {
      $(`[data-share=${state}]`).textContent = percent(share);
      $(`[data-bar=${state}]`).style.width = `${100 * share}%`;
    }
    $("#achieved").textContent = percent(shares.station + shares.panels);
    $("#achieved").dataset.exact = shares.station + shares.panels;
    $("#what-if").hidden = !choice.off.size;
  }

  function refresh() {
    for (const layer of Object.values(layers)) show(map, layer, layer === layers[view()]);
    for (const key of all("#legend [data-view]")) key.hidden = !key.dataset.view.split(" ").includes(view());
    for (const layer of patches) layer.resetStyle();
    $("#own-key").hidden = choice.panel === null || view() !== "after";
    updateFigures();
  }

  map.on("zoomend", () => patches[0].resetStyle());
  for (const radio of all("[name=view]")) radio.addEventListener("change", refresh);
  return refresh;
}

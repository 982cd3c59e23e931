// Puts the page together.
function drawPlan(map, plan) {
  preparePage(map, plan);
  plan.bounds = drawBasemap(map, plan).extend(plan.station.position);
  drawLandscape(map, plan, plan.bounds);
  const { position, azimuth, height, elevation } = plan.station;
  pin(position, "BS", "mast", "Base station", azimuth)
    .bindPopup(card("Base station", `${height} m above the ground`, elevation !== null && `The ground is ${elevation.toFixed(1)} m above the sea`))
    .setZIndexOffset(-500)
    .addTo(map);
  const choice = { off: new Set(), panel: null };
  drawPanels(map, plan, choice, drawViews(map, plan, choice));
  keepInView(map, () => plan.bounds);
}

// Puts the page together.
function drawPlan(map, plan) {
  preparePage(map, plan);
  plan.bounds = drawBasemap(map, plan).extend(plan.station.position);
  const { position, azimuth, height } = plan.station;
  pin(position, "BS", "mast", "Base station", azimuth)
    .bindPopup(card("Base station", `${height} m above the ground`))
    .setZIndexOffset(-500)
    .addTo(map);
  const choice = { off: new Set(), panel: null };
  drawPanels(map, plan, choice, drawViews(map, plan, choice));
  keepInView(map, () => plan.bounds);
}

// Puts the page together.
function drawPlan(map, plan) {
  preparePage(map, plan);
  plan.bounds = drawBasemap(map, plan).extend(plan.station.position);
  drawLandscape(map, plan, plan.bounds);
  const { position, azimuth, height, elevation } = plan.station;
  pin(position, "BS", "mast", "Base station", azimuth)
    .bindPopup(constant(card("Base station", `${height} m above the ground`, elevation !== null && `The ground is ${elevation.toFixed(1)} m above the sea`)))
    .setZIndexOffset(-500)
    .addTo(map);
  // The map's own labels are names, numbers of panels and lengths. Only its popups can hold the plan's figures.
  for (const [name, pane] of Object.entries(map.getPanes())) if (!["mapPane", "popupPane", "tooltipPane"].includes(name)) constant(pane);
  all(".leaflet-control-scale, .leaflet-control-attribution").forEach(constant);

  // The coverage shows on the map while its place in the head is scrolled out of view.
  $(".leaflet-top.leaflet-right").append($("#readout"));
  new IntersectionObserver((changes) => ($("#readout").hidden = changes.at(-1).intersectionRatio > 0.9), { threshold: 0.9 }).observe($("#achieved"));

  const choice = { off: new Set(), panel: null };
  const [refreshViews, mark] = [drawViews(map, plan, choice), markWholePlan(document.body)];
  const patches = plan.served.features
    .filter(({ properties }) => properties.state === "panels")
    .map(({ properties }) => ({ servers: serversOf(properties), share: properties.demand_share }));
  const formats = { tenths, money, demand: (share) => inWords(plan.amounts, share * plan.amounts.total) };
  drawPanels(map, plan, choice, () => {
    map.closePopup();
    refreshViews();
    writeFigures(document, plan.totals, patches, choice.off, formats);
    mark(choice.off.size > 0);
  });
  showKeys(map.getContainer(), $("#legend"));
  keepInView(map, () => plan.bounds);
}

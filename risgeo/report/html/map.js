// Puts the page together.
function drawPlan(map, plan) {
  preparePage(map, plan);
  document.body.classList.toggle("design", plan.isDesign);
  for (const name of ["obstacles", "reflectors", "served", "shadows"]) Object.assign(plan[name], unpacked(plan[name], inflated));
  plan.bounds = drawBasemap(map, plan, shapeLayer);
  for (const { position } of plan.stations) plan.bounds.extend(position);
  // A design may be a city, which must not be drawn at a street's zoom first.
  if (plan.isDesign) map.fitBounds(plan.bounds, { animate: false });
  drawLandscape(map, plan, plan.bounds);
  // A plan's station is given, so it has no row and no switch.
  for (const { position, azimuth_deg: azimuth, height_m: height, ground_elevation_m: elevation } of plan.isDesign ? [] : plan.stations) {
    pin(position, "BS", "mast", "Base station", azimuth)
      .bindPopup(constant(card("Base station", `${height} m above the ground`, elevation !== undefined && `The ground is ${elevation.toFixed(1)} m above the sea`)))
      .setZIndexOffset(-500)
      .addTo(map);
  }
  // The map's own labels are names, numbers of panels and lengths. Only its popups can hold the plan's figures.
  for (const [name, pane] of Object.entries(map.getPanes())) if (!["mapPane", "popupPane", "tooltipPane"].includes(name)) constant(pane);
  all(".leaflet-control-scale, .leaflet-control-attribution").forEach(constant);

  // The coverage shows on the map while its place in the head is scrolled out of view.
  $(".leaflet-top.leaflet-right").append($("#readout"));
  new IntersectionObserver((changes) => ($("#readout").hidden = changes.at(-1).intersectionRatio > 0.9), { threshold: 0.9 }).observe($("#achieved"));

  const feeders = new Map(plan.panels.features.map(({ properties }) => [properties.id, properties.feeder]));
  const switches = new Switches(plan.served.features.map(({ properties }) => properties), feeders);
  const choice = { switches, key: null };
  const [refreshViews, mark] = [drawViews(map, plan, choice), markWholePlan(document.body, plan.isDesign ? "design" : "plan")];
  const formats = { tenths, money, demand: (share) => inWords(plan.amounts, share * plan.amounts.total) };
  const showStep = plan.order && drawOrder($("#order"), plan.order, switches, money, () => onSwitch());
  const onSwitch = drawPanels(map, plan, choice, () => {
    map.closePopup();
    refreshViews();
    const left = writeFigures(document, plan.totals, switches, formats);
    showStep?.(left);
    mark(switches.off.size > 0);
  });
  showKeys(map.getContainer(), $("#legend"));
  keepInView(map, () => plan.bounds);
}

// Puts the page together.
function drawPlan(map, plan) {
  const SHEET_PX = 960; // fits both A4 and Letter
  document.documentElement.lang = "en";
  $("meta[name=viewport]").content = "width=device-width, initial-scale=1"; // folium's forbids enlarging the text
  $("#legend").before(map.getContainer());
  map.getContainer().setAttribute("aria-label", "Map. The arrow keys move it, and plus and minus zoom.");
  ["base", "ground", "obstacles", "marks"].forEach((name, n) => (map.createPane(name).style.zIndex = 410 + 10 * n));

  plan.bounds = drawBasemap(map, plan).extend(plan.station.position);
  const fit = () => map.invalidateSize({ pan: false }).fitBounds(plan.bounds, { padding: [14, 14], animate: false });
  const { position, azimuth, height } = plan.station;
  pin(position, "BS", "mast", "Base station", azimuth)
    .bindPopup(card("Base station", `${height} m above the ground`))
    .setZIndexOffset(-500)
    .addTo(map);
  const choice = { off: new Set(), panel: null };
  drawPanels(map, plan, choice, drawViews(map, plan, choice));
  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  fit();
  new ResizeObserver(() => map.invalidateSize({ pan: false })).observe(map.getContainer());

  window.addEventListener("beforeprint", () => {
    document.body.classList.add("printing");
    fit();
    document.body.style.zoom = Math.min(1, SHEET_PX / document.body.offsetHeight);
  });
  window.addEventListener("afterprint", () => {
    document.body.classList.remove("printing");
    document.body.style.zoom = "";
    fit();
  });
}

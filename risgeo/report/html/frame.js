// What the maps of a cell and of a city share: the page, the optional online tiles, and printing.
function preparePage(map, plan) {
  document.documentElement.lang = "en";
  $("meta[name=viewport]").content = "width=device-width, initial-scale=1"; // folium's forbids enlarging the text
  $("#legend").before(map.getContainer());
  map.getContainer().setAttribute("aria-label", "Map. The arrow keys move it, and plus and minus zoom.");
  ["base", "ground", "landscape", "obstacles", "marks"].forEach((name, n) => (map.createPane(name).style.zIndex = 410 + 10 * n));
  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");

  if (!plan.tiles.url) return;
  const attribution = element("span", plan.tiles.credit).innerHTML;
  const tiles = L.tileLayer(plan.tiles.url, { attribution, maxNativeZoom: 19, maxZoom: 22 });
  $("#show-tiles")?.addEventListener("change", ({ target }) => {
    show(map, tiles, target.checked);
    map.getContainer().classList.toggle("tiled", target.checked);
  });
}

// Brings a row of the list into view. On a phone it goes just under the map, however long it is.
function reveal(row) {
  row.scrollIntoView({ block: innerWidth < 760 ? "start" : "nearest" });
}

// `bounds` gives what must be in view: at first, and on paper.
function keepInView(map, bounds) {
  const SHEET_PX = 960; // fits both A4 and Letter
  const WIDTHS_PX = [715, 780, 850, 930, 1020];
  const fit = () => map.invalidateSize({ pan: false }).fitBounds(bounds(), { padding: [14, 14], animate: false });
  fit();
  new ResizeObserver(() => map.invalidateSize({ pan: false })).observe(map.getContainer());

  let shut = [];
  window.addEventListener("beforeprint", () => {
    shut = all("#report > details:not([open], #planner, #terms)");
    for (const each of shut) each.open = true;
    map.closePopup();
    document.body.classList.add("printing");
    // A page that has to shrink can be laid out wider, which makes it shorter. The largest type wins.
    const zooms = WIDTHS_PX.map((width) => {
      document.body.style.setProperty("--sheet-width", `${width}px`);
      return Math.min(WIDTHS_PX[0] / width, SHEET_PX / document.body.offsetHeight);
    });
    document.body.style.setProperty("--sheet-width", `${WIDTHS_PX[zooms.indexOf(Math.max(...zooms))]}px`);
    fit();
    document.body.style.zoom = Math.max(...zooms);
    // Rules and small type do not shrink in proportion, so the page is measured again.
    for (let n = 0; n < 3; n++) document.body.style.zoom = Math.min(document.body.style.zoom, SHEET_PX / document.body.offsetHeight);
  });
  window.addEventListener("afterprint", () => {
    for (const each of shut) each.open = false;
    document.body.classList.remove("printing");
    document.body.style.zoom = "";
    fit();
  });
}

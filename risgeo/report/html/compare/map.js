// The map of a comparison: one pair of plans at a time.
function drawPlan(map, data) {
  preparePage(map, data);
  if (!data.pairs.length) return;
  const bounds = drawBasemap(map, data);
  for (const { stations } of Object.values(data.plans)) for (const each of stations) bounds.extend(positionOf(each));

  let clear = () => {};
  function choose() {
    const pair = data.pairs[$("#pair").selectedIndex];
    clear();
    map.closePopup();
    clear = drawPair(map, pair, pair.plans.map((n) => ({ ...data.plans[n], letter: $(`[data-plan="${n}"] .letter`).textContent })));
    for (const state of ["won", "lost"]) {
      $(`#${state}-share`).textContent = pair.shares[state];
      $(`#${state}-amount`).textContent = pair.amounts[state];
    }
    $("#pair-verdict")?.replaceChildren(pair.verdict);
    $("#pair-stations")?.replaceChildren(pair.stations);
    const [first, second] = pair.plans.map((n) => $(`[data-plan="${n}"] .letter`).textContent);
    for (const node of all("[data-words]")) node.textContent = node.dataset.words.replace("{0}", first).replace("{1}", second);
    $("#caveats").replaceChildren(...pair.notes.map((note) => element("p", note, "alert")));
    for (const cell of all("[data-plan]")) cell.classList.toggle("aside", !pair.plans.includes(+cell.dataset.plan));
  }
  $("#pair").addEventListener("change", choose);
  choose();
  showKeys(map.getContainer(), $("#legend"));
  keepInView(map, () => bounds); // last, since the keys take room from the map
}

const positionOf = ({ geometry }) => geometry.coordinates.slice(0, 2).reverse();
const MOST_PINS_APART = 150; // more are drawn small where they stand, until the map is zoomed in

// Returns how to remove it.
function drawPair(map, pair, plans) {
  const level = plans[0].has_buildings ? { pane: "marks", opacity: 0.8 } : { pane: "ground" };
  const layers = L.layerGroup([L.imageOverlay(pair.url, pair.bounds, { ...level, alt: "Ground won and lost" })]).addTo(map);
  const hasOneCell = JSON.stringify(plans[0].cell) === JSON.stringify(plans[1].cell);
  const rim = { pane: "marks", interactive: false, color: colour("ink"), weight: 1, dashArray: "4 4", fill: false, className: "mark-rim" };
  if (!hasOneCell) for (const { cell } of plans) layers.addLayer(L.geoJSON(cell, rim));

  // Stations on one spot share a pin, whose popup gives each plan's own height and facing.
  const stations = pair.masts.flatMap(({ rows, kind, apart_m: apart }) => {
    const own = rows.flatMap((row, n) => (row === null ? [] : [{ ...plans[n].stations[row], plan: plans[n], side: ["before", "after"][n] }]));
    const move = { pane: "marks", interactive: false, color: colour("station_mark"), weight: 3, dashArray: "1 6", className: "mark-move" };
    if (kind === "moved") layers.addLayer(L.polyline(own.map(positionOf), move));
    const lines = own.map(({ plan, properties: { id, device, height_m: height, azimuth_deg: azimuth } }) => {
      const what = plan.is_design ? `${[id, device].filter(Boolean).join(", ")}, ` : "";
      return `${plan.name}: ${what}${+height.toFixed(2)} m above the ground${azimuth === null ? "" : `, faces ${+azimuth.toFixed(1)}°`}`;
    });
    const isShared = kind === "shared" || kind === "changed";
    return (isShared ? own.slice(1) : own).map((each) => {
      const { id, place, azimuth_deg: azimuth } = each.properties;
      const facing = kind !== "changed" || azimuth === own[0].properties.azimuth_deg ? azimuth : null;
      const title = each.plan.is_design ? `Station ${id}` : "Base station";
      const marker = pin(positionOf(each), isShared ? "BS" : each.plan.letter, `mast ${isShared ? "shared" : each.side}`, title, facing);
      return { position: positionOf(each), marker: marker.bindPopup(card(title, place, ...lines, kind === "moved" && `They are ${apart.toFixed(1)} m apart.`)) };
    });
  });
  const devices = pair.spots.map(({ rows, kind, apart_m: apart }) => {
    const own = rows.flatMap((row, n) => (row === null ? [] : [{ ...plans[n].panels[row], plan: plans[n] }]));
    const { properties } = own.at(-1);
    const labels = own.map((each) => each.plan.letter + each.properties.id);
    const position = positionOf(own.at(-1));
    const facing = Math.abs(own[0].properties.azimuth_deg - properties.azimuth_deg) <= 1 || kind === "shared" ? properties.azimuth_deg : null;
    const marker = pin(position, { shared: "=", changed: "≈" }[kind] ?? labels[0], `device ${kind}`, labels.join(", "), facing);
    const lines = own.map((each) => `Number ${each.properties.id} of ${each.plan.name}: ${carrier(each.properties)}, ${pose(each.properties)}`);
    return { position, marker: marker.bindPopup(card(properties.place, ...lines, apart >= 0.05 && `They are ${apart.toFixed(1)} m apart.`)) };
  });
  for (const { marker } of [...stations, ...devices]) layers.addLayer(marker);

  const pins = [...stations.slice(1), ...devices];
  const stop = pins.length > MOST_PINS_APART ? shrinkWhenFar(map) : keepApart(map, pins, stations[0].position);
  return () => {
    stop();
    map.removeLayer(layers);
  };
}

// Returns how to stop.
function shrinkWhenFar(map) {
  const mark = () => map.getContainer().classList.toggle("crowded", map.getZoom() < 18);
  map.on("zoomend", mark);
  mark();
  return () => map.off("zoomend", mark).getContainer().classList.remove("crowded");
}

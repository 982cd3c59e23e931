// The map of a comparison: one pair of plans at a time.
function drawPlan(map, data) {
  preparePage(map, data);
  if (!data.pairs.length) return;
  const bounds = drawBasemap(map, data);
  for (const { station } of Object.values(data.plans)) bounds.extend(station.position);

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

// Returns how to remove it.
function drawPair(map, pair, plans) {
  const layers = L.layerGroup([L.imageOverlay(pair.url, pair.bounds, { pane: "ground", alt: "Ground won and lost" })]).addTo(map);
  const hasOneCell = JSON.stringify(plans[0].cell) === JSON.stringify(plans[1].cell);
  const rim = { pane: "marks", interactive: false, color: colour("ink"), weight: 1, dashArray: "4 4", fill: false, className: "mark-rim" };
  if (!hasOneCell) for (const { cell } of plans) layers.addLayer(L.geoJSON(cell, rim));

  // Stations on one spot share a pin, whose popup gives each plan's own height and facing.
  const [one, other] = plans.map(({ station }) => station);
  const masts = map.distance(one.position, other.position) < 0.5 ? [["shared", plans]] : [["before", [plans[0]]], ["after", [plans[1]]]];
  const stations = masts.map(([side, owners]) => {
    const [{ station, letter }, last] = [owners[0], owners.at(-1).station];
    const marker = pin(station.position, side === "shared" ? "BS" : letter, `mast ${side}`, "Base station", station.azimuth === last.azimuth ? station.azimuth : null);
    const lines = owners.map(({ name, station: { height, azimuth } }) => `${name}: ${height} m above the ground${azimuth === null ? "" : `, faces ${azimuth}°`}`);
    return { position: station.position, marker: marker.bindPopup(card("Base station", ...lines)) };
  });
  const devices = pair.spots.map(({ rows, kind, apart_m: apart }) => {
    const own = rows.flatMap((row, n) => (row === null ? [] : [{ ...plans[n].panels[row], plan: plans[n] }]));
    const { geometry, properties } = own.at(-1);
    const labels = own.map((each) => each.plan.letter + each.properties.id);
    const position = geometry.coordinates.slice(0, 2).reverse();
    const facing = Math.abs(own[0].properties.azimuth_deg - properties.azimuth_deg) <= 1 || kind === "shared" ? properties.azimuth_deg : null;
    const marker = pin(position, { shared: "=", changed: "≈" }[kind] ?? labels[0], `device ${kind}`, labels.join(", "), facing);
    const lines = own.map((each) => `Number ${each.properties.id} of ${each.plan.name}: ${carrier(each.properties)}, ${pose(each.properties)}`);
    return { position, marker: marker.bindPopup(card(properties.place, ...lines, apart >= 0.05 && `They are ${apart.toFixed(1)} m apart.`)) };
  });
  for (const { marker } of [...stations, ...devices]) layers.addLayer(marker);

  const stop = keepApart(map, [...stations.slice(1), ...devices], stations[0].position);
  return () => {
    stop();
    map.removeLayer(layers);
  };
}

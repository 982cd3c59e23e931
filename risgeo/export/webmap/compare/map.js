// The map of a comparison: one pair of plans at a time.
function drawPlan(map, data) {
  preparePage(map, data);
  if (!data.pairs.length) return;
  const bounds = drawBasemap(map, data);
  for (const { station } of Object.values(data.plans)) bounds.extend(station.position);
  keepInView(map, () => bounds);

  let clear = () => {};
  function choose() {
    const pair = data.pairs[$("#pair").selectedIndex];
    clear();
    clear = drawPair(map, pair, pair.plans.map((n) => ({ ...data.plans[n], letter: $(`[data-plan="${n}"] .letter`).textContent })));
    for (const state of ["won", "lost"]) {
      $(`#${state}-share`).textContent = percent(pair.shares[state]);
      $(`#${state}-amount`).textContent = pair.amounts[state];
    }
    $("#caveats").replaceChildren(...pair.notes.map((note) => element("p", note, "alert")));
    for (const cell of all("[data-plan]")) cell.classList.toggle("aside", !pair.plans.includes(+cell.dataset.plan));
  }
  $("#pair").addEventListener("change", choose);
  choose();
}

// Returns how to remove it.
function drawPair(map, pair, plans) {
  const layers = L.layerGroup([L.imageOverlay(pair.url, pair.bounds, { pane: "ground", alt: "Ground won and lost" })]).addTo(map);
  const hasOneCell = JSON.stringify(plans[0].cell) === JSON.stringify(plans[1].cell);
  const rim = { pane: "marks", interactive: false, color: colour("ink"), weight: 1, dashArray: "4 4", fill: false };
  if (!hasOneCell) for (const { cell } of plans) layers.addLayer(L.geoJSON(cell, rim));
  $("#rim-key").hidden = hasOneCell;

  const stations = bySide(plans.map(({ station }) => [station]), (each) => JSON.stringify(each)).map(({ side, item, owners }) => {
    const names = owners.map((n) => plans[n].name).join(" and ");
    const marker = pin(item.position, side === "shared" ? "BS" : plans[owners[0]].letter, `mast ${side}`, "Base station", item.azimuth);
    return { position: item.position, marker: marker.bindPopup(card("Base station", names, `${item.height} m above the ground`)) };
  });
  const sameDevice = ({ geometry, properties }) => `${geometry.coordinates} ${pose({ ...properties, existing: false })}`;
  const devices = bySide(plans.map(({ panels }) => panels), sameDevice).map(({ side, item, owners, twins }) => {
    const labels = owners.map((n, k) => plans[n].letter + twins[k].properties.id);
    const position = item.geometry.coordinates.slice(0, 2).reverse();
    const marker = pin(position, side === "shared" ? "=" : labels[0], `device ${side}`, labels.join(", "), item.properties.azimuth_deg);
    const lines = owners.map((n, k) => `Number ${twins[k].properties.id} of ${plans[n].name}`);
    return { side, position, marker: marker.bindPopup(card(item.properties.place, carrier(item.properties), pose(item.properties), ...lines)) };
  });
  for (const { marker } of [...stations, ...devices]) layers.addLayer(marker);

  const owner = { before: `${plans[0].letter} only`, after: `${plans[1].letter} only`, shared: "both" };
  for (const [side, words] of Object.entries(owner)) {
    $(`#${side}-key`).hidden = !devices.some((each) => each.side === side);
    $(`#${side}-key span`).textContent = `Device in ${words}`;
  }
  const stop = keepApart(map, [...stations.slice(1), ...devices], stations[0].position);
  return () => {
    stop();
    map.removeLayer(layers);
  };
}

// The items of two plans, with those that both have given once.
function bySide(lists, keyOf) {
  const found = new Map();
  lists.forEach((items, n) => {
    for (const item of items) {
      const { owners = [], twins = [] } = found.get(keyOf(item)) ?? {};
      found.set(keyOf(item), { item, owners: [...owners, n], twins: [...twins, item] });
    }
  });
  return [...found.values()].map((each) => ({ ...each, side: new Set(each.owners).size > 1 ? "shared" : ["before", "after"][each.owners[0]] }));
}

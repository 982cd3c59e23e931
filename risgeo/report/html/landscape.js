// Relief and trees, which lie over the pictures of the ground and under the buildings.
function drawLandscape(map, { relief, trees }, cell) {
  const still = { pane: "landscape", interactive: false };
  const layer = L.layerGroup().addTo(map);
  if (trees) L.imageOverlay(trees.url, trees.bounds, { ...still, alt: "trees" }).addTo(layer);
  if (relief) {
    L.imageOverlay(relief.url, relief.bounds, { ...still, alt: "relief" }).addTo(layer);
    const lines = relief.contours.map(([, line]) => line);
    L.polyline(lines, { ...still, color: colour("contour"), weight: 0.8, opacity: 0.75, className: "contours" }).addTo(layer);
    for (const [level, position] of contourLabels(relief.contours, cell.pad(-0.12))) {
      const icon = L.divIcon({ html: element("span", `${level} m`), className: "level", iconSize: [44, 14] });
      L.marker(position, { ...still, icon, keyboard: false }).addTo(layer);
    }
    $("#relief-key span").textContent = `Contours, every ${relief.step} m`;
  }
  const refresh = (isOn) => {
    show(map, layer, isOn);
    $("#relief-key").hidden = !(isOn && relief);
    $("#trees-key").hidden = !(isOn && trees);
  };
  $("#show-landscape")?.addEventListener("change", ({ target }) => refresh(target.checked));
  refresh(true);
}

// One for each level, away from the other labels and from the middle, where the station's pin would cover it.
function contourLabels(contours, bounds) {
  const labels = new Map();
  const apart = bounds.getNorthWest().distanceTo(bounds.getSouthWest()) / 7;
  for (const [level, line] of [...contours].sort(([, one], [, other]) => other.length - one.length)) {
    const free = line.filter((point) => bounds.contains(point) && [bounds.getCenter(), ...labels.values()].every((other) => L.latLng(other).distanceTo(point) > apart));
    if (free.length && !labels.has(level)) labels.set(level, free[free.length >> 1]);
  }
  return labels;
}

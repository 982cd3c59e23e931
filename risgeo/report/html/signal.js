// The signal: what is needed on its scale, and a reading of any ground that is clicked.
function markNeeded(scale, { needed, range: [low, high] }) {
  const labels = { in_sight: "in sight or by a panel", blocked: "otherwise" };
  const levels = Object.entries(needed);
  if (!levels.length) return;
  for (const [name, level] of levels) {
    const mark = scale.querySelector(".ramp").appendChild(element("i", "", `need ${name}`));
    mark.style.left = `${(100 * (level - low)) / (high - low)}%`;
  }
  const keys = levels.map(([name, level]) => {
    const key = element("span", `${level.toFixed(1)} dB ${labels[name]}`, "need-key");
    key.prepend(element("i", "", `need ${name}`));
    return key;
  });
  $("#needed").replaceChildren("Needed, with a margin for fading:", ...keys);
  $("#needed").dataset.key = "[alt=snr]";
}

function readOnClick(map, { bounds, shape: [height, width], readings, names, source }, isWanted, hasFixedStation) {
  const [northWest, southEast] = [L.latLngBounds(bounds).getNorthWest(), L.latLngBounds(bounds).getSouthEast()];
  const [start, end] = [northWest, southEast].map((corner) => map.project(corner, 0));
  const level = (value) => (value === null ? "no signal" : value < -99 ? "under -99 dB" : `${value} dB`);
  let images;
  map.on("click", async ({ latlng }) => {
    if (!isWanted()) return;
    images ??= new Uint8Array(await inflated(readings).arrayBuffer());
    if (!isWanted()) return; // the view may have changed meanwhile
    const { x, y } = map.project(latlng, 0).subtract(start).unscaleBy(end.subtract(start));
    if (Math.min(x, y) < 0 || Math.max(x, y) >= 1) return;
    const pixel = Math.floor(y * height) * width + Math.floor(x * width);
    const [kind, alone, planned, chance] = [0, 1, 2, 3].map((n) => images[n * width * height + pixel]).map((byte) => (byte ? byte - 128 : null));
    if (kind === null) return;
    const lines = [
      `Signal over noise (SNR) from ${source}: ${level(alone)}`,
      planned !== alone && `By a panel: ${level(planned)}`,
      `Chance of service: ${chance > 98 ? "99% or more" : chance ? `${chance}%` : "under 1%"}`,
    ];
    const box = card(kind ? `Strongest path: ${names[kind].toLowerCase()}` : names[kind], ...lines);
    if (hasFixedStation) constant(box.children[1]);
    map.openPopup(box, latlng);
  });
}

// What lies under the straight way from the station to a panel, seen from the side.
function feedProfile({ length, from, to, ground, crowns, blocks }, id, hasElevations, name = `Panel ${id}`, station = "Station") {
  const [left, right, top, bottom] = [34, 250, 10, 96];
  const low = Math.floor(Math.min(...ground));
  const high = Math.ceil(Math.max(from, to, ...blocks.map((block) => block[3]), ...crowns.map(([, height], n) => ground[n] + height)));
  const x = (metres) => left + ((right - left) * metres) / (length || 1);
  const y = (metres) => bottom - ((bottom - top) * (metres - low)) / (high - low);
  const step = length / (ground.length - 1);

  const shape = (tag, attributes, text = "") => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    return Object.assign(node, { textContent: text });
  };
  const box = (start, end, base, roof) => `M${x(Math.max(start, 0))},${y(base)}H${x(Math.min(end, length))}V${y(roof)}H${x(Math.max(start, 0))}Z`;
  const leaves = crowns.map(([base, height], n) => (height ? box((n - 0.5) * step, (n + 0.5) * step, ground[n] + base, ground[n] + height) : ""));
  const soil = `M${left},${bottom + 4}${ground.map((level, n) => `L${x(n * step)},${y(level)}`).join("")}V${bottom + 4}Z`;
  const words = `Height profile of the feed: ${Math.round(length)} m, from ${from} m to ${to} m${hasElevations ? " above the sea" : ""}`;
  const svg = shape("svg", { class: "profile", viewBox: "0 0 260 128", role: "img", "aria-label": words });
  svg.append(
    shape("path", { class: "leaves", d: leaves.join("") }),
    shape("path", { class: "blocks", d: blocks.map((block) => box(...block)).join("") }),
    shape("path", { class: "soil", d: soil }),
    shape("path", { class: "posts", d: `M${left},${y(ground[0])}V${y(from)}M${right},${y(ground.at(-1))}V${y(to)}` }),
    shape("path", { class: "feed", d: `M${left},${y(from)}L${right},${y(to)}` }),
    shape("rect", { class: "from", x: left - 3, y: y(from) - 3, width: 6, height: 6 }),
    shape("circle", { class: "to", cx: right, cy: y(to), r: 3.5 }),
    ...[low, high].map((level) => shape("text", { x: left - 6, y: y(level) + 3, "text-anchor": "end" }, `${level} m`)),
    shape("text", { x: left, y: 111 }, station),
    shape("text", { x: right, y: 111, "text-anchor": "end" }, `${name}, ${Math.round(length)} m away`),
  );
  const keys = [["soil", "Ground"], blocks.length && ["blocks", "Buildings"], leaves.some(Boolean) && ["leaves", "Trees"]].filter(Boolean);
  keys.forEach(([name, label], n) => svg.append(shape("rect", { class: `${name}-key`, x: left + 68 * n, y: 118, width: 8, height: 8 }), shape("text", { x: left + 68 * n + 11, y: 125.5 }, label)));
  return svg;
}

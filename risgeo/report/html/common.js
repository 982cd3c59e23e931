// Text from the data only ever goes into textContent.
const $ = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const rootStyle = getComputedStyle(document.documentElement);
const colours = {};
const colour = (name) => (colours[name] ??= rootStyle.getPropertyValue(`--${name}`).trim());
// A share in tenths of a percent. An exact tie, such as 6.25%, goes to the even digit, as it does in Python.
const tenths = (share) => Math.round(10 * (100 * share).toFixed(1)) - ((400 * share) % 4 === 1 ? 1 : 0);
const percent = (share) => `${(tenths(share) / 10).toFixed(1)}%`;
const money = (value) => value.toLocaleString("en", value < 1e4 ? { maximumSignificantDigits: 6 } : { minimumFractionDigits: 2, maximumFractionDigits: 2 }).replace(/\.00$/, "");
const short = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

function element(tag, text, className) {
  return Object.assign(document.createElement(tag), { textContent: text, className: className || "" });
}

function card(title, ...lines) {
  const box = element("div", "");
  box.append(element("strong", title), ...lines.filter(Boolean).map((line) => element("div", line)));
  return box;
}

// Declares that a node's figures hold whichever panels are on. See marking.js.
function constant(node) {
  node.dataset.depends = "nothing";
  return node;
}

function pin(position, label, className, title, azimuth) {
  const html = element("span", label);
  if (azimuth !== null) {
    html.appendChild(element("span", "", "facing")).style.transform = `rotate(${azimuth}deg)`;
  }
  const icon = L.divIcon({ html, className: `pin ${className}`, iconSize: [24, 24] });
  const marker = L.marker(position, { icon, title, riseOnHover: true });
  // Enter and Space act as a click. Leaflet itself opens a bound popup on Enter.
  return marker.on("keypress", ({ originalEvent: event }) => {
    if (event.key !== " " && (event.key !== "Enter" || marker.getPopup())) return;
    event.preventDefault();
    marker.fire("click", { latlng: marker.getLatLng(), originalEvent: event });
  });
}

// The mount, and its building's name unless the place has said it.
function carrier({ mount, carrier_name: name, place }) {
  const kind = { facade: "Facade", roof: "Roof edge", pole: "Pole" }[mount];
  return kind ? [kind, !place?.startsWith(name) && name].filter(Boolean).join(" · ") : "Free-standing";
}

const pose = (panel) =>
  `${["panel", "station"].includes(panel.device ?? "panel") ? "" : `${panel.device}, `}${panel.existing ? "Existing, " : ""}${+panel.height_m.toFixed(1)}\u00a0m up, ${panel.azimuth_deg === null ? "all round" : `faces\u00a0${Math.round(panel.azimuth_deg)}°`}`;
const latLon = ([lat, lon]) => `${lat.toFixed(6)}, ${(((lon + 540) % 360) - 180).toFixed(6)}`;

function drawScale(node, ramp, low, high) {
  const bar = element("span", "", "ramp");
  bar.style.background = `linear-gradient(to right, ${ramp})`;
  node.replaceChildren(low, bar, high);
}

function pixelsPerMetre(map) {
  return (256 * 2 ** map.getZoom()) / (40075017 * Math.cos((map.getCenter().lat * Math.PI) / 180));
}

function show(map, layer, wanted) {
  if (wanted) map.addLayer(layer);
  else map.removeLayer(layer);
}

function inflated(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

// A fold that stays shut until it is asked for.
function fold(title, ...parts) {
  const box = element("details", "", "inner");
  box.append(element("summary", title), ...parts);
  return box;
}

// Pairs without a value are left out. A third item holds the value's data attributes.
function factList(pairs) {
  const list = element("dl", "");
  for (const [term, value, data] of pairs.filter(([, value]) => value)) {
    list.append(element("dt", term), element("dd", value));
    Object.assign(list.lastChild.dataset, data);
  }
  return list;
}

// Demand in the plan's unit: whole people or square metres, or else a share of all of it.
function amount({ unit, total }, value) {
  if (unit === "Demand") return percent(value / total);
  return value > 0 && value <= 0.5 ? "<1" : Math.round(value).toLocaleString("en");
}

function inWords(amounts, value) {
  const figure = amount(amounts, value);
  return `${figure} ${{ People: /^<?1$/.test(figure) ? "person" : "people", Homes: figure === "1" ? "home" : "homes", Demand: "of demand" }[amounts.unit] ?? "m²"}`;
}

// The buildings that hold demand, and the search for an address. A result for outdoor users has neither.
function addBuildings(map, plan) {
  if (!plan.buildings) return null;
  const page = { inflated, colour, percent, element, card, factList, latLon, inWords };
  const buildings = drawBuildings(map, plan, page);
  findAddresses(map, plan.buildings.addresses, buildings.describe, page);
  return buildings;
}

let ruler;
function textWidth(text, style) {
  ruler ??= document.createElement("canvas").getContext("2d");
  ruler.font = `${style} ${colour("font")}`;
  return ruler.measureText(text).width;
}

// Where some of the map's elements are, in its pixels.
function takenBoxes(map, selector) {
  const corner = map.getContainer().getBoundingClientRect();
  return [...map.getContainer().querySelectorAll(selector)].map((node) => {
    const { left, top, right, bottom } = node.getBoundingClientRect();
    return L.bounds([left - corner.left, top - corner.top], [right - corner.left, bottom - corner.top]);
  });
}

// @ts-check
// The order of building: a chart of coverage against cost, whose steps set the switches.

/**
 * @typedef {{cost: number, coverage: number}} Point
 * @typedef {object} Order
 * @property {Point[]} curve What stands, and then the state after each step.
 * @property {{key: number, title: string}[]} steps What each step builds.
 * @property {number | null} target
 * @property {Point | null} alone The cheapest design with stations alone, if it differs.
 */

const [LEFT, RIGHT, TOP, BOTTOM] = [34, 274, 8, 96]; // as the axes of order.html
const MOST_MARKED = 60; // steps

/**
 * Draw the chart, and let a click on it and its slider choose a step.
 * @param {Element} section
 * @param {Order} order
 * @param {import("./switches.js").Switches} switches
 * @param {(value: number) => string} money
 * @param {() => void} onSwitch
 * @returns {(now: Point) => void} The function that shows where the switches stand.
 */
export function drawOrder(section, { curve, steps, target, alone }, switches, money, onSwitch) {
  const chart = /** @type {SVGSVGElement} */ (section.querySelector("svg"));
  const slider = /** @type {HTMLInputElement} */ (section.querySelector("input"));
  const caption = /** @type {Element} */ (section.querySelector("#step"));
  const most = Math.max(curve[steps.length].cost, alone?.cost ?? 0) || 1;
  const x = (/** @type {number} */ cost) => +(LEFT + ((RIGHT - LEFT) * cost) / most).toFixed(2);
  const y = (/** @type {number} */ share) => +(BOTTOM - (BOTTOM - TOP) * share).toFixed(2);

  /** @param {string} tag @param {Record<string, string | number>} attributes */
  function add(tag, attributes) {
    const node = chart.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
    return node;
  }
  /** @param {Point} point @param {string} name @param {number} side */
  const square = ({ cost, coverage }, name, side) => add("rect", { class: name, x: x(cost) - side / 2, y: y(coverage) - side / 2, width: side, height: side, rx: 1 });

  add("text", { class: "end", x: RIGHT + 4, y: BOTTOM + 13 }).textContent = money(most);
  if (target !== null) add("path", { class: "target", d: `M${LEFT} ${y(target)}H${RIGHT}` });
  add("path", { class: "steps", d: `M${LEFT} ${y(curve[0].coverage)}${curve.map(({ cost, coverage }) => `H${x(cost)}V${y(coverage)}`).join("")}` });
  if (alone) square(alone, "alone", 7);
  (steps.length <= MOST_MARKED ? steps : []).forEach(({ key }, n) => {
    if (key < 0) square(curve[n + 1], "built", 5.5);
    else add("circle", { cx: x(curve[n + 1].cost), cy: y(curve[n + 1].coverage), r: 2.5 });
  });
  const ring = add("circle", { class: "now", r: 6 });

  /** @param {number} count */
  function build(count) {
    switches.off = new Set(steps.slice(count).map(({ key }) => key));
    onSwitch();
  }
  slider.addEventListener("input", () => build(slider.valueAsNumber));
  chart.addEventListener("click", ({ clientX, clientY }) => {
    const at = new DOMPoint(clientX, clientY).matrixTransform(chart.getScreenCTM()?.inverse());
    const distances = curve.map(({ cost, coverage }) => Math.hypot(x(cost) - at.x, (y(coverage) - at.y) / 4));
    build(distances.indexOf(Math.min(...distances)));
  });

  return ({ cost, coverage }) => {
    const count = steps.filter(({ key }) => switches.isOn(key)).length;
    const later = new Set(steps.slice(count).map(({ key }) => key));
    const isStep = [...switches.off].every((key) => later.has(key)) && ![...later].some(switches.isOn);
    const step = count ? `Step ${count.toLocaleString("en")} of ${steps.length.toLocaleString("en")}: ${steps[count - 1].title}` : "Before anything is built";
    if (!isStep) caption.textContent = "Your own choice of switches";
    else caption.textContent = later.size ? step : "All is built. Slide back for the earlier steps.";
    slider.valueAsNumber = count;
    slider.setAttribute("aria-valuetext", isStep ? step : caption.textContent);
    ring.setAttribute("cx", String(x(cost)));
    ring.setAttribute("cy", String(y(coverage)));
  };
}

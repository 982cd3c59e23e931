// @ts-check
// These are the figures that follow the switches. marking.js marks all others as the whole plan's.

/**
 * @typedef {object} Totals
 * @property {{without_ris: number, achieved: number, ceiling: number}} coverage
 * @property {{keys: number[], name: string}[]} groups What has switches, each with a name such as "3 panels".
 * @property {Record<string, number>[]} bill For each line of the bill, what it costs for each key of switches.js.
 *
 * @typedef {object} Formats
 * @property {(share: number) => number} tenths Rounds a share to tenths of a percent.
 * @property {(value: number) => string} money
 * @property {(share: number) => string} demand Gives a share of the demand in its own unit.
 */

/**
 * Write every figure that depends on the switches into the elements whose `data-figure` names it.
 * @param {ParentNode} page
 * @param {Totals} totals
 * @param {import("./switches.js").Switches} switches
 * @param {Formats} formats
 * @returns {{cost: number, coverage: number}} What is left of both.
 */
export function writeFigures(page, { coverage, groups, bill }, switches, { tenths, money, demand }) {
  const decimal = (/** @type {number} */ value) => (value / 10).toFixed(1);
  const sum = (/** @type {number[]} */ values) => values.reduce((total, value) => total + value, 0);
  const { off, isOn, isUnfed, feeders } = switches;
  const { direct, achieved } = switches.coverage(coverage);
  const lines = bill.map((line) => Object.entries(line).flatMap(([key, cost]) => (isOn(Number(key)) ? [cost] : [])));

  // Shares are differences of rounded totals, as in wording/shares.py, so that they add up.
  const ends = [0, direct, achieved, coverage.ceiling, 1].map(tenths).sort((one, other) => one - other);
  const shares = Object.fromEntries(["station", "panels", "reachable", "out_of_reach"].map((state, n) => [state, ends[n + 1] - ends[n]]));

  /** @type {Record<string, (of: string, node: HTMLElement) => string>} */
  const figures = {
    count: (_, node) => {
      node.dataset.planned ??= node.textContent ?? "";
      const counts = groups.map(({ keys, name }) => (keys.every(isOn) ? name : `${keys.filter(isOn).length.toLocaleString("en")} of ${name}`));
      return off.size ? `${counts.join(" and ")} on` : node.dataset.planned;
    },
    achieved: (_, node) => {
      node.dataset.exact = String(achieved);
      return `${decimal(tenths(achieved))}%`;
    },
    served: (total) => Math.round(achieved * Number(total)).toLocaleString("en"),
    direct: (total) => Math.round(direct * Number(total)).toLocaleString("en"),
    share: (state) => `${decimal(shares[state])}%`,
    cost: () => money(sum(lines.flat())),
    "line-count": (n) => String(lines[Number(n)].length),
    "line-cost": (n) => money(sum(lines[Number(n)])),
    alone: (key) => (isOn(Number(key)) ? demand(Math.abs(switches.change(Number(key)))) : "it is off"),
    loss: (text) => {
      const key = Number(text);
      if (isUnfed(key)) return "It has no signal while its station is off.";
      const [now, then] = [achieved, Math.max(achieved + switches.change(key), 0)].map(tenths);
      const feeds = key < 0 && [...feeders].some(([id, feeder]) => feeder === key && !off.has(id));
      const start = `${off.has(key) ? "With" : "Without"} it${feeds ? " and what it feeds" : ""}`;
      if (now === then) return `${start}, coverage stays at ${decimal(then)}%.`;
      return `${start}, coverage ${off.has(key) ? "rises" : "falls"} by ${decimal(Math.abs(then - now))} points, to ${decimal(then)}%.`;
    },
  };

  for (const node of /** @type {NodeListOf<HTMLElement>} */ (page.querySelectorAll("[data-figure]"))) {
    const [name, of] = (node.dataset.figure ?? "").split(":");
    node.textContent = figures[name](of, node);
    node.dataset.depends = "switches";
  }
  for (const bar of /** @type {NodeListOf<HTMLElement>} */ (page.querySelectorAll("[data-bar]"))) {
    bar.style.width = `${shares[bar.dataset.bar ?? ""] / 10}%`;
  }
  for (const badge of page.querySelectorAll(".what-if")) badge.toggleAttribute("hidden", !off.size);
  return { cost: sum(lines.flat()), coverage: achieved };
}

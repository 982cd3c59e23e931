// @ts-check
// These are the figures that follow the switches. marking.js marks all others as the whole plan's.

/**
 * @typedef {object} Patch Ground that the same panels serve.
 * @property {number[]} servers
 * @property {number} share Its share of the demand.
 *
 * @typedef {object} Totals
 * @property {{without_ris: number, achieved: number, ceiling: number}} coverage
 * @property {string} noun What the plan places, such as "panel".
 * @property {number} count
 * @property {Record<string, number>[]} bill For each line of the bill, what each of its panels costs, by id.
 *
 * @typedef {object} Formats
 * @property {(share: number) => number} tenths Rounds a share to tenths of a percent.
 * @property {(value: number) => string} money
 * @property {(share: number) => string} demand Gives a share of the demand in its own unit.
 */

/**
 * Return the coverage that is left when some panels are off.
 * @param {Totals["coverage"]} coverage
 * @param {Patch[]} patches
 * @param {Set<number>} off
 */
function coverageWithout(coverage, patches, off) {
  const lost = patches.filter(({ servers }) => servers.every((id) => off.has(id)));
  if (lost.length && lost.length === patches.length) return coverage.without_ris;
  return lost.reduce((rest, { share }) => rest - share, coverage.achieved);
}

/**
 * Write every figure that depends on the switches into the elements whose `data-figure` names it.
 * @param {ParentNode} page
 * @param {Totals} totals
 * @param {Patch[]} patches
 * @param {Set<number>} off
 * @param {Formats} formats
 */
export function writeFigures(page, { coverage, noun, count, bill }, patches, off, { tenths, money, demand }) {
  const decimal = (/** @type {number} */ value) => (value / 10).toFixed(1);
  const sum = (/** @type {number[]} */ values) => values.reduce((total, value) => total + value, 0);
  const achieved = coverageWithout(coverage, patches, off);
  const lines = bill.map((line) => Object.entries(line).flatMap(([id, cost]) => (off.has(Number(id)) ? [] : [cost])));

  // Shares are differences of rounded totals, as in wording/shares.py, so that they add up.
  const ends = [0, coverage.without_ris, achieved, coverage.ceiling, 1].map(tenths).sort((one, other) => one - other);
  const shares = Object.fromEntries(["station", "panels", "reachable", "out_of_reach"].map((state, n) => [state, ends[n + 1] - ends[n]]));

  /** Return the coverage if one panel is switched the other way. @param {number} id */
  const flipped = (id) => coverageWithout(coverage, patches, new Set(off.has(id) ? [...off].filter((other) => other !== id) : [...off, id]));

  /** @type {Record<string, (of: string, node: HTMLElement) => string>} */
  const figures = {
    count: (_, node) => {
      node.dataset.planned ??= node.textContent ?? "";
      return off.size ? `${count - off.size} of ${count} ${noun}${count === 1 ? "" : "s"} on` : node.dataset.planned;
    },
    achieved: (_, node) => {
      node.dataset.exact = String(achieved);
      return `${decimal(tenths(achieved))}%`;
    },
    share: (state) => `${decimal(shares[state])}%`,
    cost: () => money(sum(lines.flat())),
    "line-count": (n) => String(lines[Number(n)].length),
    "line-cost": (n) => money(sum(lines[Number(n)])),
    alone: (id) => (off.has(Number(id)) ? "it is off" : demand(achieved - flipped(Number(id)))),
    loss: (id) => {
      const [now, then] = [achieved, flipped(Number(id))].map(tenths);
      const [start, verb] = off.has(Number(id)) ? ["With it", "rises"] : ["Without it", "falls"];
      if (now === then) return `${start}, coverage stays at ${decimal(then)}%.`;
      return `${start}, coverage ${verb} by ${decimal(Math.abs(then - now))} points, to ${decimal(then)}%.`;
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
}

// @ts-check
// What an edit did to the plan, in a few lines.

/**
 * @typedef {object} PlanView
 * @property {{panels: number, coverage: Record<string, number>, cost: {total: number}, status: string}} summary
 * @property {{number: number, lon: number, lat: number, pinned: boolean, pin_note?: string | null}[]} panels
 * @property {unknown[]} lost_pins
 * @property {Record<string, number>} goal It has one entry.
 * @property {boolean} is_priced
 */

/**
 * Compares two plans. The differences are those of the rounded figures, so that they agree with the page.
 * @param {PlanView} before
 * @param {PlanView} after
 * @param {(share: number) => number} tenths Rounds a share to tenths of a percent, as the page shows it.
 * @returns {string[]}
 */
export function describeChange(before, after, tenths) {
  const shown = (/** @type {PlanView} */ plan, /** @type {string} */ key) => (tenths(plan.summary.coverage[key]) / 10).toFixed(1);
  const gain = (/** @type {string} */ key) => Number(shown(after, key)) - Number(shown(before, key));
  const sign = (/** @type {number} */ value) => (value > 0 ? "+" : "");
  const panels = (/** @type {number} */ count) => `${count} panel${Math.abs(count) === 1 ? "" : "s"}`;

  const added = after.summary.panels - before.summary.panels;
  const dearer = before.is_priced && after.is_priced ? +(after.summary.cost.total - before.summary.cost.total).toFixed(6) : 0;
  const figures = [
    ...(added ? [`${sign(added)}${panels(added)}`] : []),
    ...(dearer ? [`cost ${sign(dearer)}${dearer.toLocaleString("en", { maximumFractionDigits: 6 })}`] : []),
    ...Object.entries({ achieved: "coverage", without_ris: "coverage without panels", ceiling: "ceiling" })
      .filter(([key]) => gain(key))
      .map(([key, label]) => `${label} ${sign(gain(key))}${gain(key).toFixed(1)} points`),
  ].join(", ");
  const lines = [figures ? `${figures[0].toUpperCase()}${figures.slice(1)}.` : "The number of panels and the coverage stay the same."];

  if ("recover" in after.goal && after.goal.recover === before.goal.recover && gain("target")) {
    const way = gain("target") < 0 ? "fell" : "rose";
    lines.push(`The target is a share of the gap to the ceiling, so it ${way} from ${shown(before, "target")}% to ${shown(after, "target")}%.`);
  }
  const earlier = new Map(before.panels.map((each) => [each.number, each]));
  const moved = after.panels.filter(({ number, lon, lat }) => {
    const old = earlier.get(number);
    return old && Math.hypot(old.lon - lon, old.lat - lat) > 1e-7;
  });
  const gone = before.panels.filter(({ number }) => !after.panels.some((each) => each.number === number));
  const layout = [
    sayOfPanels(moved, "moved", "moved"),
    sayOfPanels(after.panels.filter(({ number }) => !earlier.has(number)), "is new", "are new"),
    sayOfPanels(gone, "is gone", "are gone"),
    "panels" in after.goal && after.goal.panels !== before.goal.panels ? `The goal is now ${panels(after.goal.panels)}.` : "",
    sayOfPanels(after.panels.filter(({ number, pinned }) => pinned && !earlier.get(number)?.pinned), "is now pinned", "are now pinned"),
    sayOfPanels(after.panels.filter(({ number, pinned }) => !pinned && earlier.get(number)?.pinned), "is no longer pinned", "are no longer pinned"),
  ];
  lines.push(layout.filter(Boolean).join(" "), ...describePins(after, before));
  return lines.filter(Boolean);
}

/**
 * Makes a sentence about some panels. It names a few by their numbers, and counts more than that.
 * @param {{number: number}[]} panels
 * @param {string} ofOne
 * @param {string} ofSeveral
 * @returns {string}
 */
function sayOfPanels(panels, ofOne, ofSeveral) {
  const numbers = panels.map(({ number }) => number).sort((one, other) => one - other);
  if (numbers.length < 2) return numbers.length ? `Panel ${numbers[0]} ${ofOne}.` : "";
  return numbers.length > 4 ? `${numbers.length} panels ${ofSeveral}.` : `Panels ${numbers.slice(0, -1).join(", ")} and ${numbers.at(-1)} ${ofSeveral}.`;
}

/**
 * Says which of the edits that the page opens with no longer hold as they were made.
 * @param {PlanView} plan
 * @param {number} notices How many are listed as earlier edits.
 * @returns {string[]}
 */
export function describeResumed(plan, notices) {
  return [...(notices ? ["The scenario has changed. See the list of earlier edits."] : []), ...describePins(plan, null)];
}

/**
 * Says which pins have changed their pose or have been lost, unless that was so before.
 * @param {PlanView} plan
 * @param {PlanView | null} before
 * @returns {string[]}
 */
function describePins(plan, before) {
  const known = before?.panels.map((each) => each.pin_note) ?? [];
  const notes = plan.panels.flatMap(({ pin_note: note }) => (note && !known.includes(note) ? [note] : []));
  const lost = plan.lost_pins.length - (before?.lost_pins.length ?? 0);
  return [
    ...(notes.length > 2 ? [`${notes.length} pinned panels had to change. The list says how each has changed.`] : notes),
    ...(lost > 0 ? [`${lost} ${lost > 1 ? "pins no longer apply" : "pin no longer applies"}, marked “!” on the map.`] : []),
  ];
}

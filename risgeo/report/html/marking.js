// @ts-check
// Every figure on the page knows what it depends on, by the nearest `data-depends` around it:
//   "nothing"   It holds whichever panels are on, as a building's height does.
//   "switches"  A script keeps it true of the panels that are on.
//   "plan"      It is true of the whole plan only.
// A number without a declaration counts as "plan", so a figure that is added later cannot go stale unnoticed.

/**
 * Find the parts of the page that are true of the whole plan only.
 * A fold without declarations is one part. Otherwise the block around a number is.
 * @param {Element} root
 * @returns {Element[]}
 */
function wholePlanParts(root) {
  const parts = new Set(root.querySelectorAll("[data-depends=plan]"));
  const texts = root.ownerDocument.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const parent = texts.currentNode.parentElement;
    if (!parent || parent.matches("script, style") || parent.closest("[data-depends], noscript")) continue;
    if (!/\d/.test(texts.currentNode.textContent ?? "")) continue;
    const fold = parent.closest("details");
    const block = parent.closest("svg, p, li, dd, td, th, h1, h2, summary, div");
    parts.add(fold && !fold.querySelector("[data-depends]") ? fold : block && block !== root ? block : parent);
  }
  return [...parts];
}

/**
 * Grey and tag the whole plan's figures while the page shows less than the whole plan, in later popups too.
 * @param {Element} root
 * @param {string} noun What the page shows: a "plan" or a "design".
 * @returns {(isPartial: boolean) => void} The function that says whether some switch is off.
 */
export function markWholePlan(root, noun) {
  const observer = new MutationObserver(() => mark(true));

  /** @param {boolean} isPartial */
  function mark(isPartial) {
    observer.disconnect();
    for (const tag of root.querySelectorAll(".whole-plan-tag")) tag.remove();
    for (const part of root.querySelectorAll(".whole-plan")) part.classList.remove("whole-plan");
    if (!isPartial) return;
    for (const part of wholePlanParts(root)) {
      const tag = Object.assign(root.ownerDocument.createElement("span"), {
        className: "whole-plan-tag",
        textContent: `whole ${noun}`,
        title: "This holds with everything on, and does not follow the switches.",
      });
      part.classList.add("whole-plan");
      if (part instanceof SVGElement) part.before(tag);
      else (part.querySelector(":scope > :is(summary, h2, strong):first-child") ?? part).append(tag);
    }
    observer.observe(root, { childList: true, characterData: true, subtree: true });
  }

  return mark;
}

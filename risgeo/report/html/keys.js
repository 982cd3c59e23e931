// @ts-check

/**
 * Show each key of a legend exactly while its mark is on the map.
 * A key names its marks with a CSS selector in `data-key`.
 * @param {Element} container The map's element.
 * @param {Element} legend
 */
export function showKeys(container, legend) {
  function refresh() {
    for (const key of legend.querySelectorAll("[data-key]")) {
      key.toggleAttribute("hidden", !container.querySelector(key.getAttribute("data-key") ?? ""));
    }
  }
  new MutationObserver(refresh).observe(container, { childList: true, subtree: true, attributeFilter: ["class", "stroke"] });
  refresh();
}

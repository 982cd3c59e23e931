// @ts-check

const [PAGE_ROWS, PRINTED_ROWS, FEWEST_TO_SEARCH] = [50, 20, 25]; // design.css hides the rest on paper

/**
 * Fill the list. A design's list has a search field and pages, and makes a row only when it is shown.
 * @template {{words: string}} Item
 * @param {Element} section
 * @param {Item[]} items Each has the `words` that find it.
 * @param {(item: Item) => Element} rowOf
 * @param {() => void} onChange It is called when the reader has asked for other rows.
 * @returns {(chosen?: Item) => Item[]} The function that updates the list, and returns what is in it.
 */
export function pagedList(section, items, rowOf, onChange) {
  const list = /** @type {Element} */ (section.querySelector(":scope > ol"));
  const [find, more, note, unprinted] = ["#find", "#more", "#listed", "#unprinted"].map((id) => /** @type {HTMLInputElement} */ (section.querySelector(id)));
  let most = find ? PAGE_ROWS : Infinity;

  find?.toggleAttribute("hidden", items.length < FEWEST_TO_SEARCH);
  find?.addEventListener("input", () => {
    most = PAGE_ROWS;
    onChange();
  });
  more?.addEventListener("click", () => {
    most += PAGE_ROWS;
    onChange();
  });

  return (chosen) => {
    const wanted = find?.value.trim().toLowerCase() ?? "";
    const matches = items.filter(({ words }) => words.toLowerCase().includes(wanted));
    const listed = new Set([...matches.slice(0, most), chosen]);
    const shown = items.filter((item) => listed.has(item));
    // Rows that stay are not moved, so they keep the keyboard's focus.
    const rows = shown.map(rowOf);
    for (const row of [...list.children]) if (!rows.includes(row)) row.remove();
    rows.forEach((row, n) => {
      if (list.children[n] !== row) list.insertBefore(row, list.children[n] ?? null);
    });
    if (!find) return shown;
    const of = (/** @type {number} */ count) => (count < items.length ? `This list has ${count} of ${items.length.toLocaleString("en")}.` : "");
    more.hidden = matches.length <= most;
    note.textContent = matches.length ? of(shown.length) : "Nothing has that in its name or place.";
    unprinted.textContent = of(Math.min(shown.length, PRINTED_ROWS));
    return shown;
  };
}

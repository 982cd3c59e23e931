// @ts-check

/**
 * Runs the form that saves a result folder.
 * @param {HTMLFormElement} form
 * @param {HTMLElement} status
 * @param {(name: string, overwrite: boolean, isSeen: boolean) => Promise<{folder: string, renumbered: number[][]}>} save
 *   `isSeen` is false if another tab's plan came in during the click, as it does when that click focuses the window.
 * @returns {{forget: () => void, changedElsewhere: () => void}} `forget` removes a message that no longer holds.
 */
export function useSaving(form, status, save) {
  const input = /** @type {HTMLInputElement} */ (form.querySelector("input"));
  const button = /** @type {HTMLButtonElement} */ (form.querySelector("button"));
  let [isSaving, isPressed, isSeen] = [false, false, true];

  /** @param {boolean} overwrite */
  async function run(overwrite) {
    if (isSaving) return;
    if (!input.value.trim()) {
      status.textContent = "Give the folder a name.";
      return;
    }
    isSaving = true;
    status.textContent = "Saving…";
    try {
      const { folder, renumbered } = await save(input.value.trim(), overwrite, isSeen);
      const ids = renumbered.map(([number, id]) => `${number} is ${id}`).join(", ");
      status.textContent = `Saved in ${folder}. Its map.html is for the client.${ids && ` It numbers the panels anew: ${ids}.`}`;
    } catch (error) {
      const { message, exists, outdated } = /** @type {Error & {exists?: boolean, outdated?: boolean}} */ (error);
      status.textContent = `${outdated ? "Nothing was saved. " : ""}${message} `;
      if (exists) {
        const replace = Object.assign(form.ownerDocument.createElement("button"), { type: "button", textContent: "Replace it" });
        status.appendChild(replace).addEventListener("click", () => run(true));
      }
    }
    [isSaving, isSeen] = [false, true];
  }

  function forget() {
    if (!isSaving) status.replaceChildren();
  }

  function changedElsewhere() {
    isSeen = !isPressed;
  }

  button.addEventListener("pointerdown", () => ([isPressed, isSeen] = [true, true]));
  form.ownerDocument.addEventListener("pointerup", ({ target }) => ([isPressed, isSeen] = [false, isSeen || target !== button]));
  button.addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
  input.addEventListener("input", forget);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    run(false);
  });
  return { forget, changedElsewhere };
}

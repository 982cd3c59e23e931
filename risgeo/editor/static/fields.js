// @ts-check

/** A text field that always shows the value in force, and says beneath itself why it refused another. */
export class Field {
  /**
   * @param {HTMLInputElement} input
   * @param {(text: string) => Promise<unknown>} submit Throws or rejects to refuse the text.
   */
  constructor(input, submit) {
    this.input = input;
    this.message = Object.assign(input.ownerDocument.createElement("p"), { className: "refusal", role: "alert", hidden: true });
    this.value = "";
    this.unit = "";
    this.revision = 0;
    this.isTyping = false;
    input.after(this.message);
    input.addEventListener("input", () => {
      this.isTyping = true;
      this.say("");
    });
    input.addEventListener("blur", () => (this.isTyping = false));
    input.addEventListener("change", () => {
      this.isTyping = false;
      this.attempt(() => submit(input.value));
    });
    input.addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      this.isTyping = false;
      input.value = this.value;
      this.say("");
    });
  }

  /**
   * Shows the value in force, unless another is being typed. A refusal goes once the plan has changed.
   * @param {number | string | null} value
   * @param {string | undefined} unit
   * @param {number} revision
   */
  show(value, unit, revision) {
    if (revision !== this.revision) this.say("");
    Object.assign(this, { value: String(value ?? ""), unit: unit ?? "", revision });
    if (!this.isTyping) this.input.value = this.value;
  }

  /**
   * Tries a change, and shows its refusal here.
   * @param {() => Promise<unknown>} change
   * @param {boolean} isOfValue Whether a refusal should say which value stays.
   */
  async attempt(change, isOfValue = true) {
    this.say("");
    try {
      await change();
    } catch (error) {
      const stays = this.value ? `${this.value}${/^\w/.test(this.unit) ? " " : ""}${this.unit}` : `“${this.input.placeholder}”`;
      this.say(`${/** @type {Error} */ (error).message}${isOfValue ? ` It stays ${stays}.` : ""}`);
      if (!this.isTyping) this.input.value = this.value;
    }
  }

  /** @param {string} text */
  say(text) {
    Object.assign(this.message, { textContent: text, hidden: !text });
    this.input.ariaInvalid = String(Boolean(text));
  }
}

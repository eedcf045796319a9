// The typeset equations, and the case's text to edit.
import { button, card, element, typeset, write } from "./dom.js";

export class Editor {
  /** @param {Send} send */
  constructor(send) {
    this.inForce = "";
    this.isChanged = false;
    this.equations = element("div", { class: "scrolls equations" });
    this.area = element("textarea", { rows: "18", spellcheck: "false", "aria-label": "The case" });
    this.message = element("pre", { class: "slip", role: "alert" });
    const apply = () => {
      if (new Blob([JSON.stringify(this.area.value)]).size < 250000)
        send({ do: "edit", text: this.area.value });
      else write(this.message, "That is too long for the page; edit the case file instead.");
    };
    const buttons = element(
      "div",
      { class: "row" },
      button("Apply", apply, "Ctrl+Enter"),
      button("Undo the edit", () => this.answer({})),
    );
    const details = element(
      "details",
      {},
      element("summary", {}, "Edit the case"),
      this.area,
      this.message,
      buttons,
    );
    this.root = card("Equations", this.equations, details);
    this.area.addEventListener("input", () => (this.isChanged = true));
    this.area.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      apply();
    });
  }

  /** @param {string[]} equations */
  showEquations(equations) {
    this.equations.replaceChildren(...equations.map(typeset));
  }

  /**
   * An edit that is under way stays.
   * @param {string} text
   */
  showText(text) {
    this.inForce = text;
    if (!this.isChanged && this.area.value !== text) this.area.value = text;
  }

  /** @param {{text?: string}} slip It has no text if the edit was taken. */
  answer({ text = "" }) {
    write(this.message, text);
    this.isChanged = Boolean(text);
    this.showText(this.inForce);
  }
}

// Why the run on show may be wrong, and how wrong it was measured to be.
import { button, card, element, inDigits, write } from "./dom.js";

export class Findings {
  /** @param {Send} send */
  constructor(send) {
    this.send = send;
    /** @type {Finding[]} */
    this.ofTheRun = [];
    /** @type {Accuracy} */
    this.accuracy = { is_pending: true };
    this.listed = "";
    this.list = element("ul", { class: "findings", "aria-live": "polite" });
    this.error = element("p", { class: "caption" });
    this.root = card("Accuracy", this.list, this.error);
  }

  errorInWords() {
    const { is_pending: isPending, reason, error } = this.accuracy;
    const run = "run of the case from its start to its end, at these values";
    if (isPending) return `The error is being measured on a ${run}.`;
    if (reason) return `A ${run}, fails: ${reason}`;
    if (error === 0) return `No error shows beyond chance and round-off in a ${run}.`;
    return typeof error === "number"
      ? `The error is about ${inDigits(100 * error, 2)}% in a ${run}.`
      : `No error could be measured in a ${run}.`;
  }

  draw() {
    write(this.error, this.errorInWords());
    const all = [...this.ofTheRun, ...(this.accuracy.findings || [])];
    const distinct = all.filter(
      (own, k) => all.findIndex((other) => other.text === own.text) === k,
    );
    if (JSON.stringify(distinct) === this.listed) return;
    this.listed = JSON.stringify(distinct);
    const items = distinct.map(({ kind, text, code, remedy }) => {
      const hasRemedy = remedy && Object.keys(remedy).length > 0;
      const offered = hasRemedy
        ? [" ", button("Do so, and restart", () => this.send({ do: "remedy", code }))]
        : [];
      return element("li", { class: kind }, text, ...offered);
    });
    this.list.replaceChildren(...items);
  }
}

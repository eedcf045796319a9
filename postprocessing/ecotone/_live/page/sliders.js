// A slider and a box for each parameter. The track marks where an equilibrium changes stability.
import { card, element, inDigits, typeset, write } from "./dom.js";

/** @type {Record<string, string[]>} */
const MARK_NAMES = {
  hopf: ["H", "Hopf point"],
  turing: ["T", "Turing point"],
  wave: ["W", "wave instability"],
  fold: ["F", "fold"],
  "branch-point": ["B", "branch point"],
};
const POSITIONS = 200;

class SliderRow {
  /** @type {(slider: Slider, send: Send) => SliderRow} */
  static of(slider, send) {
    const row = new SliderRow(slider);
    /** @param {number} value */
    const set = (value) => send({ do: "set", name: slider.name, value });
    row.track.addEventListener("input", () => {
      const [low, high] = row.slider.range;
      const step = 10 ** Math.floor(Math.log10((high - low) / POSITIONS));
      const value = low + ((high - low) * Number(row.track.value)) / POSITIONS;
      row.box.value = String(Number((step * Math.round(value / step)).toPrecision(12)));
      row.movedAt = performance.now();
      set(Number(row.box.value));
    });
    row.box.addEventListener("change", () => {
      if (row.box.value) set(Number(row.box.value));
      row.isTyping = false;
      row.settle();
    });
    row.box.addEventListener("input", () => (row.isTyping = true));
    row.track.addEventListener("change", () => row.settle());
    return row;
  }

  /** @param {Slider} slider */
  constructor(slider) {
    this.slider = slider;
    this.movedAt = -Infinity;
    this.isTyping = false;
    this.track = element("input", {
      type: "range",
      max: String(POSITIONS),
      "aria-label": `Slider of ${slider.name}`,
    });
    this.box = element("input", {
      type: "number",
      step: "any",
      "aria-label": `Value of ${slider.name}`,
    });
    this.marks = element("div", { class: "marks" });
    this.note = element("small");
    this.root = element(
      "div",
      { class: "slider", "data-name": slider.name },
      element("span", { class: "symbol" }, typeset(slider.symbol), this.note),
      element("div", { class: "track" }, this.marks, this.track),
      this.box,
    );
  }

  /** A value that was refused gives way to the one in force. */
  settle() {
    setTimeout(() => this.show(this.slider), 700);
  }

  /** @param {Slider} slider */
  show(slider) {
    this.slider = slider;
    const [low, high] = slider.range;
    write(this.note, slider.restarts ? "restarts" : "");
    this.track.title = `from ${inDigits(low)} to ${inDigits(high)}`;
    this.track.setAttribute("aria-valuetext", inDigits(slider.value, 6));
    if (this.isTyping || performance.now() - this.movedAt < 600) return;
    this.track.value = String((POSITIONS * (slider.value - low)) / (high - low));
    this.box.value = String(Number(slider.value.toPrecision(10)));
  }

  /** @param {Marks} answer */
  mark({ marks, is_pending: isPending }) {
    this.marks.classList.toggle("stale", Boolean(isPending));
    if (isPending) return;
    const [low, high] = this.slider.range;
    const signs = (marks || []).map(([value, type]) => {
      const [letter, name] = MARK_NAMES[type];
      const sign = element(
        "span",
        { class: type, title: `${name} at ${inDigits(value, 5)}` },
        letter,
      );
      sign.style.left = `${(100 * (value - low)) / (high - low)}%`;
      return sign;
    });
    this.marks.replaceChildren(...signs);
  }
}

export class Sliders {
  /** @param {Send} send */
  constructor(send) {
    this.send = send;
    /** @type {Map<string, SliderRow>} */
    this.rows = new Map();
    /** @type {Map<string, Marks>} */
    this.answers = new Map();
    this.list = element("div", { class: "sliders" });
    this.legend = element("p", { class: "caption" });
    this.root = card("Parameters", this.list, this.legend);
  }

  /** @param {Slider[]} sliders */
  show(sliders) {
    if (sliders.map((own) => own.name).join() !== Array.from(this.rows.keys()).join()) {
      this.rows = new Map(sliders.map((own) => [own.name, SliderRow.of(own, this.send)]));
      this.list.replaceChildren(...Array.from(this.rows.values(), (row) => row.root));
      this.answers.forEach((answer, name) => this.mark(name, answer));
    }
    for (const slider of sliders)
      /** @type {SliderRow} */ (this.rows.get(slider.name)).show(slider);
    if (!sliders.length)
      write(this.legend, "Name a number under [parameters], and it gets a slider.");
  }

  /** @type {(name: string, answer: Marks) => void} */
  mark(name, answer) {
    this.answers.set(name, answer);
    const row = this.rows.get(name);
    if (row) row.mark(answer);
    const types = Object.keys(MARK_NAMES).filter((type) => this.list.querySelector(`.${type}`));
    write(this.legend, types.map((type) => MARK_NAMES[type].join(": ")).join(" · "));
  }
}

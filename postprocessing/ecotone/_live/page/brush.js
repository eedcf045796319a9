// The brush, and the cursor at which values are read. Both follow a pointer or the arrow keys.
import { clamp, element, inDigits, offer } from "./dom.js";

/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

export class Brush {
  /** @param {Send} send */
  constructor(send) {
    this.send = send;
    this.mode = element("select", { "aria-label": "What the brush does" });
    offer(this.mode, ["adds", "removes", "only reads"], "adds");
    this.species = element("select", { "aria-label": "The brush's species" });
    this.level = element("input", { type: "number", step: "any", min: "0" });
    this.size = element("input", {
      type: "range",
      min: "0.01",
      max: "0.25",
      step: "0.005",
      value: "0.05",
    });
    this.root = element(
      "div",
      { class: "row brush" },
      element("label", {}, "The brush ", this.mode),
      this.species,
      element("label", {}, "up to ", this.level),
      element("label", {}, "size ", this.size),
    );
    /** @type {Pair | null} */
    this.cursor = null;
    this.isLevelFixed = false;
    this.level.addEventListener("input", () => (this.isLevelFixed = true));
    this.species.addEventListener("change", () => (this.isLevelFixed = false));
  }

  /**
   * Until the first stroke, the level stays a little above the species' greatest density.
   * @param {Field[]} fields
   */
  suggest(fields) {
    const own = fields.find((field) => field.name === this.species.value);
    if (!this.isLevelFixed && document.activeElement !== this.level)
      this.level.value = String(
        Number((own && own.greatest > 1e-9 ? 1.5 * own.greatest : 1).toPrecision(2)),
      );
  }

  /** @param {Pair | null} at */
  moveTo(at) {
    this.cursor = at;
    this.send({ do: "cursor", at });
  }

  /** @type {(from: Pair, to: Pair, removes: boolean) => void} */
  paint(from, to, removes) {
    if (this.mode.value === "only reads") return;
    this.isLevelFixed = true;
    const level = removes || this.mode.value === "removes" ? 0 : Number(this.level.value);
    const radius = Number(this.size.value);
    this.send({ do: "brush", name: this.species.value, stroke: [from, to], radius, level });
  }

  /** @param {import("./chart.js").Chart} chart */
  serve(chart) {
    const { canvas } = chart;
    canvas.tabIndex = 0;
    canvas.classList.add("painted");
    canvas.title = "Drag to paint, and with Shift to remove. The arrow keys and Enter do so too.";
    /** @param {PointerEvent} event */
    const follow = (event) => {
      const at = chart.sharesAt(event);
      const isDown = event.type === "pointerdown";
      if (isDown) canvas.setPointerCapture(event.pointerId);
      if (event.buttons === 1) this.paint((!isDown && this.cursor) || at, at, event.shiftKey);
      this.moveTo(at);
    };
    canvas.addEventListener("pointerdown", follow);
    canvas.addEventListener("pointermove", follow);
    canvas.addEventListener("pointerleave", () => this.moveTo(null));
    canvas.addEventListener("blur", () => this.moveTo(null));
    canvas.addEventListener("keydown", (event) => {
      const [x, y] = this.cursor || [0.5, 0.5];
      const step = ARROWS[event.key];
      if (!step && event.key !== "Enter") return;
      event.preventDefault();
      if (step) this.moveTo([clamp(x + 0.02 * step[0], 0, 1), clamp(y + 0.02 * step[1], 0, 1)]);
      else this.paint([x, y], [x, y], event.shiftKey);
    });
  }

  /**
   * The place of the cursor and the values there, in words.
   * @param {Axis[]} axes
   * @param {Frame} frame
   */
  reading(axes, { values }) {
    const { cursor } = this;
    if (!cursor || !values) return "";
    const place = axes.map(
      ({ name, lower, upper }, k) =>
        `${name} = ${inDigits(lower + cursor[k] * (upper - lower), 4)}`,
    );
    const read = Object.entries(values).map(([name, value]) => `${name} = ${inDigits(value, 5)}`);
    return `At ${place.join(", ")}: ${read.join(", ")}`;
  }
}

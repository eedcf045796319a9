// The totals through time, their phase plane, and their Poincaré section as a return map.
import { Chart, rangeOf } from "./chart.js";
import { card, element, inDigits, write } from "./dom.js";

const KEPT_ROWS = 4000;
const KEPT_CROSSINGS = 1000;

/**
 * The cubic through the four rows from `first`, at a time.
 * @type {(times: number[], values: number[], first: number, time: number) => number}
 */
function cubicAt(times, values, first, time) {
  let sum = 0;
  for (let j = first; j < first + 4; j++) {
    let weight = 1;
    for (let k = first; k < first + 4; k++) {
      if (k !== j) weight *= (time - times[k]) / (times[j] - times[k]);
    }
    sum += weight * values[j];
  }
  return sum;
}

/**
 * The values of `other` at which `on` rises through a level.
 * @type {(times: number[], on: number[], other: number[], level: number) => number[]}
 */
export function crossingsOf(times, on, other, level) {
  const found = [];
  for (let k = 1; k + 2 < times.length; k++) {
    if (!(on[k] < level && on[k + 1] >= level)) continue;
    let [before, after] = [times[k], times[k + 1]];
    for (let halving = 0; halving < 20; halving++) {
      const middle = (before + after) / 2;
      if (cubicAt(times, on, k - 1, middle) < level) before = middle;
      else after = middle;
    }
    const value = cubicAt(times, other, k - 1, after);
    // Two rows have one time where the state has jumped.
    found.push(Number.isFinite(value) ? value : other[k + 1]);
  }
  return found.slice(-KEPT_CROSSINGS);
}

export class Totals {
  /** @param {Send} send */
  constructor(send) {
    /** @type {number[][]} The times, and then each variable's totals. */
    this.columns = [];
    this.start = -1;
    /** @type {Equilibria["equilibria"]} */
    this.equilibria = [];
    /** @type {string[]} Those of the phase plane that are species. */
    this.placed = [];
    this.course = new Chart("The totals through time");
    this.phases = new Chart("The phase plane");
    this.section = new Chart("The Poincaré section");
    this.caption = element("p", { class: "caption" });
    this.hint = element(
      "p",
      { class: "caption" },
      "Click to put the state there. Filled circles are stable equilibria.",
    );
    this.courseCard = card("Totals", this.course.canvas);
    this.phaseCard = card("Phase plane", this.phases.canvas, this.hint);
    this.sectionCard = card("Poincaré section", this.section.canvas, this.caption);
    this.root = element(
      "div",
      { class: "totals" },
      this.courseCard,
      this.phaseCard,
      this.sectionCard,
    );
    this.phases.canvas.addEventListener("click", (event) => {
      const values = this.phases.valuesAt(this.phases.sharesAt(event));
      this.placed.forEach((name, k) => name && send({ do: "place", name, value: values[k] }));
    });
  }

  /** @param {Frame} frame */
  take({ start, totals, variables }) {
    if (start !== this.start) this.columns = Array.from({ length: 1 + variables }, () => []);
    this.start = start;
    this.columns.forEach((column, k) => {
      for (let at = k; at < totals.length; at += 1 + variables) column.push(totals[at]);
      column.splice(0, column.length - KEPT_ROWS);
    });
  }

  /** @type {(model: Model, shown: string[]) => void} */
  draw(model, shown) {
    const isLocal = model.axes.length === 0;
    const [times] = this.columns;
    if (this.columns.length !== 1 + model.variables.length || !times.length) return;
    const columnOf = (/** @type {string} */ name) =>
      this.columns[1 + model.variables.indexOf(name)];
    const scaleOf = (/** @type {string} */ name) => ({
      name: isLocal ? name : `total ${name}`,
      range: rangeOf(columnOf(name)),
    });
    this.root.classList.toggle("local", isLocal);
    write(
      /** @type {HTMLElement} */ (this.courseCard.firstChild),
      isLocal ? "Through time" : "Totals",
    );
    const range = /** @type {Pair} */ ([
      times[0],
      Math.max(times[times.length - 1], times[0] + model.length / 100),
    ]);
    this.course.begin(
      { name: "t", range },
      { name: shown.join(", ") || " ", range: rangeOf(...shown.map(columnOf)) },
    );
    for (const name of shown)
      this.course.line(times, columnOf(name), model.lines[model.variables.indexOf(name)]);

    this.phaseCard.hidden = !isLocal || shown.length < 2;
    this.sectionCard.hidden = shown.length < 2;
    if (shown.length < 2) return;
    if (isLocal) this.drawPhases(model, shown.slice(0, 2), shown.slice(0, 2).map(columnOf));
    const on = model.section.on || shown[1];
    const other = shown[shown[0] === on ? 1 : 0];
    const level = model.section.level === null ? this.meanOf(columnOf(on)) : model.section.level;
    const [low, high] = rangeOf(columnOf(on).slice(-times.length / 2));
    const crossings = crossingsOf(times, columnOf(on), columnOf(other), level);
    const scale = scaleOf(other);
    this.section.begin(scale, { ...scale, name: "the next" });
    this.section.line(scale.range, scale.range, "#8888", 1);
    crossings.slice(1).forEach((value, k, all) => {
      const isLast = k === all.length - 1;
      this.section.dot(crossings[k], value, isLast ? 4 : 1.5, isLast ? "#D55E00" : "#0072B2");
    });
    const isStill = level < low || level > high;
    write(
      this.caption,
      `${scaleOf(on).name} has ${crossings.length} crossing${crossings.length === 1 ? "" : "s"} of the level ${inDigits(level)}${isStill ? ", and none of late" : ""}.`,
    );
  }

  /**
   * Over the later half, since the earlier one may be a transient.
   * @param {number[]} values
   */
  meanOf(values) {
    const later = values.slice(-Math.ceil(values.length / 2));
    return later.reduce((sum, value) => sum + value, 0) / later.length;
  }

  /** @type {(model: Model, names: string[], columns: number[][]) => void} */
  drawPhases(model, names, [xs, ys]) {
    const chart = this.phases;
    this.placed = names.map((name) => (model.species.includes(name) ? name : ""));
    const [x, y] = [xs, ys].map((values, k) => {
      const [low, high] = rangeOf(values);
      return {
        name: names[k],
        range: /** @type {Pair} */ ([Math.min(low, 0), high + 0.1 * Math.abs(high)]),
      };
    });
    chart.begin(x, y);
    chart.line(xs, ys, "#0072B2", 1.5);
    chart.end();
    for (const { state, stability } of (this.equilibria || []).filter((own) => !own.dimension)) {
      if ([x, y].every(({ name, range }) => state[name] >= range[0] && state[name] <= range[1]))
        chart.dot(
          state[names[0]],
          state[names[1]],
          4.5,
          stability === "stable" ? chart.ink : "transparent",
          chart.ink,
        );
    }
    chart.dot(xs[xs.length - 1], ys[ys.length - 1], 5, "#D55E00");
  }
}

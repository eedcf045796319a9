// The fields: a map of each in a plane, and on a line their profiles over space-time pictures.
import { Brush } from "./brush.js";
import { Chart, rangeOf } from "./chart.js";
import { clamp, element, inDigits, write } from "./dom.js";
import { Raster } from "./raster.js";

const LEVELS = Uint8Array.from({ length: 255 }, (_, k) => k);
const ROWS_OF_THE_PAST = 240;
const COLUMNS_OF_THE_PAST = 400;

/** @param {Axis} axis */
function scaleAlong(axis) {
  return { name: axis.name, range: /** @type {Pair} */ ([axis.lower, axis.upper]) };
}

/** A picture of one variable, with its colour bar. */
class FieldMap {
  /**
   * @param {string} name
   * @param {string} colours
   */
  constructor(name, colours) {
    this.chart = new Chart(`The field of ${name}`);
    this.chart.canvas.dataset.field = name;
    this.raster = new Raster(colours);
    this.bar = new Raster(colours).of(LEVELS, 1);
    this.root = element("figure", {}, element("figcaption", {}, name), this.chart.canvas);
    /** @type {{t: number, values: Float32Array}[]} */
    this.past = [];
  }

  /** @param {Pair} range */
  drawBar([low, high]) {
    const { chart } = this;
    const { box, em } = chart;
    const left = box.left + box.width + 0.5 * em;
    chart.end();
    chart.picture(this.bar, { ...box, left, width: 0.8 * em });
    chart.text(inDigits(high), left + 1.1 * em, box.top + 0.4 * em, "left");
    chart.text(inDigits(low), left + 1.1 * em, box.top + box.height - 0.4 * em, "left");
  }

  /** @type {(field: Field, axes: Axis[], brush: Brush) => void} */
  drawPlane(field, axes, brush) {
    const { chart } = this;
    const [width, height] = axes.map((axis) => axis.upper - axis.lower);
    const aspect = clamp(width / height, 0.1, 10);
    chart.canvas.style.height = `${Math.min((chart.canvas.clientWidth - 11 * chart.em) / aspect + 3.7 * chart.em, 0.72 * innerHeight)}px`;
    chart.begin(scaleAlong(axes[0]), scaleAlong(axes[1]), { aspect, right: 6 });
    chart.picture(this.raster.of(field.values, field.shape[1]));
    if (brush.cursor) {
      const [x, y] = chart.valuesAt(brush.cursor);
      const radius = Number(brush.size.value) * Math.max(chart.box.width, chart.box.height);
      chart.dot(x, y, brush.mode.value === "only reads" ? 3 : radius, "transparent", "white");
    }
    this.drawBar([field.low, field.high]);
  }

  /** @type {(field: Field, t: number) => void} */
  remember(field, t) {
    const stride = Math.ceil(field.values.length / COLUMNS_OF_THE_PAST);
    const values = /** @type {Float32Array} */ (field.values).filter((_, k) => k % stride === 0);
    this.past = [
      ...this.past.filter((row) => row.t < t).slice(-2 * ROWS_OF_THE_PAST),
      { t, values },
    ];
  }

  /** @param {Axis} axis */
  drawPast(axis) {
    const { past } = this;
    const [first, last] = [past[0].t, past[past.length - 1].t];
    const [low, high] = rangeOf(
      ...past.filter((_, k) => k % 8 === 0 || k === past.length - 1).map((row) => row.values),
    );
    const columns = past[0].values.length;
    const levels = new Uint8Array(ROWS_OF_THE_PAST * columns);
    for (let row = 0, k = 0; row < ROWS_OF_THE_PAST; row++) {
      const t = first + ((last - first) * (row + 0.5)) / ROWS_OF_THE_PAST;
      while (k + 2 < past.length && past[k + 1].t < t) k++;
      const [before, after] = [past[k], past[k + 1] || past[k]];
      const share = (t - before.t) / (after.t - before.t) || 0;
      for (let i = 0; i < columns; i++) {
        const value = before.values[i] + share * (after.values[i] - before.values[i]);
        levels[row * columns + i] = Number.isNaN(value)
          ? 255
          : clamp((254 * (value - low)) / (high - low), 0, 254);
      }
    }
    this.chart.begin(
      scaleAlong(axis),
      { name: "t", range: [first, last > first ? last : first + 1] },
      { right: 6 },
    );
    this.chart.picture(this.raster.of(levels, columns));
    this.drawBar([low, high]);
  }
}

export class Fields {
  /** @param {Send} send */
  constructor(send) {
    this.brush = new Brush(send);
    this.profiles = new Chart("The profiles");
    this.profiles.canvas.classList.add("profiles");
    this.brush.serve(this.profiles);
    this.figures = element("div", { class: "figures" });
    this.readout = element("p", { class: "readout" });
    this.root = element(
      "section",
      { class: "card" },
      this.profiles.canvas,
      this.figures,
      this.readout,
      this.brush.root,
    );
    /** @type {Map<string, FieldMap>} */
    this.maps = new Map();
    this.subject = "";
  }

  /** @type {(model: Model, frame: Frame) => void} */
  take(model, frame) {
    const subject = JSON.stringify([frame.start, frame.fields.map((own) => [own.name, own.shape])]);
    if (subject !== this.subject) {
      this.subject = subject;
      const old = this.maps;
      this.maps = new Map();
      for (const { name } of frame.fields) {
        const colours = model.maps[model.variables.indexOf(name) % model.maps.length];
        const kept = model.axes.length === 2 ? old.get(name) : undefined;
        const map = kept || new FieldMap(name, colours || model.maps[0]);
        if (!kept && model.axes.length === 2) this.brush.serve(map.chart);
        this.maps.set(name, map);
      }
      this.figures.replaceChildren(...Array.from(this.maps.values(), (map) => map.root));
    }
    for (const field of model.axes.length === 1 ? frame.fields : [])
      /** @type {FieldMap} */ (this.maps.get(field.name)).remember(field, frame.t);
  }

  /** @type {(model: Model, frame: Frame) => void} */
  drawProfiles(model, { fields }) {
    const [axis, chart] = [model.axes[0], this.profiles];
    const range = rangeOf(fields.flatMap((field) => [field.low, field.high]));
    chart.begin(scaleAlong(axis), { name: fields.map((field) => field.name).join(", "), range });
    for (const { name, values } of fields) {
      const spacing = (axis.upper - axis.lower) / values.length;
      const places = Float64Array.from(values, (_, k) => axis.lower + (k + 0.5) * spacing);
      chart.line(places, values, model.lines[model.variables.indexOf(name)], 2.5);
    }
    if (this.brush.cursor) {
      const [x] = chart.valuesAt(this.brush.cursor);
      chart.line([x, x], range, chart.ink, 1);
    }
  }

  /** @type {(model: Model, frame: Frame) => void} */
  draw(model, frame) {
    const { axes } = model;
    this.root.hidden = axes.length === 0;
    this.profiles.canvas.hidden = axes.length !== 1;
    if (this.root.hidden || frame.fields.some((field) => field.shape.length !== axes.length))
      return;
    const isWide =
      axes.length === 2 && axes[0].upper - axes[0].lower > 2 * (axes[1].upper - axes[1].lower);
    this.figures.classList.toggle("stacked", isWide);
    if (axes.length === 1) this.drawProfiles(model, frame);
    for (const field of frame.fields) {
      const map = /** @type {FieldMap} */ (this.maps.get(field.name));
      map.chart.canvas.dataset.range = `${field.least} ${field.greatest}`;
      if (axes.length === 2) map.drawPlane(field, axes, this.brush);
      else map.drawPast(axes[0]);
    }
    this.brush.suggest(frame.fields);
    write(this.readout, this.brush.reading(axes, frame));
  }
}

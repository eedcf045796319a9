// The equilibria, the dispersion curve, and the plane of two parameters.
import { Chart, rangeOf } from "./chart.js";
import { card, element, inDigits, offer, write } from "./dom.js";
import { Raster } from "./raster.js";

const MOST_EQUILIBRIA = 12;
/** @type {Record<string, string>} */
const CURVE_COLOURS = { hopf: "#0050A0", turing: "#B84A00", wave: "#B84A00" };

/** @param {Dispersion} answer */
function verdictOn({ instability, fastest, growth }) {
  if (Math.max(...growth) <= 0) return "Every wave dies away.";
  const name = { turing: "Turing instability", wave: "Wave instability" }[instability];
  const wave =
    fastest && fastest.wavelength
      ? `waves of length ${inDigits(fastest.wavelength)} grow fastest`
      : "";
  return name
    ? `${name}: ${wave}.`
    : `The uniform state is unstable by itself${wave && `, and ${wave}`}.`;
}

export class Theory {
  /** @param {Send} send */
  constructor(send) {
    this.table = element("table");
    this.tableNote = element("p", { class: "caption" });
    this.curve = new Chart("The dispersion curve");
    this.curveNote = element("p", { class: "caption verdict" });
    this.plane = new Chart("The plane of two parameters");
    this.plane.canvas.classList.add("plane");
    this.planeNote = element("p", { class: "caption" });
    this.choices = ["across", "up"].map((way) =>
      element("select", { "aria-label": `The parameter ${way}` }),
    );
    this.curveCard = card("Dispersion relation", this.curve.canvas, this.curveNote);
    this.tableCard = card(
      "Equilibria",
      element("div", { class: "scrolls" }, this.table),
      this.tableNote,
    );
    const row = element("div", { class: "row" }, this.choices[1], "against", this.choices[0]);
    this.planeCard = card("Two parameters", row, this.plane.canvas, this.planeNote);
    /** @type {Dispersion | null} */
    this.dispersion = null;
    /** @type {Plane | null} */
    this.regions = null;
    /** @type {HTMLCanvasElement | null} */
    this.shading = null;
    /** @type {Slider[]} */
    this.sliders = [];
    for (const choice of this.choices)
      choice.addEventListener("change", () =>
        send({ do: "plane", names: this.choices.map((own) => own.value) }),
      );
    this.plane.canvas.addEventListener("click", (event) => {
      const values = this.plane.valuesAt(this.plane.sharesAt(event));
      const names = (this.regions && this.regions.names) || [];
      names.forEach((name, k) =>
        send({ do: "set", name, value: Number(values[k].toPrecision(3)) }),
      );
    });
  }

  /** @type {(model: Model, state: State) => void} */
  follow(model, state) {
    this.sliders = state.sliders;
    this.curveCard.hidden = model.axes.length === 0;
    this.planeCard.hidden = state.plane.length < 2;
    const names = state.sliders.filter((own) => !own.restarts).map((own) => own.name);
    this.choices.forEach((choice, k) => offer(choice, names, state.plane[k]));
    this.draw();
  }

  /** @param {Equilibria} answer */
  showEquilibria({ equilibria = [], reason = "" }) {
    const listed = [...equilibria].reverse().slice(0, MOST_EQUILIBRIA);
    const head = listed
      .slice(0, 1)
      .map(({ state }) => [...Object.keys(state), ""].map((name) => element("th", {}, name)));
    const rows = listed.map(({ state, stability, type, dimension }) => {
      // Of a continuum only one member is known.
      const values = Object.values(state).map((value) =>
        dimension && value ? "varies" : inDigits(value),
      );
      const cells = [...values, dimension ? "a continuum" : `${stability} ${type}`];
      return element(
        "tr",
        { class: dimension ? "" : stability },
        ...cells.map((text) => element("td", {}, text)),
      );
    });
    this.table.replaceChildren(...head.map((cells) => element("tr", {}, ...cells)), ...rows);
    const count = equilibria.length;
    write(
      this.tableNote,
      reason || (count > listed.length || !count ? `There are ${count} in all.` : ""),
    );
  }

  /** @param {Dispersion} answer */
  showDispersion(answer) {
    this.dispersion = answer;
    this.curve.canvas.hidden = !answer.k;
    write(this.curveNote, answer.k ? verdictOn(answer) : answer.reason || "");
    this.draw();
  }

  /** @param {Plane} answer */
  showPlane(answer) {
    this.plane.canvas.classList.toggle("stale", Boolean(answer.is_pending));
    if (answer.is_pending && !this.regions) write(this.planeNote, "The regions are being found.");
    if (answer.is_pending) return;
    this.regions = answer;
    this.plane.canvas.hidden = !answer.names;
    this.shading = null;
    if (!answer.names) return write(this.planeNote, answer.reason || "");
    const levels = Uint8Array.from(answer.regions, Number);
    const raster = new Raster(answer.legend.map(([, colour]) => colour.slice(1)).join(""));
    if (levels.length) this.shading = raster.of(levels, Math.sqrt(levels.length));
    const keys = answer.legend
      .filter((_, level) => levels.includes(level))
      .map(([name, colour]) => {
        const key = element("span", { class: "key" }, name);
        key.style.background = colour;
        return key;
      });
    this.planeNote.replaceChildren(...keys, "Click to go there.");
    this.draw();
  }

  /** @param {Dispersion} answer */
  drawDispersion({ k = [], growth, fastest }) {
    const chart = this.curve;
    const top = Math.max(...growth);
    // Short waves die so fast that they would hide what happens near zero.
    const near = Math.max(Math.abs(top), Math.abs(growth[0]));
    const range = rangeOf([Math.max(Math.min(...growth), -3 * near || -Infinity), top, 0.2 * near]);
    chart.begin(
      { name: "wavenumber k", range: [k[0], k[k.length - 1]] },
      { name: "growth rate", range },
    );
    chart.line(chart.ranges[0], [0, 0], chart.ink, 1);
    chart.line(k, growth, "#0072B2", 2.5);
    chart.line(
      k,
      growth.map((value) => (value > 0 ? value : NaN)),
      "#D55E00",
      4,
    );
    if (fastest && fastest.growth > 0) chart.dot(fastest.k, fastest.growth, 4, "#D55E00");
  }

  /** @param {Plane} answer */
  drawPlane({ names = [], ranges, curves }) {
    const chart = this.plane;
    chart.begin({ name: names[0], range: ranges[0] }, { name: names[1], range: ranges[1] });
    if (this.shading) chart.picture(this.shading);
    for (const { type, points } of curves)
      chart.line(
        points.map(([x]) => x),
        points.map(([, y]) => y),
        CURVE_COLOURS[type] || "#444444",
        1.5,
      );
    const [x, y] = names.map((name) => this.sliders.find((own) => own.name === name));
    if (x && y) chart.dot(x.value, y.value, 5, "black", "white");
  }

  draw() {
    if (this.dispersion && this.dispersion.k) this.drawDispersion(this.dispersion);
    if (this.regions && this.regions.names) this.drawPlane(this.regions);
  }
}

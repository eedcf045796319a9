// The whole view. It is told messages, and knows nothing of how they travel.
import { Camera } from "./camera.js";
import { Controls } from "./controls.js";
import { element, offer, write } from "./dom.js";
import { Editor } from "./editor.js";
import { Fields } from "./fields.js";
import { Findings } from "./findings.js";
import { Sliders } from "./sliders.js";
import { Theory } from "./theory.js";
import { Totals } from "./totals.js";

/**
 * @param {ArrayBuffer} bytes
 * @returns {Frame}
 */
function frameIn(bytes) {
  let at = 4 + new DataView(bytes).getUint32(0, true);
  /** @type {Frame} */
  const frame = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, at - 4)));
  frame.totals = new Float64Array(bytes, at, frame.rows * (1 + frame.variables));
  at += frame.totals.byteLength;
  for (const field of frame.fields) {
    const [rows, columns] = field.shape;
    field.values = columns
      ? new Uint8Array(bytes, at, rows * columns)
      : new Float32Array(bytes, at, rows);
    at += field.values.byteLength;
  }
  return frame;
}

export class View {
  /**
   * @param {HTMLElement} parent
   * @param {(text: string) => void} transmit
   */
  constructor(parent, transmit) {
    /** @type {Send} */
    const send = (command) => transmit(JSON.stringify(command));
    this.send = send;
    /** @type {(title: string) => void} */
    this.onTitle = () => {};
    /** @type {Model | null} */
    this.model = null;
    /** @type {State | null} */
    this.state = null;
    /** @type {Frame | null} */
    this.frame = null;
    this.undrawn = 0;
    this.isDrawingDue = false;
    this.totalsDrawnAt = 0;
    this.controls = new Controls(send, {
      picture: () => this.takePicture(),
      film: () => this.toggleFilm(),
    });
    this.fields = new Fields(send);
    this.totals = new Totals(send);
    this.sliders = new Sliders(send);
    this.theory = new Theory(send);
    this.editor = new Editor(send);
    this.findings = new Findings(send);
    this.notice = element("p", { class: "notice", role: "status" });
    this.failure = element("p", { class: "failure", role: "alert" });
    const stage = element("div", { class: "column" }, this.fields.root, this.totals.root);
    this.camera = new Camera(stage);
    const { curveCard, planeCard, tableCard } = this.theory;
    const main = element(
      "main",
      {},
      element(
        "div",
        { class: "column stage" },
        this.failure,
        stage,
        this.findings.root,
        this.editor.root,
      ),
      element("div", { class: "side" }, this.sliders.root, curveCard, planeCard, tableCard),
    );
    const root = element("div", { class: "ecotone" }, this.controls.root, this.notice, main);
    parent.append(root);
    parent.addEventListener("keydown", (event) => this.controls.hear(event));
    const redraw = () => {
      this.theory.draw();
      this.drawSoon();
    };
    new ResizeObserver(redraw).observe(main);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  }

  /** A connection has been made. */
  begin() {
    this.totals.start = -1;
    this.notify("", false);
    this.send({ do: "hello" });
  }

  /** @type {(text: string, isError: boolean) => void} */
  notify(text, isError) {
    write(this.notice, text);
    this.notice.classList.toggle("slip", isError);
  }

  /** @param {string | ArrayBuffer} data */
  receive(data) {
    if (typeof data !== "string") return this.take(frameIn(data));
    const message = JSON.parse(data);
    const [topic, name] = message.topic.split(" ");
    if (topic === "model") this.showModel(message);
    if (topic === "state") this.state = message;
    if (topic === "model" || topic === "state") this.showState();
    if (topic === "notice") this.notify(message.text, Boolean(message.is_error));
    if (topic === "edit") this.editor.answer(message);
    if (topic === "edit" && message.text) this.notify("The edit was not taken.", true);
    if (topic === "marks") this.sliders.mark(name, message);
    if (topic === "dispersion") this.theory.showDispersion(message);
    if (topic === "plane") this.theory.showPlane(message);
    if (topic === "equilibria") {
      this.theory.showEquilibria(message);
      this.totals.equilibria = message.equilibria;
    }
    if (topic === "accuracy") this.findings.accuracy = message;
    this.findings.draw();
    this.drawSoon();
  }

  /** @param {Model} model */
  showModel(model) {
    this.model = model;
    this.onTitle(model.title);
    this.controls.showModel(model);
    this.editor.showEquations(model.equations);
    offer(this.fields.brush.species, model.species, this.fields.brush.species.value);
  }

  showState() {
    const { model, state } = this;
    if (!model || !state) return;
    this.controls.showState(state);
    this.sliders.show(state.sliders);
    this.theory.follow(model, state);
    this.editor.showText(state.text);
    this.findings.ofTheRun = state.findings;
    write(
      this.failure,
      state.failure ? `${state.failure} Restart it, or change a parameter or the case.` : "",
    );
  }

  /** @param {Frame} frame */
  take(frame) {
    this.frame = frame;
    this.undrawn++;
    this.totals.take(frame);
    if (this.model) this.fields.take(this.model, frame);
    this.drawSoon();
  }

  // A hidden page draws nothing, and so asks for nothing more.
  drawSoon() {
    if (this.isDrawingDue) return;
    this.isDrawingDue = true;
    requestAnimationFrame(() => {
      this.isDrawingDue = false;
      for (; this.undrawn > 0; this.undrawn--) this.send({ do: "drawn" });
      this.draw();
    });
  }

  draw() {
    const { model, state, frame } = this;
    if (!model || !state || !frame) return;
    this.controls.showTime(frame.t, model.length);
    this.fields.draw(model, frame);
    // Beside fields, the totals are drawn less often and leave the processor to the solver.
    const now = performance.now();
    if (!model.axes.length || !state.is_playing || now > this.totalsDrawnAt + 150) {
      this.totalsDrawnAt = now;
      this.totals.draw(
        model,
        state.shown.filter((name) => model.variables.includes(name)),
      );
    }
    if (this.camera.recorder) this.camera.expose(this.heading());
  }

  heading() {
    const values = (this.state ? this.state.sliders : []).map(
      ({ name, value }) => `${name} = ${Number(value.toPrecision(6))}`,
    );
    return [this.controls.time.textContent, ...values].join(",  ");
  }

  takePicture() {
    if (this.model) this.camera.takePicture(this.heading(), this.model.name);
  }

  toggleFilm() {
    const { camera, controls, model } = this;
    if (camera.recorder) return camera.recorder.stop();
    if (!model) return;
    camera.beginFilm(this.heading(), model.name, () => write(controls.film, "Film"));
    write(controls.film, "Stop and save");
  }
}

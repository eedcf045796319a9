// The bar at the top: the title, the time, and the buttons.
import { button, element, inDigits, write } from "./dom.js";

// The speeds are powers of two, and the last position is as fast as it can.
const SLOWEST = -5;
const FASTEST = 6;

export class Controls {
  /**
   * @param {Send} send
   * @param {{picture: () => void, film: () => void}} camera
   */
  constructor(send, camera) {
    this.send = send;
    this.isPlaying = false;
    this.title = element("h1");
    this.time = element("span", { class: "time" });
    this.play = button("Pause", () => this.toggle(), "Space");
    this.play.classList.add("main");
    this.film = button("Film", camera.film, "Record a film of the fields and the totals");
    this.speed = element("input", {
      type: "range",
      min: String(SLOWEST),
      max: String(FASTEST),
      value: "0",
      "aria-label": "Speed",
    });
    this.speedText = element("span", { class: "speed" });
    this.chips = element("div", {
      class: "row",
      role: "group",
      "aria-label": "The variables on show",
    });
    this.speed.addEventListener("input", () => {
      const power = Number(this.speed.value);
      send({ do: "speed", value: power === FASTEST ? null : 2 ** power });
    });
    const step = button("Step", () => send({ do: "step" }), "The full stop");
    const restart = button("Restart", () => send({ do: "restart" }), "R");
    const save = button(
      "Save case",
      () => send({ do: "save" }),
      "With its present parameters and state",
    );
    this.root = element(
      "header",
      {},
      element("div", { class: "row heading" }, this.title, this.time),
      element(
        "div",
        { class: "row" },
        this.play,
        step,
        restart,
        element("label", {}, this.speed, this.speedText),
      ),
      this.chips,
      element("div", { class: "row" }, save, button("Picture", camera.picture), this.film),
    );
  }

  toggle() {
    this.send({ do: this.isPlaying ? "pause" : "play" });
  }

  /** @param {KeyboardEvent} event */
  hear(event) {
    const target = /** @type {HTMLElement} */ (event.target);
    if (
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      target.matches("textarea, select, [type=number]")
    )
      return;
    if (event.key === " " && !target.matches("button, summary")) this.toggle();
    else if (event.key === ".") this.send({ do: "step" });
    else if (event.key === "r") this.send({ do: "restart" });
    else return;
    event.preventDefault();
  }

  /** @param {Model} model */
  showModel(model) {
    write(this.title, model.title);
    const chips = model.variables.map((name, k) => {
      const chip = button(name, () => this.send({ do: "show", name }), `Show or hide ${name}`);
      chip.classList.add("chip");
      chip.style.setProperty(
        "--line",
        model.lines[k] === "#000000" ? "currentColor" : model.lines[k],
      );
      return chip;
    });
    this.chips.replaceChildren(...chips);
  }

  /** @param {State} state */
  showState({ is_playing: isPlaying, speed, shown, failure }) {
    this.isPlaying = isPlaying;
    write(this.play, isPlaying ? "Pause" : "Play");
    this.play.disabled = Boolean(failure);
    this.speed.value = String(speed === null ? FASTEST : Math.log2(speed));
    write(
      this.speedText,
      speed === null ? "full speed" : `speed ×${speed < 1 ? `1/${inDigits(1 / speed)}` : speed}`,
    );
    for (const chip of Array.from(this.chips.children))
      chip.setAttribute("aria-pressed", String(shown.includes(chip.textContent || "")));
  }

  /** @type {(t: number, length: number) => void} */
  showTime(t, length) {
    const decimals = Math.min(Math.max(3 - Math.floor(Math.log10(length)), 0), 12);
    this.time.dataset.t = String(t);
    write(this.time, `t = ${t.toFixed(decimals)}`);
  }
}

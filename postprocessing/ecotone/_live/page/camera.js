// Pictures and films of what is on show. The browser saves them, under names that are free.
import { element } from "./dom.js";

const LONGEST_FILM = 10 * 60 * 1000; // milliseconds

/**
 * @param {Blob} contents
 * @param {string} name
 */
function download(contents, name) {
  const address = URL.createObjectURL(contents);
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}

export class Camera {
  /** @param {HTMLElement} subject Its charts and their captions are taken. */
  constructor(subject) {
    this.subject = subject;
    this.canvas = element("canvas");
    /** @type {MediaRecorder | null} */
    this.recorder = null;
  }

  /** @param {string} heading */
  expose(heading) {
    const { canvas, subject } = this;
    const whole = subject.getBoundingClientRect();
    const [style, sharpness, margin] = [getComputedStyle(subject), devicePixelRatio, 36];
    if (!this.recorder)
      [canvas.width, canvas.height] = [whole.width, whole.height + margin].map(
        (side) => 2 * Math.ceil((side * sharpness) / 2),
      );
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.setTransform(sharpness, 0, 0, sharpness, 0, 0);
    pen.fillStyle = style.getPropertyValue("--card");
    pen.fillRect(0, 0, canvas.width / sharpness, canvas.height / sharpness);
    Object.assign(pen, {
      fillStyle: style.color,
      font: `${style.fontSize} ${style.fontFamily}`,
      textBaseline: "top",
    });
    pen.fillText(heading, 12, 10);
    for (const part of Array.from(subject.querySelectorAll("canvas, figcaption, h2"))) {
      const { left, top, width, height } = part.getBoundingClientRect();
      const [x, y] = [left - whole.left, top - whole.top + margin];
      if (!width) continue;
      if (part instanceof HTMLCanvasElement) pen.drawImage(part, x, y, width, height);
      else
        pen.fillText(part.textContent || "", x + parseFloat(getComputedStyle(part).paddingLeft), y);
    }
  }

  /** @type {(heading: string, name: string) => void} */
  takePicture(heading, name) {
    this.expose(heading);
    this.canvas.toBlob((contents) => contents && download(contents, `${name}.png`));
  }

  /** @type {(heading: string, name: string, whenEnded: () => void) => void} */
  beginFilm(heading, name, whenEnded) {
    this.expose(heading);
    const recorder = new MediaRecorder(this.canvas.captureStream(), { videoBitsPerSecond: 8e6 });
    const limit = setTimeout(() => recorder.stop(), LONGEST_FILM);
    recorder.ondataavailable = ({ data }) => {
      clearTimeout(limit);
      this.recorder = null;
      download(data, `${name}.${data.type.includes("mp4") ? "mp4" : "webm"}`);
      whenEnded();
    };
    recorder.start();
    this.recorder = recorder;
  }
}

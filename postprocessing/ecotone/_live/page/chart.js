// A canvas with two axes.
import { clamp, element, inDigits } from "./dom.js";

/** @typedef {{name: string, range: Pair}} Scale */

/**
 * Round numbers within a range.
 * @param {Pair} range
 * @param {number} most
 */
function ticksIn([low, high], most) {
  const least = (high - low) / Math.max(most, 2);
  const unit = 10 ** Math.floor(Math.log10(least));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit >= least) || 10);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.min(Math.floor(high / step + 1e-9) - first + 1, 20);
  return Array.from({ length: count > 0 ? count : 0 }, (_, k) => (first + k) * step);
}

/**
 * A range that holds all the values with a margin, and is never so narrow as to show round-off.
 * @param {ArrayLike<number>[]} lists
 * @returns {Pair}
 */
export function rangeOf(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (let k = 0; k < values.length; k++) {
      if (values[k] < low) low = values[k];
      if (values[k] > high) high = values[k];
    }
  }
  if (!Number.isFinite(high - low)) return [0, 1];
  const margin = Math.max(0.06 * (high - low), 0.005 * Math.max(-low, high)) || 1;
  return [low >= 0 ? Math.max(low - margin, 0) : low - margin, high + margin];
}

export class Chart {
  /** @param {string} label */
  constructor(label) {
    this.canvas = element("canvas", { role: "img", "aria-label": label });
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.box = { left: 0, top: 0, width: 1, height: 1 };
    /** @type {Pair[]} */
    this.ranges = [];
    this.ink = "black";
    this.em = 12;
    this.isClipped = false;
  }

  /**
   * Clears it, and draws the axes. What follows is kept within them.
   * @param {Scale} x
   * @param {Scale} y
   * @param {{aspect?: number, right?: number}} shape The box's width over height; ems beside it.
   */
  begin(x, y, { aspect = 0, right = 1 } = {}) {
    const { canvas, pen } = this;
    const [width, height, sharpness] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    this.end();
    const size = [Math.round(width * sharpness), Math.round(height * sharpness)];
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const style = getComputedStyle(canvas);
    const em = (this.em = 0.8 * parseFloat(style.fontSize));
    this.ink = style.color;
    this.ranges = [x.range, y.range];
    this.box = {
      left: 5 * em,
      top: 0.7 * em,
      width: width - (5 + right) * em,
      height: height - 3.7 * em,
    };
    const { box } = this;
    if (aspect) {
      box.width = Math.min(box.width, box.height * aspect);
      box.height = box.width / aspect;
    }
    pen.setTransform(sharpness, 0, 0, sharpness, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.font = `${em}px ${style.fontFamily}`;
    this.drawAxes(x, y);
    pen.save();
    pen.beginPath();
    pen.rect(box.left, box.top, box.width, box.height);
    pen.clip();
    this.isClipped = true;
  }

  /** Lets what follows lie anywhere. */
  end() {
    if (this.isClipped) this.pen.restore();
    this.isClipped = false;
  }

  /**
   * @param {Scale} x
   * @param {Scale} y
   */
  drawAxes(x, y) {
    const { pen, box, em } = this;
    const bottom = box.top + box.height;
    pen.fillStyle = this.ink;
    for (const tick of ticksIn(x.range, box.width / (5 * em))) {
      this.text(inDigits(tick, 8), this.x(tick), bottom + em, "center");
      this.rule(this.x(tick), box.top, 1, box.height);
    }
    for (const tick of y.name ? ticksIn(y.range, box.height / (2.2 * em)) : []) {
      this.text(inDigits(tick, 6), box.left - 0.4 * em, this.y(tick), "right");
      this.rule(box.left, this.y(tick), box.width, 1);
    }
    this.text(x.name, box.left + box.width / 2, bottom + 2.3 * em, "center");
    pen.save();
    pen.rotate(-Math.PI / 2);
    this.text(y.name, -(box.top + box.height / 2), 0.7 * em, "center");
    pen.restore();
  }

  /** @type {(left: number, top: number, width: number, height: number) => void} */
  rule(left, top, width, height) {
    this.pen.globalAlpha = 0.15;
    this.pen.fillRect(Math.round(left - 0.5), Math.round(top - 0.5), width, height);
    this.pen.globalAlpha = 1;
  }

  /** @type {(words: string, left: number, top: number, align: CanvasTextAlign) => void} */
  text(words, left, top, align) {
    Object.assign(this.pen, { fillStyle: this.ink, textAlign: align, textBaseline: "middle" });
    this.pen.fillText(words, left, top);
  }

  /** @param {number} value */
  x(value) {
    const [low, high] = this.ranges[0];
    return this.box.left + (this.box.width * (value - low)) / (high - low);
  }

  /** @param {number} value */
  y(value) {
    const [low, high] = this.ranges[1];
    return this.box.top + (this.box.height * (high - value)) / (high - low);
  }

  /**
   * It has a gap at each NaN. Black stands for the colour of the text.
   * @type {(xs: ArrayLike<number>, ys: ArrayLike<number>, colour: string, width?: number) => void}
   */
  line(xs, ys, colour, width = 2) {
    const { pen } = this;
    pen.beginPath();
    for (let k = 0; k < xs.length; k++) {
      if (Number.isNaN(ys[k])) continue;
      if (k === 0 || Number.isNaN(ys[k - 1])) pen.moveTo(this.x(xs[k]), this.y(ys[k]));
      else pen.lineTo(this.x(xs[k]), this.y(ys[k]));
    }
    const strokeStyle = colour === "#000000" ? this.ink : colour;
    Object.assign(pen, { strokeStyle, lineWidth: width, lineJoin: "bevel" });
    pen.stroke();
  }

  /** @type {(x: number, y: number, radius: number, fill: string, outline?: string) => void} */
  dot(x, y, radius, fill, outline = fill) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(this.x(x), this.y(y), radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: fill, strokeStyle: outline, lineWidth: 1.5 });
    pen.fill();
    pen.stroke();
  }

  /**
   * Fills the box with a picture whose first row is the lowest.
   * @param {HTMLCanvasElement} picture
   */
  picture(picture, box = this.box) {
    const { pen } = this;
    pen.save();
    pen.imageSmoothingEnabled = picture.width > box.width / 4;
    pen.scale(1, -1);
    pen.drawImage(picture, box.left, -box.top - box.height, box.width, box.height);
    pen.restore();
  }

  /**
   * The shares of the box's sides at a pointer, from the lower left.
   * @param {MouseEvent} event
   * @returns {Pair}
   */
  sharesAt(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    const { box } = this;
    return [
      clamp((event.clientX - left - box.left) / box.width, 0, 1),
      clamp(1 - (event.clientY - top - box.top) / box.height, 0, 1),
    ];
  }

  /** @param {Pair} shares */
  valuesAt(shares) {
    return this.ranges.map(([low, high], k) => low + shares[k] * (high - low));
  }
}

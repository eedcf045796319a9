// Pictures with a colour for each of 255 levels. The level 255 is clear.
import { element } from "./dom.js";

export class Raster {
  /** @param {string} colours Six hexadecimal digits for each level. */
  constructor(colours) {
    this.canvas = element("canvas");
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    const bytes = new Uint8Array(4 * 256);
    for (let k = 0; k < colours.length / 2; k++) {
      const level = Math.floor(k / 3);
      bytes[4 * level + (k % 3)] = parseInt(colours.slice(2 * k, 2 * k + 2), 16);
      bytes[4 * level + 3] = 255;
    }
    this.table = new Uint32Array(bytes.buffer);
    this.image = new ImageData(1, 1);
  }

  /**
   * @param {ArrayLike<number>} levels Row after row.
   * @param {number} columns
   */
  of(levels, columns) {
    const rows = levels.length / columns;
    if (this.image.width !== columns || this.image.height !== rows) {
      this.image = new ImageData(columns, rows);
      [this.canvas.width, this.canvas.height] = [columns, rows];
    }
    const pixels = new Uint32Array(this.image.data.buffer);
    for (let k = 0; k < pixels.length; k++) pixels[k] = this.table[levels[k]];
    this.pen.putImageData(this.image, 0, 0);
    return this.canvas;
  }
}

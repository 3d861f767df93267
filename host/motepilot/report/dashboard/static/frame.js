// Where the metres of a floor lie among the pixels of a map.

import { svg } from "./dom.js";
import { extent, roundStep } from "./scales.js";

const PADDING = 26;
const LEAST_HEIGHT = 170;
const GRID_PIXELS = 45;

export class Frame {
  /** It holds `points` and the floor plan, and is the way up that the floor plan is. */
  constructor(points, floor, { width, tallest, zoom }) {
    const corners = floor ? [{ x: floor.left, y: floor.bottom }, { x: floor.right, y: floor.top }] : [];
    const [xs, ys] = ["x", "y"].map((axis) => extent([...points, ...corners].map((p) => p[axis])));
    const [across, up] = [xs[1] - xs[0], ys[1] - ys[0]];
    const padding = floor ? PADDING / 2 : PADDING;
    const fitting = Math.min((width - 2 * padding) / across, (tallest - 2 * padding) / up);
    this.windowHeight = Math.round(Math.max(up * fitting + 2 * padding, LEAST_HEIGHT));
    this.width = width * zoom;
    this.height = this.windowHeight * zoom;
    this.perMetre = fitting * zoom;
    this.centre = { x: (xs[0] + xs[1]) / 2, y: (ys[0] + ys[1]) / 2 };
    this.factor = {
      x: floor?.left > floor?.right ? -this.perMetre : this.perMetre,
      y: floor?.bottom > floor?.top ? this.perMetre : -this.perMetre,
    };
  }

  toPixels({ x, y }) {
    return [
      this.width / 2 + (x - this.centre.x) * this.factor.x,
      this.height / 2 + (y - this.centre.y) * this.factor.y,
    ];
  }

  toMetres([left, top]) {
    return {
      x: this.centre.x + (left - this.width / 2) / this.factor.x,
      y: this.centre.y + (top - this.height / 2) / this.factor.y,
    };
  }

  /** The attributes of an image with these coordinates at its edges. */
  stretched({ left, top, right, bottom }) {
    const [x, y] = this.toPixels({ x: left, y: top });
    const [width, height] = [(right - left) * this.factor.x, (bottom - top) * this.factor.y];
    return {
      width: Math.abs(width),
      height: Math.abs(height),
      preserveAspectRatio: "none",
      transform: `translate(${x} ${y}) scale(${Math.sign(width)} ${Math.sign(height)})`,
    };
  }

  /** Lines at round metres, with a bar that says how far apart they are. */
  grid() {
    const metres = roundStep(GRID_PIXELS / this.perMetre);
    const step = metres * this.perMetre;
    const [x, y] = this.toPixels({ x: 0, y: 0 }).map((at) => ((at % step) + step) % step);
    let lines = "";
    for (let at = x; at < this.width; at += step) lines += `M${at} 0V${this.height}`;
    for (let at = y; at < this.height; at += step) lines += `M0 ${at}H${this.width}`;
    const length = metres < 1000 ? `${+metres.toPrecision(1)} m` : `${metres / 1000} km`;
    return [
      svg("path", { class: "grid", d: lines }),
      svg("path", { class: "rule", d: `M8 ${this.height - 10}v4h${step}v-4` }),
      svg("text", { x: step + 13, y: this.height - 4 }, length),
    ];
  }
}

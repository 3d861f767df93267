// Where the metres of each floor lie among the pixels of a map. The highest floor is on top.

import { extent } from "../scales.js";

const PADDING = 26;
export const HEADING = 22;
const LEAST_HEIGHT = 170;

export class Frame {
  #floors;
  #heading;
  #centre;
  #factor;

  /** It holds `points` and the floors' pictures, and is the way up that the first picture is. */
  constructor(points, floors, { width, tallest, zoom }) {
    const pictures = floors.map((floor) => floor.extent).filter(Boolean);
    const corners = pictures.flatMap((p) => [{ x: p.left, y: p.bottom }, { x: p.right, y: p.top }]);
    const [xs, ys] = ["x", "y"].map((axis) => extent([...points, ...corners].map((p) => p[axis])));
    const [across, up] = [xs[1] - xs[0], ys[1] - ys[0]];
    const padding = pictures.length === floors.length ? PADDING / 2 : PADDING;
    const room = Math.max(tallest / Math.sqrt(floors.length), LEAST_HEIGHT);
    const fitting = Math.min((width - 2 * padding) / across, (room - 2 * padding) / up);
    this.#floors = floors.length;
    this.#heading = floors.length > 1 ? HEADING : 0;
    const panel = Math.round(Math.max(up * fitting + 2 * padding, LEAST_HEIGHT)) + this.#heading;
    this.windowHeight = panel * floors.length;
    this.panelHeight = panel * zoom;
    this.width = width * zoom;
    this.height = this.windowHeight * zoom;
    this.perMetre = fitting * zoom;
    this.#centre = { x: (xs[0] + xs[1]) / 2, y: (ys[0] + ys[1]) / 2 };
    const [first] = pictures;
    this.#factor = {
      x: first?.left > first?.right ? -this.perMetre : this.perMetre,
      y: first?.bottom > first?.top ? this.perMetre : -this.perMetre,
    };
  }

  panelTop(floor) {
    return (this.#floors - floor) * this.panelHeight;
  }

  /** From the corner of the point's own panel. */
  inPanel({ x, y }) {
    return [
      this.width / 2 + (x - this.#centre.x) * this.#factor.x,
      (this.panelHeight + this.#heading) / 2 + (y - this.#centre.y) * this.#factor.y,
    ];
  }

  toPixels(point) {
    const [left, top] = this.inPanel(point);
    return [left, top + this.panelTop(point.floor ?? 1)];
  }

  toMetres([left, top]) {
    const above = Math.min(Math.max(Math.floor(top / this.panelHeight), 0), this.#floors - 1);
    const floor = this.#floors - above;
    const middle = this.toPixels({ ...this.#centre, floor });
    return {
      x: this.#centre.x + (left - middle[0]) / this.#factor.x,
      y: this.#centre.y + (top - middle[1]) / this.#factor.y,
      floor,
    };
  }

  /** The attributes of an image in a panel, with these coordinates at its edges. */
  stretched({ left, top, right, bottom }) {
    const [x, y] = this.inPanel({ x: left, y: top });
    const [width, height] = [(right - left) * this.#factor.x, (bottom - top) * this.#factor.y];
    return {
      width: Math.abs(width),
      height: Math.abs(height),
      preserveAspectRatio: "none",
      transform: `translate(${x} ${y}) scale(${Math.sign(width)} ${Math.sign(height)})`,
    };
  }
}

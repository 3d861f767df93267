// A chart of lines, each of whose points can be read by pointer, by touch and by keyboard.

import { fill, html, onResize, setAttributes, svg } from "../dom.js";
import { nearest } from "../scales.js";
import { drawChart, pathThrough } from "./axes.js";

const LEAST_DRAG = 8;
const STEPS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };
const LINE_STEPS = { ArrowUp: -1, ArrowDown: 1 };
const ZOOMS = { "+": 1 / 2, "=": 1 / 2, "-": 2 };
const INVITATION = "Point at a line, or use the arrow keys.";

export class LineChart {
  #plot = html("div", { class: "plot", tabindex: 0, role: "application" });
  #readout = html("p", { class: "values", role: "status" });
  #overlay = svg("g");
  #scene = null;
  #scales;
  /** The `name` of a line, and an `x` near one of its points. */
  #cursor = null;
  #dragFrom = null;
  #onZoom;

  /** `onZoom([from, to])` is told of a range of x that the user wants to see. */
  constructor(host, onZoom) {
    this.#onZoom = onZoom;
    host.append(this.#plot, this.#readout);
    setAttributes(this.#plot, {
      pointerdown: (event) => this.#grab(event),
      pointermove: (event) => this.#point(event),
      pointerup: (event) => this.#release(event),
      keydown: (event) => this.#press(event),
      focus: () => this.#cursor || this.#step(Infinity),
    });
    onResize(host, () => this.#draw());
  }

  /**
   * `lines` are {name, points, look, gap}: `points` are [x, y] by rising x, a line with no `look`
   * is faint, and one is broken between points more than `gap` apart. `x` and `y` are as for
   * `drawChart`, each with `words(value)`. `dots` marks every point.
   */
  show(scene) {
    this.#scene = scene;
    this.#plot.ariaLabel = scene.label;
    this.#draw();
  }

  #draw() {
    if (!this.#scene || !this.#plot.clientWidth) return;
    this.#overlay.remove();
    const { lines, dots } = this.#scene;
    drawChart(this.#plot, this.#scene, (scales) => {
      this.#scales = scales;
      return lines.toSorted((a, b) => Boolean(a.look) - Boolean(b.look)).map((line) => [
        svg("path", { class: `line ${line.look ?? "faint"}`, d: this.#path(line), "data-key": line.name }),
        dots && line.points.map((point) => this.#dot(point, "dot")),
      ]);
    });
    this.#plot.firstChild.append(this.#overlay);
    this.#tell();
  }

  #pixel([x, y]) {
    return [this.#scales.toX(x), this.#scales.toY(y)];
  }

  #dot(point, kind) {
    const [cx, cy] = this.#pixel(point);
    return svg("circle", { class: kind, cx, cy, r: 4 });
  }

  #path({ points, gap = Infinity }) {
    const stretches = [];
    for (const [index, point] of points.entries()) {
      if (!index || point[0] - points[index - 1][0] > gap) stretches.push([]);
      stretches.at(-1).push(this.#pixel(point));
    }
    return stretches.map((pixels) => `${pathThrough(pixels)}h0`).join("");
  }

  get #line() {
    const { lines } = this.#scene;
    return lines.find(({ name }) => name === this.#cursor?.name) ?? lines.find(({ look }) => look) ?? lines[0];
  }

  /** The point at the cursor, and that of each bold line near it. */
  #tell(dragTo = null) {
    const { lines, x: across, y: up } = this.#scene;
    if (!this.#cursor || !lines.length) {
      fill(this.#overlay);
      return fill(this.#readout, lines.length ? INVITATION : "There is no good reading in this period.");
    }
    const [x] = pointNear(this.#line, this.#cursor.x);
    const told = [...new Set([this.#line, ...lines.filter(({ look }) => look)])]
      .map((line) => [line, pointNear(line, x)])
      .filter(([{ gap = Infinity }, point]) => Math.abs(point[0] - x) <= gap);
    const words = ([{ name }, point]) => {
      const own = across.words(point[0]) === across.words(x) ? "" : ` (${across.words(point[0])})`;
      return html("span", {}, name && `${name}: `, html("b", {}, up.words(point[1])), own);
    };
    fill(this.#readout, html("span", {}, across.words(x)), told.map((each) => [" ", words(each)]));
    const { toX, top, bottom } = this.#scales;
    const [left, right] = [this.#dragFrom, dragTo].toSorted((a, b) => a - b);
    fill(
      this.#overlay,
      dragTo !== null && svg("rect", { class: "range", x: left, width: right - left, y: top, height: bottom - top }),
      svg("path", { class: "cursor", d: `M${toX(x)} ${top}V${bottom}` }),
      told.map(([{ look }, point]) => this.#dot(point, `dot ${look ?? "faint"}`)),
    );
  }

  #offset({ clientX, clientY }) {
    const { left, top } = this.#plot.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  #grab(event) {
    this.#point(event);
    if (!this.#onZoom || event.pointerType === "touch" || event.button) return; // a finger slides the cursor
    [this.#dragFrom] = this.#offset(event);
    this.#plot.setPointerCapture(event.pointerId);
  }

  #point(event) {
    const pixel = this.#offset(event);
    const away = (point) => Math.hypot(...this.#pixel(point).map((at, axis) => at - pixel[axis]));
    const found = this.#scene.lines.flatMap(({ name, points }) => points.map((p) => [away(p), name, p[0]]));
    const [, name, x] = nearest(found, ([distance]) => distance) ?? [];
    this.#cursor = found.length ? { name, x } : null;
    this.#tell(this.#dragFrom === null ? null : pixel[0]);
  }

  #release(event) {
    const [from, to] = [this.#dragFrom, this.#offset(event)[0]];
    this.#dragFrom = null;
    this.#tell();
    if (from === null || Math.abs(to - from) < LEAST_DRAG) return;
    this.#onZoom([from, to].map(this.#scales.fromX).toSorted((a, b) => a - b));
  }

  #step(count) {
    if (!this.#line) return;
    const { name, points } = this.#line;
    const index = points.indexOf(pointNear(this.#line, this.#cursor?.x ?? 0)) + count;
    this.#cursor = { name, x: points[Math.min(Math.max(index, 0), points.length - 1)][0] };
    this.#tell();
  }

  #press(event) {
    const { key } = event;
    if (!this.#cursor || !this.#line || event.ctrlKey || event.metaKey || event.altKey) return;
    const { lines, x } = this.#scene;
    if (key in STEPS) this.#step(STEPS[key]);
    else if (key in LINE_STEPS) {
      this.#cursor.name = lines.at((lines.indexOf(this.#line) + LINE_STEPS[key]) % lines.length).name;
      this.#tell();
    } else if (key in ZOOMS && this.#onZoom) {
      this.#onZoom(x.range.map((end) => this.#cursor.x + (end - this.#cursor.x) * ZOOMS[key]));
    } else return;
    event.preventDefault();
  }
}

const pointNear = ({ points }, x) => nearest(points, (point) => Math.abs(point[0] - x));

// Marks and links on the floor plan. Arrow keys go from mark to mark, and Enter chooses one.

import { fill, html, onResize, setAttributes, svg } from "../dom.js";
import { counted, degrees, listed } from "../format.js";
import { nearest } from "../scales.js";
import { project } from "../shell.js";
import { Frame } from "./frame.js";
import { ground, reservedBy } from "./ground.js";
import { labels } from "./labels.js";
import { link, shape } from "./symbols.js";

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const MOST_ZOOM = 16;
const REACH = 13;
const READOUT_GAP = 16;

export class FloorMap {
  #scene = null;
  #zoom = 1;
  #frame;
  #focused = null;
  /** What the readout tells of: a mark's `name`, or a `point`. */
  #pointed = {};
  #options;
  #layers = {
    ground: svg("g", { "aria-hidden": "true" }),
    links: svg("g"),
    marks: svg("g"),
    labels: svg("g", { "aria-hidden": "true" }),
  };
  #picture = svg("svg", { role: "group" }, Object.values(this.#layers));
  #window = html("div", { class: "window" }, this.#picture);
  #readout = html("div", { class: "readout", "aria-hidden": "true" });
  #key = html("div", { class: "key" });
  #below = html("div", { class: "below" });
  #unplaced = html("p", { class: "hint unplaced" });

  /** `onMark(name)` and `onPoint({x, y, floor})` answer clicks; `describe(point)` words a point. */
  constructor(host, options) {
    this.#options = { tallest: 560, ...options };
    const zoomButton = (sign, name, factor) =>
      html("button", { "aria-label": name, click: () => this.#zoomBy(factor) }, sign);
    this.#below.append(this.#key, zoomButton("−", "Zoom out", 1 / 2), zoomButton("+", "Zoom in", 2));
    this.#below.hidden = this.#window.hidden = true;
    host.classList.add("map");
    fill(host, this.#window, this.#readout, this.#below, this.#unplaced);
    setAttributes(this.#picture, {
      "aria-label": options.label,
      tabindex: -1, // listening for the focus would otherwise make it a stop before the marks
      click: (event) => this.#click(event),
      keydown: (event) => this.#press(event),
      pointermove: (event) => this.#tell(this.#under(event)),
      // A finger leaves as soon as it is lifted, before its owner could read anything.
      pointerleave: (event) => event.pointerType === "touch" || this.#tell({}),
      focusin: (event) => this.#tell({ name: event.target.dataset.key }),
      focusout: () => this.#tell({}),
    });
    this.#window.addEventListener("scroll", () => this.#tell(this.#pointed));
    onResize(host, () => this.#draw());
  }

  /**
   * `marks` are {name, x, y, floor, shapes, text, label, chosen}, the most important first; `links`
   * are {from, to, kind}; `heat` is {pictures, edges}; `key` explains it all. A `diagram` is not to
   * scale, an `aimable` map takes clicks between the marks, and `around` are points to keep in view.
   */
  show({ key, ...scene }) {
    this.#scene = { links: [], around: scene.marks, ...scene };
    this.#below.hidden = this.#window.hidden = !this.#scene.around.length;
    fill(this.#key, key);
    fill(this.#unplaced, this.#options.explains !== false && whatIsMissing());
    this.#draw();
  }

  #draw() {
    const width = this.#window.offsetWidth - 2;
    if (!this.#scene || width <= 0) return;
    const { marks, links, heat, diagram, aimable, around } = this.#scene;
    const size = { width, tallest: this.#options.tallest, zoom: this.#zoom };
    const frame = new Frame(around, diagram ? [{}] : project.floors, size);
    this.#frame = frame;
    const layers = this.#layers;
    this.#window.style.height = `${frame.windowHeight + 2}px`;
    this.#window.style.overflow = this.#zoom > 1 ? "auto" : "hidden";
    setAttributes(this.#picture, { width: frame.width, height: frame.height });
    this.#picture.classList.toggle("aimable", Boolean(aimable));
    fill(layers.ground, !diagram && ground(frame, heat));
    fill(layers.links, links.map(({ from, to, kind }) => link(kind, frame.toPixels(from), frame.toPixels(to))));
    const entry = this.#named(this.#focused) ?? marks[0];
    fill(layers.marks, marks.toReversed().map((mark) => this.#mark(mark, mark === entry)));
    fill(layers.labels, labels(marks, frame, 10 * this.#size, diagram ? [] : reservedBy(frame)));
    this.#tell(this.#pointed);
  }

  #mark(mark, isEntry) {
    const attributes = {
      class: mark.chosen ? "mark chosen" : "mark",
      transform: `translate(${this.#frame.toPixels(mark)})`,
      role: this.#options.onMark ? "button" : "img",
      tabindex: isEntry ? 0 : -1,
      "aria-label": wordsFor(mark),
      "data-key": mark.name,
    };
    const shapes = mark.shapes.map((kind) => shape(kind, { transform: `scale(${this.#size})` }));
    return svg("g", attributes, svg("circle", { class: "target", r: REACH * this.#size }), shapes);
  }

  /** Marks shrink where they would crowd each other. */
  get #size() {
    const room = Math.sqrt((this.#frame.width * this.#frame.height) / this.#scene.marks.length);
    return Math.min(Math.max(room / 42, 0.6), 1).toFixed(2);
  }

  #named(name) {
    return this.#scene.marks.find((mark) => mark.name === name);
  }

  /** The words are taken from the scene each time, so that they are never of an earlier one. */
  #tell(pointed) {
    this.#pointed = pointed;
    const mark = this.#named(pointed.name);
    fill(this.#readout, mark ? wordsFor(mark) : pointed.point && this.#options.describe?.(pointed.point));
    if (!this.#readout.textContent) return;
    const { scrollLeft, scrollTop, offsetWidth, offsetHeight } = this.#window;
    const [x, y] = this.#frame.toPixels(mark ?? pointed.point);
    const { offsetWidth: width, offsetHeight: height } = this.#readout;
    const left = Math.max(Math.min(x - scrollLeft - width / 2, offsetWidth - width), 0);
    const above = y - scrollTop - READOUT_GAP - height;
    const top = Math.min(Math.max(above >= 0 ? above : y - scrollTop + READOUT_GAP, 0), offsetHeight);
    this.#readout.style.translate = `${left}px ${top}px`;
  }

  #zoomBy(factor) {
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.#window;
    const before = this.#zoom;
    this.#zoom = Math.min(Math.max(before * factor, 1), MOST_ZOOM);
    this.#draw();
    const centred = (start, length) => ((start + length / 2) * this.#zoom) / before - length / 2;
    this.#window.scrollTo(centred(scrollLeft, clientWidth), centred(scrollTop, clientHeight));
  }

  #under(event) {
    const { left, top } = this.#picture.getBoundingClientRect();
    const pixel = [event.clientX - left, event.clientY - top];
    const hit = this.#named(event.target.closest(".mark")?.dataset.key);
    if (!hit) return { point: this.#frame.toMetres(pixel) };
    if (event.type === "click" && !event.detail) return { name: hit.name }; // made with no pointer
    // Targets overlap, and the one on top need not be the one that was meant.
    const away = (mark) => Math.hypot(...this.#frame.toPixels(mark).map((at, axis) => at - pixel[axis]));
    return { name: nearest([hit, ...this.#scene.marks], away).name };
  }

  #click(event) {
    const { point, name } = this.#under(event);
    this.#tell({ point, name });
    if (!point) this.#options.onMark?.(name);
    else if (this.#scene.aimable) this.#options.onPoint(point);
  }

  #press(event) {
    const mark = this.#named(event.target.dataset.key);
    const isChoice = event.key === "Enter" || event.key === " ";
    if (!mark || !(isChoice || event.key in DIRECTIONS)) return;
    event.preventDefault();
    if (isChoice) return this.#options.onMark?.(mark.name);
    this.#focused = (this.#neighbour(mark, DIRECTIONS[event.key]) ?? mark).name;
    this.#draw();
    this.#layers.marks.querySelector('[tabindex="0"]').focus();
  }

  /** Left and right visit every mark in turn, so that none is out of reach; up and down leap. */
  #neighbour(mark, [right, down]) {
    const at = (each) => this.#frame.toPixels(each);
    if (right) {
      const inTurn = this.#scene.marks.toSorted(
        (a, b) =>
          a.floor - b.floor || at(a)[0] - at(b)[0] || at(a)[1] - at(b)[1] || (a.name < b.name ? -1 : 1),
      );
      return inTurn[inTurn.indexOf(mark) + right];
    }
    const offset = (other) => at(other).map((value, axis) => value - at(mark)[axis]);
    const ahead = this.#scene.marks.filter((other) => offset(other)[1] * down > 1);
    return nearest(ahead, (other) => Math.hypot(3 * offset(other)[0], offset(other)[1]));
  }
}

const wordsFor = (mark) =>
  [mark.text, project.floors.length > 1 && mark.floor && `floor ${mark.floor}`, degrees(mark)]
    .filter(Boolean)
    .join(" · ");

function whatIsMissing() {
  const names = project.sites.filter(({ x }) => x === null).map(({ name }) => name);
  const advice = "Give positions with “motepilot import --sites”.";
  if (!project.sites.length) return `There is no map, as the project has no sites yet. ${advice}`;
  if (names.length === project.sites.length) return `There is no map, as no site has a position. ${advice}`;
  return names.length > 0 && `${counted(names.length, "site")} with no position: ${listed(names)}. ${advice}`;
}

// Marks and links on the floor plan. Arrow keys go from mark to mark, and Enter chooses one.

import { fill, html, onResize, setAttributes, svg } from "./dom.js";
import { Frame } from "./frame.js";
import { nearest } from "./scales.js";
import { project } from "./shell.js";
import { shape } from "./symbols.js";

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const MOST_ZOOM = 16;
const REACH = 13;
const LETTER = 6.8;
const LONGEST_LABEL = 18;

export class FloorMap {
  #scene = null;
  #zoom = 1;
  #frame;
  #focused = null;
  #options;
  #layers = {
    ground: svg("g", { "aria-hidden": "true" }),
    heat: svg("image"),
    floor: svg("image", { class: "floor" }),
    links: svg("g"),
    marks: svg("g"),
    labels: svg("g", { "aria-hidden": "true" }),
  };
  #picture = svg("svg", { role: "group" }, Object.values(this.#layers));
  #window = html("div", { class: "window" }, this.#picture);
  #readout = html("div", { class: "readout", "aria-hidden": "true" });
  #key = html("div", { class: "key" });

  /** `onMark(name)` and `onPoint({x, y})` answer clicks; `describe({x, y})` words a point. */
  constructor(host, options) {
    this.#options = { tallest: 560, ...options };
    const zoomButton = (sign, name, factor) =>
      html("button", { "aria-label": name, click: () => this.#zoomBy(factor) }, sign);
    const buttons = [zoomButton("−", "Zoom out", 1 / 2), zoomButton("+", "Zoom in", 2)];
    host.classList.add("map");
    fill(host, this.#window, this.#readout, html("div", { class: "below" }, this.#key, buttons));
    setAttributes(this.#picture, {
      "aria-label": options.label,
      tabindex: -1, // listening for the focus would otherwise make it a stop before the marks
      click: (event) => this.#click(event),
      keydown: (event) => this.#press(event),
      pointermove: (event) => this.#point(event),
      pointerleave: () => fill(this.#readout),
      focusin: (event) => fill(this.#readout, event.target.ariaLabel),
      focusout: () => fill(this.#readout),
    });
    onResize(host, () => this.#draw());
  }

  /**
   * `marks` are {name, x, y, shapes, text, label, chosen}, the most important first; `links` are
   * {from, to, kind}; `heat` is {picture, edges}; `key` explains it all. A `diagram` is not to
   * scale, an `aimable` map takes clicks between the marks, and `around` are points to keep in view.
   */
  show(scene) {
    this.#scene = { links: [], ...scene };
    this.#draw();
  }

  #draw() {
    const width = this.#window.offsetWidth - 2;
    if (!this.#scene || width <= 0) return;
    const { marks, links, heat, key, diagram, aimable, around } = this.#scene;
    const floor = diagram ? null : project.floor;
    const size = { width, tallest: this.#options.tallest, zoom: this.#zoom };
    const frame = new Frame(around ?? marks, floor, size);
    this.#frame = frame;
    const layers = this.#layers;
    this.#window.style.height = `${frame.windowHeight + 2}px`;
    this.#window.style.overflow = this.#zoom > 1 ? "auto" : "hidden";
    setAttributes(this.#picture, { width: frame.width, height: frame.height });
    this.#picture.classList.toggle("aimable", Boolean(aimable));
    for (const [image, picture, edges] of [
      [layers.floor, floor && project.picture, floor],
      [layers.heat, heat?.picture, heat?.edges],
    ]) {
      if (image.getAttribute("href") !== picture) setAttributes(image, { href: picture });
      if (picture) setAttributes(image, frame.stretched(edges));
    }
    fill(layers.ground, !floor && !diagram && frame.grid());
    fill(layers.links, links.map((link) => this.#link(link)));
    const entry = marks.find((mark) => mark.name === this.#focused) ?? marks[0];
    fill(layers.marks, marks.toReversed().map((mark) => this.#mark(mark, mark === entry)));
    fill(layers.labels, this.#labels());
    fill(this.#key, key);
  }

  #link({ from, to, kind }) {
    const ends = [from, to].map((end) => this.#frame.toPixels(end));
    return svg("path", { class: `link ${kind}`, d: `M${ends[0]}L${ends[1]}` });
  }

  #mark(mark, isEntry) {
    const attributes = {
      class: mark.chosen ? "mark chosen" : "mark",
      transform: `translate(${this.#frame.toPixels(mark)})`,
      role: this.#options.onMark ? "button" : "img",
      tabindex: isEntry ? 0 : -1,
      "aria-label": mark.text,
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

  /** Each on the first side of its mark where it covers nothing, if there is one. */
  #labels() {
    const { marks } = this.#scene;
    const labelled = marks.filter((mark) => mark.label);
    const gap = 10 * this.#size;
    const taken = labelled.map((mark) => {
      const [x, y] = this.#frame.toPixels(mark);
      return { x: x - gap + 2, y: y - gap + 2, width: 2 * gap - 4, height: 2 * gap - 4 };
    });
    const isFree = (box) =>
      box.x >= 0 && box.x + box.width <= this.#frame.width && box.y >= 0 &&
      box.y + box.height <= this.#frame.height && !taken.some((other) => overlap(box, other));
    return labelled.map((mark) => {
      const [x, y] = this.#frame.toPixels(mark);
      const words = shortened(mark.label);
      const [width, height] = [LETTER * words.length, 11];
      const box = [
        { x: x - width / 2, y: y - gap - height },
        { x: x - width / 2, y: y + gap },
        { x: x + gap, y: y - height / 2 },
        { x: x - gap - width, y: y - height / 2 },
      ].map((corner) => ({ ...corner, width, height })).find(isFree);
      if (!box) return null;
      taken.push(box);
      return svg("text", { x: box.x + width / 2, y: box.y + 9.5, "text-anchor": "middle" }, words);
    });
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
    const point = this.#frame.toMetres([event.clientX - left, event.clientY - top]);
    if (!event.target.closest(".mark")) return { point };
    // Targets overlap, and the one on top need not be the one that was meant.
    const away = (mark) => Math.hypot(mark.x - point.x, mark.y - point.y);
    const hit = this.#markOf(event.target.closest(".mark"));
    const isPointerless = event.type === "click" && !event.detail;
    return { point, mark: isPointerless ? hit : nearest([hit, ...this.#scene.marks], away) };
  }

  #markOf(element) {
    return this.#scene.marks.find((mark) => mark.name === element.dataset.key);
  }

  #click(event) {
    const { point, mark } = this.#under(event);
    if (mark) this.#options.onMark?.(mark.name);
    else if (this.#scene.aimable) this.#options.onPoint(point);
  }

  #point(event) {
    if (!this.#frame) return;
    const { point, mark } = this.#under(event);
    fill(this.#readout, mark ? mark.text : this.#options.describe?.(point));
  }

  #press(event) {
    const mark = this.#markOf(event.target);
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
        (a, b) => at(a)[0] - at(b)[0] || at(a)[1] - at(b)[1] || (a.name < b.name ? -1 : 1),
      );
      return inTurn[inTurn.indexOf(mark) + right];
    }
    const offset = (other) => at(other).map((value, axis) => value - at(mark)[axis]);
    const ahead = this.#scene.marks.filter((other) => offset(other)[1] * down > 1);
    return nearest(ahead, (other) => Math.hypot(3 * offset(other)[0], offset(other)[1]));
  }
}

const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

const shortened = (text) =>
  text.length > LONGEST_LABEL ? `${[...text].slice(0, LONGEST_LABEL - 1).join("")}…` : text;

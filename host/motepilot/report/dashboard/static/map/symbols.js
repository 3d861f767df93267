// The shapes on maps and in legends.

import { html, svg } from "../dom.js";

const circle = (r) => `M${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`;
const square = (r) => `M${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`;
const diamond = (r) => `M0 ${-r}L${r} 0 0 ${r} ${-r} 0z`;

const SHAPES = {
  sensor: circle(7),
  relay: diamond(8),
  base: square(7),
  parked: "M0-7.5 7.1-2.3 4.4 6.1H-4.4L-7.1-2.3z",
  measured: circle(5),
  estimated: diamond(5.5),
  retired: circle(4.5),
  resting: circle(5.5),
  site: circle(3),
  reading: circle(3.2),
  origin: "M0-10 2.6-3.4 9.5-3 4.2 1.4 6 8 0 4.3-6 8-4.2 1.4-9.5-3-2.6-3.4z",
  alarm: "M0-11 11 8H-11z",
  forbidden: "M-5-5 5 5M5-5-5 5",
  pinned: circle(10),
  added: square(9),
  silent: "M9-17 15-6H3z",
  moving: circle(12),
  "by-hand": diamond(7),
  saved: square(5.5),
};
const GOOD = 0.8;
const FAIR = 0.5;

export const shape = (kind, attributes) =>
  svg("path", { class: `shape ${kind}`, d: SHAPES[kind], ...attributes });

/** Between two pixels. A mote to carry gets a bent arrow, which no radio link looks like. */
export function link(kind, from, to) {
  if (kind !== "carry") return svg("path", { class: `link ${kind}`, d: `M${from}L${to}` });
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const bend = [from[0] + dx / 2 + dy / 4, from[1] + dy / 2 - dx / 4];
  const angle = Math.atan2(to[1] - bend[1], to[0] - bend[0]);
  const back = ([x, y], length, turn) => [x - length * Math.cos(angle + turn), y - length * Math.sin(angle + turn)];
  const tip = back(to, Math.min(Math.hypot(dx, dy) / 8, 9), 0);
  return svg("path", { class: "carry", d: `M${from}Q${bend} ${tip}M${back(tip, 8, 0.5)}L${tip} ${back(tip, 8, -0.5)}` });
}

/** `share` is of the packets that arrive. */
export const linkKind = (share) =>
  share == null ? "unknown" : share >= GOOD ? "good" : share >= FAIR ? "fair" : "poor";

export const LINK_NAMES = {
  good: `Radio link: over ${100 * GOOD} % arrive`,
  fair: `${100 * FAIR}–${100 * GOOD} % arrive`,
  poor: `Under ${100 * FAIR} % arrive`,
  unknown: "Unmeasured link",
};

/** A list of those of `names`, by kind of shape or link, that are in use. */
export function legend(names, marks, links) {
  const used = new Set([...marks.flatMap((mark) => mark.shapes), ...links.map(({ kind }) => kind)]);
  const sample = (kind) =>
    kind in SHAPES
      ? shape(kind, { transform: "scale(0.8)" })
      : link(kind, [-10, 0], [10, 0]);
  const box = { viewBox: "-12 -9 24 18", width: 24, height: 18, "aria-hidden": "true" };
  const items = Object.entries(names)
    .filter(([kind]) => used.has(kind))
    .map(([kind, name]) => html("li", {}, svg("svg", box, sample(kind)), name));
  return html("ul", { class: "legend" }, items);
}

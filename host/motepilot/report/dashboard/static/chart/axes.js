// Axes for a chart. The caller draws within them.

import { fill, svg } from "../dom.js";
import { ticks } from "../scales.js";

const PIXELS_PER_TICK = { x: 85, y: 38 };
const LETTER = 7;

/**
 * `x` and `y` are {range, title}, and `x` may have its own `ticks(range, count)`. `content` gets
 * the scales between values and pixels, and the `top` and `bottom` pixel, and returns nodes.
 */
export function drawChart(host, { label, height, x, y }, content) {
  const width = host.clientWidth;
  const [top, bottom] = [y.title ? 26 : 8, height - (x.title ? 38 : 22)];
  const rows = ticks(y.range, (bottom - top) / PIXELS_PER_TICK.y);
  const left = 10 + LETTER * Math.max(...rows.map(([, text]) => text.length));
  const right = width - 22;
  const columns = (x.ticks ?? ticks)(x.range, (right - left) / PIXELS_PER_TICK.x);
  const across = x.ticks ? x.range : [columns[0][0], columns.at(-1)[0]];
  const toX = scale(across, [left, right]);
  const toY = scale([rows[0][0], rows.at(-1)[0]], [bottom, top]);
  const text = (at, words, anchor) =>
    svg("text", { x: at[0], y: at[1], "text-anchor": anchor }, words);

  const chart = svg(
    "svg",
    { width, height, role: "img", "aria-label": label },
    svg("path", { class: "grid", d: rows.map(([v]) => `M${left} ${toY(v)}H${right}`).join("") }),
    rows.map(([value, words]) => text([left - 7, toY(value) + 4], words, "end")),
    columns.map(([value, words]) => text([toX(value), bottom + 17], words, "middle")),
    y.title && text([0, 12], y.title, "start"),
    x.title && text([(left + right) / 2, height - 3], x.title, "middle"),
    content({ toX, toY, fromX: scale([left, right], across), top, bottom }),
  );
  fill(host, chart);
}

export const pathThrough = (points) =>
  points.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

const scale = ([from, to], [start, end]) => (value) =>
  start + ((value - from) / (to - from)) * (end - start);

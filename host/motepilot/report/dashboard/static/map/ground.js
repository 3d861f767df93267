// What lies under a map's marks: for each floor its colours, its picture, and metres or degrees.

import { pathThrough } from "../chart/axes.js";
import { svg } from "../dom.js";
import { roundStep } from "../scales.js";
import { project } from "../shell.js";
import { HEADING } from "./frame.js";

const GRID_PIXELS = 45;
/** The width of the edges that name the degrees. */
const GUTTER = 16;
const LETTER = 6.8;

/** `heat` is {pictures, edges}, with a picture for each floor. */
export const ground = (frame, heat) =>
  project.floors.map(({ number, extent }, index) => {
    const { width, panelHeight: height } = frame;
    return svg(
      "svg",
      { class: "panel", y: frame.panelTop(number), width, height, "data-floor": number },
      !extent && !project.in_degrees && metreLines(frame),
      heat && svg("image", { href: heat.pictures[index], ...frame.stretched(heat.edges) }),
      extent && svg("image", { class: "floor", href: project.pictures[index], ...frame.stretched(extent) }),
      project.in_degrees ? degreeLines(frame) : !extent && scaleBar(frame),
      project.floors.length > 1 && [
        svg("rect", { class: "band", width, height: HEADING }),
        svg("text", { class: "heading", x: 8, y: 16 }, `Floor ${number}`),
        number > 1 && svg("path", { class: "rule", d: `M0 ${height - 0.5}h${width}` }),
      ],
    );
  });

/** The boxes in which the ground has words of its own. */
export const reservedBy = (frame) =>
  project.floors.flatMap(({ number, extent }) => {
    const [y, height] = [frame.panelTop(number), frame.panelHeight];
    const foot = (width) => ({ x: 0, y: y + height - GUTTER + 2, width, height: GUTTER - 2 });
    return [
      project.floors.length > 1 && { x: 0, y, width: frame.width, height: HEADING },
      ...(project.in_degrees
        ? [foot(frame.width), { x: 0, y, width: GUTTER, height }]
        : [!extent && foot(gridMetres(frame) * frame.perMetre + 8 * LETTER)]),
    ].filter(Boolean);
  });

const gridMetres = (frame) => roundStep(GRID_PIXELS / frame.perMetre);

function metreLines(frame) {
  const step = gridMetres(frame) * frame.perMetre;
  const [x, y] = frame.inPanel({ x: 0, y: 0 }).map((at) => ((at % step) + step) % step);
  let lines = "";
  for (let at = x; at < frame.width; at += step) lines += `M${at} 0V${frame.panelHeight}`;
  for (let at = y; at < frame.panelHeight; at += step) lines += `M0 ${at}H${frame.width}`;
  return svg("path", { class: "grid", d: lines });
}

function scaleBar(frame) {
  const metres = gridMetres(frame);
  const [step, bottom] = [metres * frame.perMetre, frame.panelHeight];
  const length = metres < 1000 ? `${+metres.toPrecision(1)} m` : `${metres / 1000} km`;
  return [
    svg("path", { class: "rule", d: `M8 ${bottom - 10}v4h${step}v-4` }),
    svg("text", { x: step + 13, y: bottom - 4 }, length),
  ];
}

/** Latitudes are named along the left edge and longitudes along the bottom, where there is room. */
function degreeLines(frame) {
  const { width, panelHeight: height } = frame;
  const lastName = { latitude: -Infinity, longitude: -Infinity };
  const name = ({ axis, label }, pixels) => {
    const isUpright = axis === "latitude";
    const [at, end] = isUpright ? [crossing(pixels, 0, GUTTER), height] : [crossing(pixels, 1, height - GUTTER), width];
    const length = LETTER * label.length;
    const margin = length / 2 + HEADING;
    if (at < margin || at > end - margin || Math.abs(at - lastName[axis]) < length + 6) return null;
    lastName[axis] = at;
    const transform = isUpright ? `translate(12 ${at}) rotate(-90)` : `translate(${at} ${height - 4})`;
    return svg("text", { transform, "text-anchor": "middle" }, label);
  };
  const lines = project.graticule.map((line) => [line, line.points.map(([x, y]) => frame.inPanel({ x, y }))]);
  return [
    svg("path", { class: "graticule", d: lines.map(([, pixels]) => pathThrough(pixels)).join("") }),
    svg("path", { class: "band", d: `M0 0h${GUTTER}V${height - GUTTER}H${width}V${height}H0z` }),
    lines.map((line) => name(...line)),
  ];
}

/** The other coordinate of the line where this one is `value`, or is nearest to it. */
function crossing(pixels, axis, value) {
  const away = (point) => Math.abs(point[axis] - value);
  const [a, b] = pixels.toSorted((p, q) => away(p) - away(q));
  return a[1 - axis] + ((b[1 - axis] - a[1 - axis]) * (value - a[axis])) / (b[axis] - a[axis]);
}

// A raster's values as a picture for each floor, in bands of colour, with its key.

import { html } from "../dom.js";
import { ticks } from "../scales.js";

// Each runs from light to dark, so that it reads the same without its hues.
export const WARM = [[255, 248, 214], [253, 204, 107], [240, 134, 62], [193, 65, 75], [112, 35, 98]];
export const DOUBT = [[252, 251, 254], [208, 200, 230], [150, 130, 196], [88, 62, 148]];
export const RADIO = [[255, 255, 255], [186, 226, 222], [86, 174, 200], [0, 98, 166]];

const BANDS = 12;
const MOST_LABELS = 6;
const PIXELS_PER_CELL = 16;

/** The parts of a map's scene. */
export function heatMap(raster, values, range, palette) {
  const levels = ticks(range, BANDS);
  const bands = levels.length - 1;
  const [low, high] = [levels[0][0], levels[bands][0]];
  const colours = levels.slice(1).map((_, band) => blend(palette, (band + 0.5) / bands));
  const colourOf = (value) =>
    colours[Math.min(Math.max(Math.floor(((value - low) / (high - low)) * bands), 0), bands - 1)];
  const pictures = raster.heights.map((_, index) => picture(raster, ofFloor(raster, values, index + 1), colourOf));
  const { x: left, y: bottom } = raster;
  const edges = { left, bottom, right: left + raster.width, top: bottom + raster.height };
  return { heat: { pictures, edges }, key: key(levels, colours) };
}

const ofFloor = ({ columns, rows }, values, floor) => values.slice((floor - 1) * columns * rows, floor * columns * rows);

function picture(raster, values, colourOf) {
  const [width, height] = [raster.columns, raster.rows].map((cells) => cells * PIXELS_PER_CELL);
  const image = new ImageData(width, height);
  for (let y = 0, pixel = 0; y < height; y++) {
    for (let x = 0; x < width; x++, pixel += 4) {
      const value = sample(raster, values, (x + 0.5) / width, 1 - (y + 0.5) / height);
      image.data.set(colourOf(value), pixel);
    }
  }
  const canvas = html("canvas", { width, height });
  canvas.getContext("2d", { willReadFrequently: true }).putImageData(image, 0, 0);
  return canvas.toDataURL();
}

/** Null outside the raster. */
export function valueAt(raster, values, { x, y, floor }) {
  const shares = [(x - raster.x) / raster.width, (y - raster.y) / raster.height];
  const isInside = shares.every((share) => share >= 0 && share <= 1);
  return isInside ? sample(raster, ofFloor(raster, values, floor), ...shares) : null;
}

/** Between the four nearest cells' centres; `across` and `up` run from 0 to 1. */
function sample({ columns, rows }, values, across, up) {
  const x = Math.min(Math.max(across * columns - 0.5, 0), columns - 1);
  const y = Math.min(Math.max(up * rows - 0.5, 0), rows - 1);
  const [left, right] = [Math.floor(x), Math.ceil(x)];
  const along = (row) => mix(values[row * columns + left], values[row * columns + right], x - left);
  return mix(along(Math.floor(y)), along(Math.ceil(y)), y % 1);
}

const mix = (from, to, share) => from + (to - from) * share;

function blend(palette, share) {
  const place = share * (palette.length - 1);
  const [from, to] = [palette[Math.floor(place)], palette[Math.ceil(place)]];
  return [...from.map((part, index) => Math.round(mix(part, to[index], place % 1))), 255];
}

function key(levels, colours) {
  const every = Math.ceil(levels.length / MOST_LABELS);
  const steps = levels.map(([, text], level) => {
    const step = html("span", {}, level % every === 0 && html("b", {}, text));
    if (colours[level]) step.style.borderColor = `rgb(${colours[level].slice(0, 3)})`;
    return step;
  });
  return html("div", { class: "scale" }, steps);
}

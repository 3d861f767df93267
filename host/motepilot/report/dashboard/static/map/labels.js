// Names beside a map's marks, each on the first side where it covers nothing, if there is one.

import { svg } from "../dom.js";

const LETTER = 6.8;
const SPACE = 4;
const HEIGHT = 11;
const LONGEST = 26;

/** `gap` is the marks' radius in pixels, and `reserved` are boxes that the ground has written in. */
export function labels(marks, frame, gap, reserved) {
  const labelled = marks.filter((mark) => mark.label);
  const taken = labelled.map((mark) => {
    const [x, y] = frame.toPixels(mark);
    return { x: x - gap + 2, y: y - gap + 2, width: 2 * gap - 4, height: 2 * gap - 4 };
  });
  taken.push(...reserved);
  const isFree = (box) =>
    box.x >= 0 && box.x + box.width <= frame.width && box.y >= 0 &&
    box.y + box.height <= frame.height && !taken.some((other) => overlap(box, other));
  return labelled.map((mark) => {
    const [x, y] = frame.toPixels(mark);
    const words = shortened(mark.label);
    const width = LETTER * words.length + SPACE;
    const box = [
      { x: x - width / 2, y: y - gap - HEIGHT },
      { x: x - width / 2, y: y + gap },
      { x: x + gap, y: y - HEIGHT / 2 },
      { x: x - gap - width, y: y - HEIGHT / 2 },
    ].map((corner) => ({ ...corner, width, height: HEIGHT })).find(isFree);
    if (!box) return null;
    taken.push(box);
    return svg("text", { x: box.x + width / 2, y: box.y + 9.5, "text-anchor": "middle" }, words);
  });
}

const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

const shortened = (text) => (text.length > LONGEST ? `${[...text].slice(0, LONGEST - 1).join("")}…` : text);

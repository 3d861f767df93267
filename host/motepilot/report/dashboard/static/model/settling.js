// The held-out error as the training period doubles.

import { look, oneAtATime } from "../api.js";
import { drawChart, pathThrough } from "../chart.js";
import { $, fill, onResize, setPill, svg } from "../dom.js";
import { amount, duration, titled } from "../format.js";

const VERDICTS = {
  "too short": ["Not yet", "bad"],
  improving: ["Still improving", ""],
  settled: ["Yes", "good"],
};
const HOUR_MS = 3_600_000;

let settling = null;

export const loadSettling = oneAtATime(async () => {
  settling = await look("settling", { channel: $("#channel").value });
  setPill($("#verdict"), ...VERDICTS[settling.verdict]);
  fill($("#advice"), `It has run for ${duration(settling.pilot_hours * HOUR_MS)}. ${settling.message}`);
  draw();
});

function draw() {
  if (!settling?.steps.length) return fill($("#errors"));
  const { steps, channel } = settling;
  const lengths = steps.map(({ hours }) => duration(hours * HOUR_MS));
  const chart = {
    label: steps.map(({ error }, i) => `${amount(error, channel)} after ${lengths[i]}`).join(", "),
    height: 230,
    x: { title: "Training period", range: [-0.3, steps.length - 0.7], ticks: () => [...lengths.entries()] },
    y: { title: titled("Held-out error", channel), range: [0, Math.max(...steps.map((s) => s.error)) || 1] },
  };
  drawChart($("#errors"), chart, (toX, toY) => {
    const points = steps.map(({ error }, index) => [toX(index), toY(error)]);
    return [
      svg("path", { class: "line", d: pathThrough(points) }),
      points.map(([cx, cy]) => svg("circle", { class: "dot", cx, cy, r: 4 })),
    ];
  });
}

onResize($("#errors"), draw);

// The cost-benefit curve, along which the user drags.

import { drawChart, pathThrough } from "../chart.js";
import { $, fill, onResize, svg } from "../dom.js";
import { counted, number, titled } from "../format.js";
import { extent } from "../scales.js";
import { project } from "../shell.js";
import { shape } from "../symbols.js";
import { announce, benefitOf, candidates, costOf, found, frontier, wishes } from "./state.js";

const host = $("#curve");
const slider = $("#point");
let toCost = null;

export function drawCurve() {
  const points = frontier();
  const { curve: chosen, hand, saved } = candidates();
  slider.disabled = !chosen;
  const progress = found.left ? `Searching for better plans: ${counted(found.left, "point")} to go.` : "";
  fill($("#searching"), chosen ? progress || "Drag along the curve to choose a plan." : "There is no plan.");
  if (!chosen) return fill(host);
  slider.max = points.length - 1;
  slider.value = points.indexOf(chosen);
  slider.ariaValueText = `${counted(chosen.plan.sensors.length, "sensor")}, cost ${number(costOf(chosen))}`;

  const isComparable = (draft) =>
    draft && !draft.plan.slots.length && benefitOf(draft) !== null &&
    (draft.plan.cost === null) === (chosen.plan.cost === null);
  const others = [[saved, "saved"], [hand, "by-hand"]].filter(([draft]) => isComparable(draft));
  const all = [...points, ...found.greedy, ...others.map(([draft]) => draft)];
  const benefit =
    wishes.objective === "variance" ? titled("Expected error", wishes.channel) : "Information, nats";
  const cost = project.has_links ? "Cost: expected transmissions over the tree" : "Sensors";
  const chart = {
    label: `${benefit} against ${cost}`,
    height: 235,
    x: { title: cost, range: extent([0, ...all.map(costOf)]) },
    y: { title: benefit, range: extent([0, ...all.map(benefitOf)]) },
  };
  toCost = drawChart(host, chart, (toX, toY, { bottom }) => {
    const at = (draft) => [toX(costOf(draft)), toY(benefitOf(draft))];
    const dot = ([cx, cy], kind, r) => svg("circle", { class: kind, cx, cy, r });
    const [x, y] = at(chosen);
    const [endX, endY] = at(found.greedy.at(-1));
    const below = wishes.objective === "variance" ? -12 : 18;
    return [
      svg("path", { class: "line rival", d: pathThrough(found.greedy.map(at)) }),
      svg("text", { x: endX, y: endY + below, "text-anchor": "end" }, "greedy"),
      svg("path", { class: "line", d: pathThrough(points.map(at)) }),
      svg("path", { class: "cursor", d: `M${x} ${y}V${bottom}` }),
      points.map((draft) => dot(at(draft), "dot", 3)),
      dot([x, y], "dot handle", 6),
      others.map(([draft, kind]) => [
        shape(kind, { transform: `translate(${at(draft)})` }),
        svg("text", { ...beside(at(draft), kind) }, draft.plan.name ?? "by hand"),
      ]),
    ];
  });
}

/** The two go on opposite sides, since they may well coincide. */
const beside = ([x, y], kind) =>
  kind === "saved" ? { x: x - 9, y: y - 5, "text-anchor": "end" } : { x: x + 9, y: y + 14 };

function choose(budget) {
  Object.assign(wishes, { budget, showing: "curve" });
  announce();
}

host.addEventListener("pointerdown", (event) => {
  if (slider.disabled) return;
  host.setPointerCapture(event.pointerId);
  choose(toCost(event.clientX));
});
host.addEventListener("pointermove", (event) => {
  if (host.hasPointerCapture(event.pointerId)) choose(toCost(event.clientX));
});
slider.addEventListener("input", () => choose(costOf(frontier()[slider.value])));
onResize(host, drawCurve);

// The cost-benefit curve, along which the user drags.

import { drawChart, pathThrough } from "../chart/axes.js";
import { $, fill, onResize, svg } from "../dom.js";
import { amount, counted, number, sentence, titled } from "../format.js";
import { shape } from "../map/symbols.js";
import { extent } from "../scales.js";
import { chosenChannel, project, reported } from "../shell.js";
import { wishes } from "../wishes.js";
import { announce, answers, ask, benefitOf, candidates, costOf, frontier, load, view } from "./state.js";

const host = $("#curve");
const slider = $("#point");
let fromX = null;

export function drawCurve() {
  $("#trade").open = view.curveIsOpen;
  if ($("#objective").value !== wishes.objective) $("#objective").value = wishes.objective;
  const found = answers.curve.value;
  const points = frontier();
  const { curve: chosen, hand, saved } = candidates();
  slider.disabled = !chosen;
  fill($("#searching"), progress());
  fill($("#on-curve"));
  if (!chosen) return fill(host);
  slider.max = points.length - 1;
  slider.value = points.indexOf(chosen);
  slider.ariaValueText = [
    counted(chosen.plan.sensors.length, "sensor"),
    chosen.plan.cost !== null && `radio cost ${number(chosen.plan.cost)}`,
    `${number(chosen.plan.information)} nats`,
    `error ${amount(chosen.error, chosenChannel())}`,
  ].filter(Boolean).join(", ");
  fill($("#on-curve"), slider.ariaValueText);

  const isComparable = (draft) =>
    draft && draft.plan.strategy === "fixed" && benefitOf(draft) !== null &&
    (draft.plan.cost === null) === (chosen.plan.cost === null);
  const others = [[saved, "saved"], [hand, "by-hand"]].filter(([draft]) => isComparable(draft));
  const all = [...points, ...found.greedy, ...others.map(([draft]) => draft)];
  const benefit =
    wishes.objective === "variance" ? titled("Expected error", chosenChannel()) : "Information, nats";
  const cost = project.has_links ? "Radio cost, in transmissions" : "Sensors";
  const chart = {
    label: `${benefit} against ${cost}`,
    height: 235,
    x: { title: cost, range: extent([0, ...all.map(costOf)]) },
    y: { title: benefit, range: extent([0, ...all.map(benefitOf)]) },
  };
  drawChart(host, chart, (scales) => {
    const { toX, toY, bottom } = scales;
    fromX = scales.fromX;
    const at = (draft) => [toX(costOf(draft)), toY(benefitOf(draft))];
    const dot = ([cx, cy], kind, r) => svg("circle", { class: kind, cx, cy, r });
    const [x, y] = at(chosen);
    const [endX, endY] = at(found.greedy.at(-1));
    const below = wishes.objective === "variance" ? -12 : 18;
    return [
      svg("path", { class: "line rival", d: pathThrough(found.greedy.map(at)) }),
      svg("text", { x: endX, y: endY + below, "text-anchor": "end" }, "quick plans"),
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
  Object.assign(view, { budget, showing: "curve" });
  announce();
}

function progress() {
  const { value, pending, refusal } = answers.curve;
  if (pending || !value) return sentence((!pending && refusal) || "Working it out…");
  const left = value.waiting.length + Boolean(value.isSearching);
  return left ? `Searching for better plans: ${counted(left, "point")} to go.` : "Drag along the curve to choose a plan.";
}

const toCost = (clientX) => fromX(clientX - host.getBoundingClientRect().left);

function toggle(event) {
  event.preventDefault(); // the next drawing opens or closes it
  view.curveIsOpen = !view.curveIsOpen;
  if (!view.curveIsOpen && view.showing === "curve") view.showing = "goal";
  return load();
}

$("#trade summary").addEventListener("click", reported(toggle));
$("#objective").addEventListener("change", reported(({ target }) => ask({ objective: target.value })));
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

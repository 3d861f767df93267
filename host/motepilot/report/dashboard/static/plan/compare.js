// The goal's plan, the curve's, the user's own and a saved one, side by side.

import { $, fill, html } from "../dom.js";
import { NONE, amount, days, number, percent, sentence } from "../format.js";
import { chosenChannel } from "../shell.js";
import { wishes } from "../wishes.js";
import { announce, answers, benefitOf, candidates, costOf, frontier, isPending, shown, sitesOf, view } from "./state.js";

const count = (list) => (list.length ? `${list.length}` : NONE);
const ROWS = [
  ["Strategy", ({ plan }) => plan.strategy],
  ["Motes", ({ plan }) => `${sitesOf(plan).size}`],
  ["Sensors", ({ plan }) => count(plan.sensors)],
  ["Relays", ({ plan }) => count(plan.relays)],
  ["Parked", ({ plan }) => count(plan.parked)],
  ["Slots", ({ plan }) => count(plan.slots)],
  ["Expected error", ({ error }) => amount(error, chosenChannel())],
  ["Battery life", ({ plan }) => days(plan.lifetime_days)],
];
const ROWS_OF_THE_CURVE = [
  ["Radio cost", ({ plan }) => number(plan.cost)],
  ["Information", ({ plan }) => (plan.strategy === "fixed" ? `${number(plan.information)} nats` : NONE)],
];
const HEADS = { goal: "Goal", curve: "Curve", hand: "By hand" };
const TITLES = { goal: "Plan for your goal", curve: "Plan on the curve", hand: "Your own placement" };

export function drawComparison() {
  const columns = Object.entries(candidates()).filter(([, draft]) => draft);
  const cell = (tag, kind, content) => html(tag, { class: kind === view.showing && "chosen" }, content);
  const head = columns.map(([kind, draft]) => cell("th", kind, chooser(kind, draft)));
  const row = ([name, text]) =>
    html("tr", {}, html("th", { scope: "row" }, name), columns.map(([kind, draft]) => cell("td", kind, text(draft))));
  const rows = [...ROWS, ...(view.curveIsOpen ? ROWS_OF_THE_CURVE : [])]
    .filter(([, text]) => columns.some(([, draft]) => text(draft) !== NONE))
    .map(row);
  fill($("#compare"), html("thead", {}, html("tr", {}, html("td"), head)), html("tbody", {}, rows));
  fill($("#title"), TITLES[view.showing] ?? `Plan ${view.saved}`);
  fill($("#verdict"), isPending() ? "Working it out…" : sentence(verdict(shown()) ?? ""));
}

function chooser(kind, { plan }) {
  const show = () => {
    view.showing = kind;
    announce();
  };
  const checked = kind === view.showing;
  const radio = html("input", { type: "radio", name: "showing", checked, "data-key": kind, change: show });
  return html("label", {}, radio, " ", HEADS[kind] ?? `Plan ${plan.name}`);
}

function verdict(draft) {
  if (!draft) return answers[view.showing].refusal;
  const { plan, description } = draft;
  if (view.showing === "goal") return `${description}.`;
  if (view.showing === "saved" && answers.worth.refusal) return answers.worth.refusal;
  if (view.showing === "curve") {
    if (plan.method === "greedy") return "A quick plan, which the search has not bettered so far.";
    if (plan.optimal) return "Proven best for its cost.";
    return plan.bound && `Proven to reach at least ${percent(plan.value / plan.bound)} of the best for its cost.`;
  }
  if (plan.strategy !== "fixed" || benefitOf(draft) === null || !frontier().length) return null;
  const sign = wishes.objective === "variance" ? -1 : 1;
  const match = frontier().find((other) => sign * benefitOf(other) >= sign * benefitOf(draft));
  const saving = match ? 1 - costOf(match) / costOf(draft) : 0;
  return saving >= 0.005
    ? `A plan on the curve does at least as well for ${percent(saving)} less.`
    : "No plan on the curve does as well for less.";
}

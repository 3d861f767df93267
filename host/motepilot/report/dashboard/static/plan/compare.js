// The curve's plan, the user's own and a saved one, side by side.

import { $, fill, html } from "../dom.js";
import { NONE, amount, number, percent } from "../format.js";
import { announce, benefitOf, candidates, costOf, frontier, shown, wishes } from "./state.js";

const ROWS = [
  ["Sensors", ({ plan }) => `${plan.sensors.length}`],
  ["Relays", ({ plan }) => `${plan.relays.length}`],
  ["Cost", ({ plan }) => number(plan.cost)],
  ["Information", ({ plan }) => `${number(plan.information)} nats`],
  ["Expected error", ({ error }) => amount(error, wishes.channel)],
  ["Slots", ({ plan }) => (plan.slots.length ? `${plan.slots.length}` : NONE)],
  ["Lifetime", ({ plan }) => (plan.lifetime_days ? `${Math.round(plan.lifetime_days)} days` : NONE)],
];

export function drawComparison() {
  const columns = Object.entries(candidates()).filter(([, draft]) => draft);
  const cell = (tag, kind, content) => html(tag, { class: kind === wishes.showing && "chosen" }, content);
  const head = columns.map(([kind, draft]) => cell("th", kind, chooser(kind, draft)));
  const rows = ROWS.filter(([, text]) => columns.some(([, draft]) => text(draft) !== NONE)).map(
    ([name, text]) =>
      html(
        "tr",
        {},
        html("th", { scope: "row" }, name),
        columns.map(([kind, draft]) => cell("td", kind, text(draft))),
      ),
  );
  fill($("#compare"), html("thead", {}, html("tr", {}, html("td"), head)), html("tbody", {}, rows));
  const titles = { curve: "Plan on the curve", hand: "Your own placement", saved: `Plan ${wishes.saved}` };
  fill($("#title"), titles[wishes.showing]);
  fill($("#verdict"), shown() && verdict(shown()));
}

function chooser(kind, { plan }) {
  const show = () => {
    wishes.showing = kind;
    announce();
  };
  const checked = kind === wishes.showing;
  const radio = html("input", { type: "radio", name: "showing", checked, "data-key": kind, change: show });
  return html("label", {}, radio, " ", { curve: "Curve", hand: "By hand", saved: plan.name }[kind]);
}

function verdict(draft) {
  const { plan } = draft;
  if (wishes.showing === "curve") {
    if (plan.method === "greedy") return "A greedy plan, which the search has not bettered so far.";
    if (plan.optimal) return "Proven best for its cost.";
    return plan.bound && `Proven to reach at least ${percent(plan.value / plan.bound)} of the best for its cost.`;
  }
  if (plan.slots.length || benefitOf(draft) === null) return null;
  const sign = wishes.objective === "variance" ? -1 : 1;
  const match = frontier().find((other) => sign * benefitOf(other) >= sign * benefitOf(draft));
  const saving = match ? 1 - costOf(match) / costOf(draft) : 0;
  return saving >= 0.005
    ? `A plan on the curve does at least as well for ${percent(saving)} less.`
    : "No plan on the curve does as well for less.";
}

// The user's goal, and the best plan for it under each of the four strategies.

import { $, $$, fill, html, setPill } from "../dom.js";
import { amount, atLeast, days, sentence, units } from "../format.js";
import { chosenChannel, project, reported } from "../shell.js";
import { wishes } from "../wishes.js";
import { announce, answers, ask, candidates, network, planning, tolerance, view } from "./state.js";

const form = $("#goal form");

/** The planner's advice names the flags of `motepilot plan`, for which this page has controls. */
const CONTROLS = [
  [/--motes (\d+)/g, "a limit of $1"],
  [/--lifetime ([\d.]+)mo/g, "a goal of $1 months"],
  [/use --require/g, "pin those sites"],
  [/ --require (?!and)/g, " Pinning "],
  [/--require and --forbid/g, "the pinned and forbidden sites"],
  [/--confidence/g, "the share of sites and times"],
  [/--motes/g, "the limit on motes"],
];
const inOurWords = (text) => sentence(CONTROLS.reduce((words, [flag, ours]) => words.replace(flag, ours), text));

export function drawGoal() {
  const { value: found, refusal, pending } = answers.goal;
  const channel = chosenChannel();
  $("#goal").hidden = !project.fitted.length;
  $("#goal").ariaBusy = pending;
  const values = {
    tolerance: tolerance() ?? (pending ? planning : found)?.tolerance,
    confidence: +(100 * wishes.confidence).toFixed(6),
    months: wishes.months,
    motes: wishes.most_motes,
  };
  for (const [name, value] of Object.entries(values)) {
    if (document.activeElement !== form[name]) form[name].value = value ?? "";
  }
  form.motes.placeholder = network.usable || "any";
  fill($("#unit"), units.get(channel));
  const progress = `${planning.stage ?? "Planning"}…${planning.fraction ? ` ${atLeast(planning.fraction)}` : ""}`;
  fill($("#outcome"), pending ? progress : inOurWords(refusal ?? found?.verdict ?? ""));
  fill($("#advice"), !pending && found?.advice.map((line) => html("li", {}, inOurWords(line))));
  for (const card of $$("[data-strategy]")) {
    const option = found?.options.find(({ plan }) => plan.strategy === card.dataset.strategy);
    drawOption(card, option, found, pending);
  }
}

function drawOption(card, option, found, pending) {
  const radio = card.querySelector("input");
  radio.disabled = !option;
  radio.checked = Boolean(option) && view.showing === "goal" && option === candidates().goal;
  const isBest = option?.plan.strategy === found?.best;
  const verdict = option?.met ? [isBest ? "Best choice" : "Meets the goal", "good"] : [isBest ? "Nearest miss" : "Misses the goal", "bad"];
  setPill(card.querySelector(".pill"), ...(pending || !found ? [""] : option ? verdict : ["Not possible here"]));
  const channel = option?.plan.channel;
  const facts = [
    ["Motes", option?.motes ?? "–"],
    ["Expected error", amount(option?.error, channel)],
    ["Within tolerance", atLeast(option?.within)],
    ["Battery life", days(option?.plan.lifetime_days)],
  ];
  fill(card.querySelector("dl"), facts.map(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]));
}

function edited({ target }) {
  if (!target.name || !target.reportValidity()) return null;
  const value = target.value ? target.valueAsNumber : null;
  const changed = {
    tolerance: { tolerances: { ...wishes.tolerances, [chosenChannel()]: value } },
    confidence: { confidence: value / 100 },
    months: { months: value },
    motes: { most_motes: value },
  }[target.name];
  return ask(changed, { showing: "goal", strategy: null });
}

form.addEventListener("change", reported(edited));
form.addEventListener("submit", (event) => event.preventDefault());
$("#strategies").addEventListener("change", ({ target }) => {
  Object.assign(view, { showing: "goal", strategy: target.value });
  announce();
});

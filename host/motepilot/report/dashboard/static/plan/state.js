// What the user is looking at, and the plans that answer their wishes.

import { Answer } from "../answer.js";
import { look } from "../api.js";
import { nearest } from "../scales.js";
import { chosenChannel, project, reported } from "../shell.js";
import { wish, wishes } from "../wishes.js";

const USUAL_SHARE = 0.8;

/** Of this tab alone. `showing` is "goal", "curve", "hand" or "saved". */
export const view = { showing: null, strategy: null, budget: null, saved: null, curveIsOpen: false };

/** As `views/deployment.py` describes it. */
export const network = { pushed: null, moves: [], failure: null, silent: [], usable: 0 };

export const changes = new EventTarget();
export const announce = () => changes.dispatchEvent(new Event("change"));

const storageKey = () => `view of ${project.name}`;
export const recall = () => Object.assign(view, JSON.parse(sessionStorage.getItem(storageKey())));
changes.addEventListener("change", () => sessionStorage.setItem(storageKey(), JSON.stringify(view)));

export const mostMotes = () => wishes.most_motes ?? (network.usable || null);

export const tolerance = () => new Map(Object.entries(wishes.tolerances ?? {})).get(chosenChannel()) ?? null;

function trial(more) {
  const { added, objective, pinned: require, forbidden: forbid } = wishes;
  if (!project.fitted.length) return null;
  return { channel: chosenChannel(), added, wishes: { objective, require, forbid, motes: mostMotes() }, ...more };
}

/** How far the server has come with the goal, and the tolerance that it took if there was none. */
export const planning = { stage: null, fraction: null, tolerance: null };

/** Each draft is {plan, error}, with a `seal` until it is saved. */
export const answers = {
  goal: new Answer(() => trial({ tolerance: tolerance(), confidence: wishes.confidence, months: wishes.months }), followGoal, announce),
  curve: new Answer(() => (view.curveIsOpen ? trial() : null), sketch, improve),
  hand: new Answer(
    () => (wishes.hand.length ? trial({ sensors: wishes.hand }) : null),
    (question) => look("by-hand", question),
    announce,
  ),
  saved: new Answer(() => view.saved && { plan: view.saved }, (question) => look("plan", question), announce),
  worth: new Answer(
    () => (view.saved ? trial({ plan: view.saved, wishes: {}, sensors: view.curveIsOpen ? answers.saved.value?.sensors : [] }) : null),
    (question) => look("outlook", question),
    announce,
  ),
};

async function followGoal(question, isOvertaken) {
  while (!isOvertaken()) {
    const { result, ...progress } = await look("goal", question);
    if (result) return result;
    Object.assign(planning, progress);
    announce();
  }
  return answers.goal.value;
}

/** The greedy curve, at once. */
async function sketch(question) {
  const greedy = await look("sketch", question);
  const most = Math.max(...greedy.map(({ plan }) => plan.information));
  view.budget ??= costOf(greedy.find(({ plan }) => plan.information >= USUAL_SHARE * most));
  return { question, greedy, searched: [], waiting: greedy };
}

function improve() {
  announce();
  reported(search)(answers.curve.value);
}

/** A short search betters the curve point by point, beginning where the user looks. */
async function search(curve) {
  while (curve?.waiting.length && curve === answers.curve.value && !answers.curve.pending) {
    const next = nearestTo(view.budget, curve.waiting);
    curve.waiting = curve.waiting.filter((draft) => draft !== next);
    curve.isSearching = true;
    try {
      const better = await look("search", { ...curve.question, goal: costOf(next) });
      if (better) curve.searched.push(better);
    } finally {
      curve.isSearching = false;
      announce();
    }
  }
}

/** Fetch whatever is out of date. It ends with the quick answers; the others announce themselves. */
export async function load() {
  announce();
  await Promise.all([answers.saved.load(), answers.hand.load(), answers.curve.load()]);
  reported(async () => {
    await answers.worth.load();
    await answers.goal.load();
  })();
}

/** Change the wishes, and with `seen` what is looked at. */
export function ask(changed, seen) {
  Object.assign(view, seen);
  return Promise.all([wish(changed), load()]);
}

/** Without a link model, only the sensors can be counted. */
export const costOf = ({ plan }) => plan.cost ?? plan.sensors.length;
export const benefitOf = (draft) => (wishes.objective === "variance" ? draft.error : draft.plan.information);

/** By rising cost, the plans that no cheaper one beats. */
export function frontier() {
  const { searched = [], greedy = [] } = answers.curve.value ?? {};
  const merit = (draft) => (wishes.objective === "variance" ? -1 : 1) * benefitOf(draft);
  const kept = [];
  for (const draft of [...searched, ...greedy].sort((a, b) => costOf(a) - costOf(b) || merit(b) - merit(a))) {
    if (!kept.length || merit(draft) > merit(kept.at(-1))) kept.push(draft);
  }
  return kept;
}

const nearestTo = (cost, drafts) => nearest(drafts, (draft) => Math.abs(costOf(draft) - cost));

export function candidates() {
  const { goal, hand, saved, worth } = answers;
  const { options = [], best } = goal.value ?? {};
  const { error = null, information = saved.value?.information } = (!worth.pending && worth.value) || {};
  return {
    goal: [view.strategy, best].map((name) => options.find(({ plan }) => plan.strategy === name)).find(Boolean),
    curve: nearestTo(view.budget, frontier()),
    hand: hand.value,
    saved: saved.value && { plan: { ...saved.value, information }, error },
  };
}

export const shown = () => candidates()[view.showing];

/** Whether the plan on the screen is about to give way to another. */
export const isPending = () => answers[view.showing]?.pending ?? true;

export const sitesOf = (plan) => new Set([plan.base, ...plan.sensors, ...plan.relays, ...plan.parked].filter(Boolean));

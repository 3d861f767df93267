// What the user has asked for, and the plans that answer it.

import { look, oneAtATime } from "../api.js";
import { nearest } from "../scales.js";
import { project, reported } from "../shell.js";

const USUAL_SHARE = 0.8;

/** It outlasts a visit to another page. `showing` is "curve", "hand" or "saved". */
export const wishes = {
  channel: null,
  objective: "information",
  pinned: [],
  forbidden: [],
  added: [],
  hand: [],
  budget: null,
  showing: null,
  saved: null,
};

/** Each is {plan, error}, with a `seal` until it is saved. */
export const found = { greedy: [], searched: [], hand: null, saved: null, left: 0 };

export const changes = new EventTarget();
export const announce = () => changes.dispatchEvent(new Event("change"));

const storageKey = () => `wishes for ${project.name}`;
export const recall = () => Object.assign(wishes, JSON.parse(sessionStorage.getItem(storageKey())));
changes.addEventListener("change", () => sessionStorage.setItem(storageKey(), JSON.stringify(wishes)));

/** Without a link model, only the sensors can be counted. */
export const costOf = ({ plan }) => plan.cost ?? plan.sensors.length;
export const benefitOf = (draft) =>
  wishes.objective === "variance" ? draft.error : draft.plan.information;

/** By rising cost, the plans that no cheaper one beats. */
export function frontier() {
  const merit = (draft) => (wishes.objective === "variance" ? -1 : 1) * benefitOf(draft);
  const all = [...found.searched, ...found.greedy];
  const kept = [];
  for (const draft of all.sort((a, b) => costOf(a) - costOf(b) || merit(b) - merit(a))) {
    if (!kept.length || merit(draft) > merit(kept.at(-1))) kept.push(draft);
  }
  return kept;
}

export const nearestTo = (cost, drafts) => nearest(drafts, (draft) => Math.abs(costOf(draft) - cost));

export const candidates = () => ({
  curve: nearestTo(wishes.budget, frontier()),
  hand: found.hand,
  saved: found.saved,
});

export const shown = () => candidates()[wishes.showing];

function trial(more) {
  const { channel, added, objective, pinned, forbidden } = wishes;
  const motes = project.motes || null;
  return { channel, added, wishes: { objective, require: pinned, forbid: forbidden, motes }, ...more };
}

/** The greedy curve, at once. The search then improves it, point by point. */
export const loadCurve = oneAtATime(async () => {
  let greedy = [];
  try {
    greedy = await look("sketch", trial());
    const most = Math.max(...greedy.map(({ plan }) => plan.information));
    wishes.budget ??= costOf(greedy.find(({ plan }) => plan.information >= USUAL_SHARE * most));
  } finally {
    Object.assign(found, { greedy, searched: [], left: greedy.length });
    announce();
    reported(search)();
  }
});

const search = oneAtATime(async () => {
  const { greedy } = found;
  let waiting = greedy;
  while (waiting.length) {
    const next = nearestTo(wishes.budget, waiting);
    const better = await look("search", trial({ goal: costOf(next) }));
    if (found.greedy !== greedy) return;
    waiting = waiting.filter((draft) => draft !== next);
    if (better) found.searched.push(better);
    found.left = waiting.length;
    announce();
  }
});

export const loadHand = oneAtATime(async () => {
  let hand = null;
  try {
    if (wishes.hand.length) hand = await look("by-hand", trial({ sensors: wishes.hand }));
  } finally {
    found.hand = hand;
    announce();
  }
});

/** It is judged by today's model and sites, as the others are; a schedule, by its own figures. */
export const loadSaved = oneAtATime(async () => {
  const plan = wishes.saved && (await look("plan", { plan: wishes.saved }));
  found.saved = plan && { plan, error: null };
  announce();
  if (!plan || plan.slots.length || !wishes.channel) return;
  const { information, error } = await look("worth", trial({ sensors: plan.sensors }));
  found.saved = { plan: { ...plan, information }, error };
  announce();
});

export const loadAll = () =>
  Promise.all([loadSaved(), wishes.channel && loadCurve(), wishes.channel && loadHand()]);

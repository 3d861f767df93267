// The period of the charts: the last hours up to the newest reading, or a range of the user's.

import { $ } from "../dom.js";

const LEAST_SPAN_MS = 60_000;
const OWN = "own";

export const periodChanges = new EventTarget();

let range = null;
let shown = null;

/** As the server takes it. */
export const period = () => (range ? { since: range[0], until: range[1] } : { hours: +$("#period").value || null });

/** `found` says what period the charts show, and what readings there are. */
export function showPeriod(found) {
  shown = found;
  for (const [id, time] of [["#since", found.since], ["#until", found.until]]) {
    if (document.activeElement !== $(id)) $(id).value = localText(time);
  }
  $("#earlier").disabled = found.since <= found.first;
  $("#later").disabled = found.until >= found.last;
  $("#wider").disabled = $("#earlier").disabled && $("#later").disabled;
}

/** It is moved and cut to lie within the readings. */
export function zoomTo([since, until]) {
  const span = Math.max(Math.min(until - since, shown.last - shown.first), LEAST_SPAN_MS);
  const start = Math.max(Math.min(since, shown.last - span), shown.first);
  choose([start, start + span].map(Math.round));
}

function choose(wanted) {
  range = wanted;
  if (range) $("#period").value = OWN;
  periodChanges.dispatchEvent(new Event("change"));
}

/** The new ends, in lengths of the present period from its start. */
const mover = (from, to) => () => {
  const [since, until] = range ?? [shown.since, shown.until];
  zoomTo([from, to].map((share) => since + share * (until - since)));
};

function typed() {
  const [since, until] = ["#since", "#until"].map((id) => +new Date($(id).value));
  if (since < until) choose([since, until]); // otherwise the other end is still to be typed
}

const localText = (time) =>
  new Date(time - 60_000 * new Date(time).getTimezoneOffset()).toISOString().slice(0, 16);

$("#period").addEventListener("change", () => choose(null));
for (const id of ["#since", "#until"]) $(id).addEventListener("change", typed);
$("#earlier").addEventListener("click", mover(-0.5, 0.5));
$("#later").addEventListener("click", mover(0.5, 1.5));
$("#closer").addEventListener("click", mover(0.25, 0.75));
$("#wider").addEventListener("click", mover(-0.5, 1.5));

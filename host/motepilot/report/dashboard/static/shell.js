// What all pages share: the bar, notices, fitting, and looking at the project every few seconds.

import { Refusal, Unreachable, change, file, look, oneAtATime } from "./api.js";
import { $, $$, fill, setPill } from "./dom.js";
import { sentence } from "./format.js";

const PAUSE_MS = 3000;
const ONLY_LOOKING =
  "You can look, and change nothing. To fit, save or push, open the whole address that " +
  "Motepilot printed, with its token.";

/** As `views/overview.py` describes it, with the floor plan's `picture`. */
export const project = {};

/** Wrap a handler, so that the user hears of a request that fails. */
export const reported = (work) => async (...parameters) => {
  try {
    await work(...parameters);
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof Unreachable)) throw error;
    showFault(error.message);
  }
};

export function showFault(message) {
  $("#fault").hidden = !message;
  fill($("#fault span"), sentence(message ?? ""));
}

export const placedSites = () => project.sites.filter((site) => site.x !== null);

/** Call `refresh(changed)` now and while the page is in view; `changed` is for models and sites. */
export async function run(refresh) {
  let shown = null;
  lookAgain = oneAtATime(async () => {
    if (!(await lookAtProject())) return;
    const changed = shown !== project.stamp;
    shown = project.stamp;
    await reported(refresh)(changed);
  });
  $("#fault button").addEventListener("click", () => showFault(null));
  for (const button of $$("[data-fit]")) button.addEventListener("click", reported(fit));
  document.addEventListener("visibilitychange", () => document.hidden || lookAgain());
  await lookAgain();
  $("main").ariaBusy = "false";
  for (;;) {
    await new Promise((resume) => setTimeout(resume, PAUSE_MS));
    if (!document.hidden) await lookAgain();
  }
}

/** Without waiting for the next turn. */
export let lookAgain;

async function fit() {
  await change("fit");
  await lookAgain();
}

async function lookAtProject() {
  try {
    const found = await look("project");
    if (found.floor && found.stamp !== project.stamp) {
      URL.revokeObjectURL(project.picture);
      found.picture = URL.createObjectURL(await file("floor"));
    }
    Object.assign(project, found);
  } catch (error) {
    setPill($("#collector"), "No connection", "bad");
    showNotice(error.message);
    return false;
  }
  fill($("#project"), project.name);
  if (project.collecting) setPill($("#collector"), "Collecting", "good");
  else setPill($("#collector"), "No collector");
  showNotice(project.may_change ? project.warning : ONLY_LOOKING);
  showFitting(project.fitting);
  return true;
}

function showNotice(message) {
  $("#notice").hidden = !message;
  fill($("#notice"), sentence(message ?? ""));
}

function showFitting({ stage, error, warnings }) {
  const lines = stage ? [`${stage}…`] : error ? [error] : warnings;
  for (const status of $$("[data-fitting]")) fill(status, lines.map(sentence).join("\n"));
  for (const button of $$("[data-fit]")) button.disabled = stage !== null || !project.may_change;
}

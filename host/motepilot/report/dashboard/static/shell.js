// What all pages share: the bar, notices, fitting, and looking at the project every few seconds.

import { Refusal, Unreachable, change, file, look, oneAtATime } from "./api.js";
import { $, $$, fill, setOptions, setPill } from "./dom.js";
import { channelName, sentence, units } from "./format.js";
import { wish, wishes, withWishes } from "./wishes.js";

const PAUSE_MS = 3000;
const USUAL_CHANNEL = "temperature";
const ONLY_LOOKING =
  "You can look, and change nothing. To fit, save or push, open the whole address that " +
  "Motepilot printed, with its token.";

/** As `views/overview.py` describes it, with each floor's `picture` and the `graticule`. */
export const project = { pictures: [], graticule: [] };

let clearsItself = false;

/** Wrap a handler, so that the user hears of a request that fails. */
export const reported = (work) => async (...parameters) => {
  try {
    await work(...parameters);
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof Unreachable)) throw error;
    showFault(error.message);
    clearsItself = error instanceof Unreachable;
  }
};

export function showFault(message) {
  clearsItself = false;
  $("#fault").hidden = !message;
  fill($("#fault span"), sentence(message ?? ""));
}

export const placedSites = () => project.sites.filter((site) => site.x !== null);

/** The user's channel, if it has a model or none has. */
export function chosenChannel() {
  const offered = offeredChannels();
  return [wishes.channel, USUAL_CHANNEL, ...offered].find((name) => offered.includes(name)) ?? null;
}

const offeredChannels = () => (project.fitted.length ? project.fitted : project.channels);

/** Call `refresh` now, when the channel changes, and every few seconds while the page is in view. */
export async function run(refresh) {
  lookAgain = oneAtATime(async () => {
    if (await lookAtProject()) await reported(refresh)();
  });
  $("#fault button").addEventListener("click", () => showFault(null));
  for (const button of $$("[data-fit]")) button.addEventListener("click", reported(fit));
  $("#channel").addEventListener(
    "change",
    reported(({ target }) => Promise.all([wish({ channel: target.value }), refresh()])),
  );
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
    const found = await withWishes(() => look("project"));
    if (found.stamp !== project.stamp) Object.assign(found, await loadGround(found));
    Object.assign(project, found);
  } catch (error) {
    setPill($("#collector"), "No connection", "bad");
    showNotice(error.message);
    return false;
  }
  if (clearsItself) showFault(null);
  for (const [channel, unit] of Object.entries(project.units)) units.set(channel, unit);
  fill($("#project"), project.name);
  if (project.collecting) setPill($("#collector"), "Collecting", "good");
  else setPill($("#collector"), "No collector");
  setOptions($("#channel"), offeredChannels().map((name) => [name, channelName(name)]));
  if ($("#channel").value !== chosenChannel()) $("#channel").value = chosenChannel();
  showNotice(project.may_change ? project.warning : ONLY_LOOKING);
  showFitting(project.fitting);
  return true;
}

async function loadGround({ floors, in_degrees: inDegrees }) {
  const picture = async ({ number, extent }) =>
    extent && URL.createObjectURL(await file("floor", { floor: number }));
  const pictures = await Promise.all(floors.map(picture));
  const graticule = inDegrees ? await look("graticule") : [];
  for (const old of project.pictures) URL.revokeObjectURL(old);
  return { pictures, graticule };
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

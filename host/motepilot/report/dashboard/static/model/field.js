// The estimated field and its uncertainty, at a time that the user slides.

import { Answer } from "../answer.js";
import { look } from "../api.js";
import { $, fill } from "../dom.js";
import { channelName, moment, sentence, titled } from "../format.js";
import { describer, fieldMarks, fieldScene } from "../map/field.js";
import { FloorMap } from "../map/map.js";
import { nearest } from "../scales.js";
import { chosenChannel, project, reported } from "../shell.js";
import { showFieldScores } from "./scores.js";

const FRAME_MS = 250;
const FRESH_MS = 60_000;

const slider = $("#time");
const options = { describe: describer(() => [field().value, +slider.value]), tallest: 420 };
const maps = {
  mean: new FloorMap($("#mean"), { label: "The estimated field", ...options }),
  sd: new FloorMap($("#sd"), { label: "The estimate’s uncertainty", explains: false, ...options }),
};
let player = null;
let chosenTime = null;

const question = () =>
  project.fitted.length
    ? { channel: chosenChannel(), hours: +$("#period").value || null, plan: $("#using").value || null }
    : null;
const asked = () => JSON.stringify([question(), project.stamp]);

const rough = new Answer(question, (wanted) => look("field", { ...wanted, rough: true }), show);
const exact = new Answer(
  () => question() && { ...question(), freshness: project.collecting && Math.floor(performance.now() / FRESH_MS) },
  async (wanted) => ({ asked: asked(), ...(await look("field", wanted)) }),
  show,
);

/** The estimator goes through weeks of readings first, so a rough field stands in until it has. */
const field = () => (exact.value?.asked === asked() ? exact : rough);

export async function loadField() {
  await rough.load();
  reported(exact.load)();
}

function show() {
  const { times = [], newest_full: usual = 0 } = field().value ?? {};
  slider.max = Math.max(times.length - 1, 0);
  slider.value = chosenTime ? times.indexOf(nearest(times, (time) => Math.abs(time - chosenTime))) : usual;
  draw();
  if (field().value) showFieldScores(field().value);
}

function draw() {
  const { channel, times = [] } = field().value ?? {};
  const frame = +slider.value;
  slider.ariaValueText = times.length ? moment(times[frame]) : "";
  fill($("#when"), slider.ariaValueText);
  if (!times.length) {
    for (const map of Object.values(maps)) map.show({ marks: [] });
    fill($("#sd-title"));
    return fill($("#mean-title"), sentence(field().refusal ?? "There is no good reading in this period."));
  }
  const isRough = field() === rough;
  $("#field").ariaBusy = isRough;
  const marks = fieldMarks(field().value, frame).map((mark) => ({
    ...mark,
    label: null,
    text: isRough && mark.shapes.includes("estimated") ? `Site ${mark.name}: still being worked out` : mark.text,
  }));
  for (const [kind, map] of Object.entries(maps)) {
    map.show(fieldScene(field().value, frame, kind, { marks, oneScale: $("#one-scale").checked }));
  }
  fill($("#mean-title"), titled(`${channelName(channel)} as estimated`, channel), isRough && " (roughly, so far…)");
  fill($("#sd-title"), titled("Uncertainty: how far off the estimate usually is", channel));
}

function advance() {
  slider.value = (+slider.value + 1) % (+slider.max + 1);
  slid();
}

function slid() {
  chosenTime = field().value?.times[slider.value];
  draw();
}

function setPlaying(playing) {
  clearInterval(player);
  player = playing ? setInterval(advance, FRAME_MS) : null;
  fill($("#play"), playing ? "Pause" : "Play");
}

slider.addEventListener("input", () => {
  setPlaying(false);
  slid();
});
$("#play").addEventListener("click", () => setPlaying(!player));
$("#one-scale").addEventListener("change", draw);
for (const select of ["#using", "#period"]) $(select).addEventListener("change", reported(loadField));

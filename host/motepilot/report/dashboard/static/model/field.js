// The predicted field and its uncertainty, at a time that the user slides.

import { look, oneAtATime } from "../api.js";
import { $, fill } from "../dom.js";
import { amount, channelName, moment, reading, titled } from "../format.js";
import { FloorMap } from "../map.js";
import { extent, nearest } from "../scales.js";
import { placedSites, reported } from "../shell.js";
import { DOUBT, WARM, heatMap, valueAt } from "./heat.js";
import { showFieldScores } from "./scores.js";

const FRAME_MS = 250;
const LATE_FRAMES = 10;
const FULL_SHARE = 0.8;
const TALLEST = 420;

const slider = $("#time");
const maps = {
  mean: new FloorMap($("#mean"), { label: "The predicted field", describe, tallest: TALLEST }),
  sd: new FloorMap($("#sd"), { label: "The prediction’s uncertainty", describe, tallest: TALLEST }),
};
let field = null;
let player = null;
let chosenTime = null;

export const loadField = oneAtATime(async () => {
  field = await look("field", {
    channel: $("#channel").value,
    hours: Number($("#period").value) || null,
    plan: $("#using").value || null,
  });
  const { times } = field;
  slider.max = Math.max(times.length - 1, 0);
  slider.value = chosenTime
    ? times.indexOf(nearest(times, (time) => Math.abs(time - chosenTime)))
    : newestFullFrame();
  draw();
  showFieldScores(field);
});

/** The very newest lack the readings that are still on their way. */
function newestFullFrame() {
  const counts = field.readings.map((row) => row.filter((value) => value !== null).length);
  const full = FULL_SHARE * Math.max(...counts.slice(-LATE_FRAMES));
  return counts.findLastIndex((count) => count >= full);
}

function describe(point) {
  if (!field?.times.length) return null;
  const [mean, sd] = [field.mean, field.sd].map((all) => valueAt(field.raster, all[slider.value], point));
  return mean !== null && `${reading(mean, field.channel)} ± ${amount(sd, field.channel)}`;
}

function draw() {
  if (!field) return;
  const { channel, raster, times } = field;
  const frame = Number(slider.value);
  const read = new Map(field.sites.map((site, index) => [site, field.readings[frame][index]]));
  const marks = placedSites()
    .filter(({ name }) => read.get(name) != null)
    .map((site) => ({
      ...site,
      shapes: ["reading"],
      text: `Site ${site.name} read ${reading(read.get(site.name), channel)}`,
    }));
  for (const [kind, palette] of [["mean", WARM], ["sd", DOUBT]]) {
    const values = field[kind][frame];
    const range = values && extent($("#one-scale").checked ? field[kind].flat() : values);
    const heat = values && heatMap(raster, values, range, palette);
    maps[kind].show({ marks, around: placedSites(), ...heat });
  }
  fill($("#mean-title"), titled(`${channelName(channel)} as predicted`, channel));
  fill($("#sd-title"), titled("Uncertainty: one standard deviation", channel));
  slider.ariaValueText = times.length ? moment(times[frame]) : "No good reading in this period";
  fill($("#when"), slider.ariaValueText);
}

function advance() {
  slider.value = (Number(slider.value) + 1) % (Number(slider.max) + 1);
  slid();
}

function slid() {
  chosenTime = field?.times[slider.value];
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

// The field as it is now, measured at some sites and estimated at the rest, and the plan's promise.

import { Answer } from "../answer.js";
import { look } from "../api.js";
import { $, fill, setPill } from "../dom.js";
import { ago, channelName, moment, sentence, titled } from "../format.js";
import { describer, fieldMarks, fieldScene } from "../map/field.js";
import { FloorMap } from "../map/map.js";
import { chosenChannel, project } from "../shell.js";

/** The models take a while, so they may keep the server busy for one part in so many. */
const REST = 10;
const VERDICTS = new Map([
  [true, ["Holds", "good"]],
  [false, ["No longer holds", "bad"]],
  [null, ["Cannot tell yet", ""]],
]);

const map = new FloorMap($("#now"), {
  label: "The field now",
  describe: describer(() => [field.value, 0]),
  explains: false,
  tallest: 460,
});
let newest = null;
let restUntil = 0;

const field = new Answer(
  () => (project.fitted.length ? { channel: chosenChannel(), newest } : null),
  (question) => look("now", question),
  drawField,
);
const promise = new Answer(
  () => (project.in_force !== null ? { plan: project.in_force, newest } : null),
  () => look("promise"),
  drawPromise,
);

/** `time` is that of the newest reading. */
export async function refreshField(time) {
  $("#field").hidden = !project.fitted.length;
  drawTime();
  const began = performance.now();
  const isNew = time !== newest && began >= restUntil;
  if (isNew) [newest, restUntil] = [time, Infinity];
  try {
    await field.load();
    await promise.load();
  } finally {
    if (isNew) restUntil = began + REST * (performance.now() - began);
  }
}

function drawField() {
  drawTime();
  if (!field.value?.times.length) return map.show({ marks: [] });
  const marks = fieldMarks(field.value, 0);
  map.show(fieldScene(field.value, 0, "mean", { marks }));
}

function drawTime() {
  const { channel, times } = field.value ?? {};
  if (!times?.length) {
    const reason = field.refusal ?? (times ? "There is no good reading." : "Working it out…");
    return fill($("#now-title"), sentence(reason));
  }
  const when = `${moment(times[0])} (${ago(times[0], project.now)})`;
  fill($("#now-title"), `${titled(channelName(channel), channel)}, as of ${when}`);
}

function drawPromise() {
  const { value, refusal } = promise;
  $("#promise").hidden = !value && !refusal;
  setPill($("#promise .pill"), ...(value?.repeat_pilot && value.holds ? ["Expired", "bad"] : VERDICTS.get(value?.holds ?? null)));
  fill($("#promise p"), sentence(value?.summary ?? refusal ?? ""));
  fill($("#promise .hint"), `Plan ${project.in_force}`, newest && `, by the readings up to ${moment(newest)}.`);
}

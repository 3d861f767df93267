// The error on later readings, as the model is given twice as much of the pilot each time.

import { Answer } from "../answer.js";
import { look } from "../api.js";
import { LineChart } from "../chart/lines.js";
import { $, fill, setPill } from "../dom.js";
import { HOUR_MS, amount, channelName, duration, sentence, titled } from "../format.js";
import { chosenChannel, project } from "../shell.js";

const VERDICTS = {
  "too short": ["Not yet", "bad"],
  improving: ["Still improving", ""],
  settled: ["Yes", "good"],
};
const FRESH_MS = 60_000;

const chart = new LineChart($("#errors"));

export const settling = new Answer(
  () => chosenChannel() && {
    channel: chosenChannel(),
    freshness: project.collecting && Math.floor(performance.now() / FRESH_MS),
  },
  (question) => look("settling", question),
  draw,
);

function draw() {
  $("#errors").hidden = !settling.value?.steps.length;
  if (!settling.value) {
    setPill($("#verdict"), "");
    return fill($("#advice"), sentence(settling.refusal ?? ""));
  }
  const { steps, channel, verdict, message, pilot_hours: hours } = settling.value;
  fill($("#settling h2"), `${channelName(channel)}: is the pilot long enough?`);
  setPill($("#verdict"), ...VERDICTS[verdict]);
  fill($("#advice"), `It has run for ${duration(hours * HOUR_MS)}. ${message}`);
  if (!steps.length) return;
  const lengths = steps.map((step) => duration(step.hours * HOUR_MS));
  const words = (error) => amount(error, channel);
  chart.show({
    label: steps.map(({ error }, index) => `${words(error)} after ${lengths[index]}`).join(", "),
    height: 230,
    x: {
      title: "How much of the pilot the model learned from",
      range: [-0.4, steps.length - 0.6],
      ticks: (_, room) => [...lengths.entries()].filter(([index]) => index % Math.ceil(steps.length / (room + 1)) === 0),
      words: (index) => `After ${lengths[index]}:`,
    },
    y: { title: titled("Error on later readings", channel), range: [0, Math.max(...steps.map((s) => s.error)) || 1], words },
    lines: [{ name: "", look: "first", points: steps.map(({ error }, index) => [index, error]) }],
    dots: true,
  });
}

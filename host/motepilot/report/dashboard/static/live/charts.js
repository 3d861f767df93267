// A chart for each channel, with a line for each site and bold ones for those being compared.

import { Answer } from "../answer.js";
import { look } from "../api.js";
import { LineChart } from "../chart/lines.js";
import { $, fill, html, setOptions, svg } from "../dom.js";
import { channelName, duration, moment, reading, sentence, titled } from "../format.js";
import { extent, timeTicks } from "../scales.js";
import { project, reported } from "../shell.js";
import { period, periodChanges, showPeriod, zoomTo } from "./period.js";

const HEIGHT = 170;
const LEAST_SPAN_MS = 60_000;
const GAP_IN_STEPS = 3;
const LOOKS = ["first", "second", "third", "fourth", "fifth", "sixth"];

const charts = new Map();
let chosen = null;
let added = [];
let freshness = null;

const answer = new Answer(
  () => ({ channels: project.channels, freshness, ...period() }),
  ({ channels, since, until, hours }) =>
    Promise.all(channels.map((channel) => look("traces", { channel, since, until, hours }))),
  draw,
);

/** Load them again if the latest readings would add a point. */
export function refreshCharts(latest) {
  const times = Object.values(latest).flatMap((bySite) => Object.values(bySite).map((r) => r.time));
  const newest = times.reduce((a, b) => Math.max(a, b), -Infinity);
  const [{ step_ms: step, until } = {}] = answer.value ?? [];
  const isSettled = step && (period().until ? until + step < newest : newest < until + step);
  if (!isSettled) freshness = times.reduce((a, b) => a + b, 0);
  return answer.load();
}

/** The site that is chosen on the page is always among those compared. */
export function highlight(name) {
  if (name === chosen) return;
  chosen = name;
  draw();
}

function draw() {
  const all = answer.value ?? [];
  $("#readings").hidden = !project.channels.length;
  if (answer.refusal) return fill($("#about-charts"), sentence(answer.refusal));
  if (!all.length) return;
  const sites = [...new Set(all.flatMap(({ traces }) => traces.map(({ site }) => site)))];
  const compared = [...new Set([...(sites.includes(chosen) ? [chosen] : []), ...added])];
  const [since, first] = ["since", "first"].map((key) => Math.min(...all.map((each) => each[key])));
  const [until, last] = ["until", "last"].map((key) => Math.max(...all.map((each) => each[key])));
  showPeriod({ since, until, first, last });
  drawCompared(sites, compared);
  for (const each of all) drawTraces(each, compared);
  const step = Math.max(...all.map(({ step_ms: each }) => each ?? 0));
  const notes = [
    "Each line is a site. Drag across a chart to zoom in.",
    step && `Of every ${duration(step)} the lowest and the highest reading are shown; zoom in for the rest.`,
    "False readings are left out. Times are local.",
  ];
  fill($("#about-charts"), notes.filter(Boolean).join(" "));
}

function drawCompared(sites, compared) {
  const others = sites.filter((site) => !compared.includes(site));
  setOptions($("#add-site"), [["", "Add a site…"], ...others.map((site) => [`site ${site}`, site])]);
  $("#add-site").disabled = added.length >= LOOKS.length - 1 || !others.length;
  const chip = (site, index) => {
    const drop = { "aria-label": `Stop comparing ${site}`, click: () => compare(added.filter((s) => s !== site)) };
    const sample = svg("path", { class: `line ${LOOKS[index]}`, d: "M2 5h24" });
    const line = svg("svg", { width: 28, height: 10, "aria-hidden": "true" }, sample);
    return html("li", { "data-key": site }, line, site, added.includes(site) && html("button", drop, "×"));
  };
  fill($("#compared"), compared.map(chip));
}

function compare(sites) {
  added = sites;
  draw();
}

function drawTraces({ channel, since, until, step_ms: step, traces }, compared) {
  if (!charts.has(channel)) {
    const figure = html("figure", {}, html("figcaption", {}, titled(channelName(channel), channel)));
    $("#charts").append(figure);
    charts.set(channel, new LineChart(figure, zoomTo));
  }
  const range = extent(traces.flatMap(({ values }) => values));
  const words = (value) => reading(value, channel);
  charts.get(channel).show({
    label: `${channelName(channel)}: ${range.map(words).join(" to ")}`,
    height: HEIGHT,
    x: { range: [Math.min(since, until - LEAST_SPAN_MS), until], ticks: timeTicks, words: moment },
    y: { range, words },
    lines: traces.map(({ site, times, values }) => ({
      name: site,
      points: times.map((time, index) => [time, values[index]]),
      look: LOOKS[compared.indexOf(site)],
      gap: GAP_IN_STEPS * Math.max(usualStep(times), step ?? 0),
    })),
  });
}

function usualStep(times) {
  const steps = times.slice(1).map((time, index) => time - times[index]);
  return steps.toSorted((a, b) => a - b)[steps.length >> 1] ?? 0;
}

periodChanges.addEventListener("change", reported(answer.load));
$("#add-site").addEventListener("change", ({ target }) => compare([...added, target.selectedOptions[0].textContent]));

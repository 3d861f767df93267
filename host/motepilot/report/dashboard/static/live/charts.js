// A chart for each channel, with a line for each site.

import { look, oneAtATime } from "../api.js";
import { drawChart, pathThrough } from "../chart.js";
import { $, fill, html, onResize, svg } from "../dom.js";
import { channelName, duration, reading, titled } from "../format.js";
import { extent, timeTicks } from "../scales.js";
import { project, reported } from "../shell.js";

const HEIGHT = 170;
const LEAST_SPAN_MS = 300_000;
const GAP_IN_STEPS = 3;

let histories = [];
let site = null;
let shown = { newest: -Infinity, total: 0 };

const load = oneAtATime(async () => {
  const hours = Number($("#period").value) || null;
  const found = [];
  for (const channel of project.channels) found.push(await look("history", { channel, hours }));
  histories = found;
  $("#readings").hidden = !histories.length;
  draw();
});

/** Load them again if the latest readings would add a point. */
export async function refreshCharts(latest) {
  const times = Object.values(latest).flatMap((bySite) => Object.values(bySite).map((r) => r.time));
  const newest = times.reduce((a, b) => Math.max(a, b), -Infinity);
  const total = times.reduce((a, b) => a + b, 0);
  const { thinned, step_ms: step } = histories[0] ?? {};
  if (thinned ? newest < shown.newest + step : total === shown.total) return;
  await load();
  shown = { newest, total };
}

export function highlight(name) {
  if (name === site) return;
  site = name;
  draw();
}

function draw() {
  const hosts = histories.map(() => html("div"));
  const caption = ({ channel }) => html("figcaption", {}, titled(channelName(channel), channel));
  $("#charts").replaceChildren(...histories.map((h, i) => html("figure", {}, caption(h), hosts[i])));
  for (const [index, history] of histories.entries()) drawHistory(hosts[index], history);
  const [first] = histories;
  const notes = [
    first?.sites.includes(site) ? `The bold line is site ${site}.` : "Each line is a site.",
    first?.thinned && `One reading every ${duration(first.step_ms)} is shown.`,
    "False readings are left out. Times are local.",
  ];
  fill($("#about-charts"), notes.filter(Boolean).join(" "));
}

function drawHistory(host, { channel, sites, times, values }) {
  if (!times.length) return fill(host, html("p", { class: "hint" }, "No good reading in this period."));
  const range = extent(values.flat());
  const last = times.at(-1);
  const chart = {
    label: `${channelName(channel)}: ${range.map((end) => reading(end, channel)).join(" to ")}`,
    height: HEIGHT,
    x: { range: [Math.min(times[0], last - LEAST_SPAN_MS), last], ticks: timeTicks },
    y: { range },
  };
  drawChart(host, chart, (toX, toY) => {
    const path = (row) =>
      stretches(times, row)
        .map((points) => `${pathThrough(points.map(([time, value]) => [toX(time), toY(value)]))}h0`)
        .join("");
    const own = values[sites.indexOf(site)];
    return [
      values.map((row) => svg("path", { class: "line faint", d: path(row) })),
      own && svg("path", { class: "line", d: path(own) }),
    ];
  });
}

/** Lists of [time, value], broken where a site was quiet for much longer than usual. */
function stretches(times, row) {
  const points = times.map((time, index) => [time, row[index]]).filter(([, value]) => value !== null);
  const gaps = points.map(([time], index) => (index ? time - points[index - 1][0] : Infinity));
  const usual = gaps.toSorted((a, b) => a - b)[(gaps.length - 1) >> 1];
  const found = [];
  points.forEach((point, index) => {
    if (!index || gaps[index] > GAP_IN_STEPS * usual) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

$("#period").addEventListener("change", reported(load));
onResize($("#charts"), draw);

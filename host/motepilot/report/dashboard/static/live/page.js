// The Live page: the network's state, and what needs attention.

import { look } from "../api.js";
import { $, fill, html } from "../dom.js";
import { NONE, ago, channelName, duration, moment, percent, reading, sentence, volts } from "../format.js";
import { project, reported, run } from "../shell.js";
import { highlight, refreshCharts } from "./charts.js";
import { FACTS } from "./facts.js";
import { refreshField } from "./field.js";
import { networkMap } from "./network.js";
import { isTroubled, newestTime, stationsOf } from "./stations.js";

const drawNetwork = networkMap(choose);
let state;
let stations;
let chosen = null;

function choose(key) {
  chosen = key;
  draw();
}

function draw() {
  const station =
    stations.find(({ key }) => key === chosen) ??
    stations.find(isTroubled) ??
    stations.find(({ latest }) => latest.size) ??
    stations[0];
  drawFigures();
  drawNetwork(stations, station);
  drawAttention();
  drawChosen(station);
  drawTable(station);
  highlight(station?.name);
}

const dated = (time) => `${moment(time)} (${ago(time, project.now)})`;

function drawFigures() {
  const motes = state.motes.filter((mote) => mote.state !== "off");
  const troubles = state.concerns.length + stations.filter(({ faults }) => faults.length).length;
  const shares = motes.map((mote) => mote.delivery).filter((share) => share !== null);
  const delivery = shares.length ? shares.reduce((a, b) => a + b) / shares.length : null;
  const [weakest] = motes.filter((m) => m.voltage && !m.base).sort((a, b) => a.voltage - b.voltage);
  const newest = newestTime(stations);
  const figures = [
    motes.length
      ? ["Motes reporting", motes.filter((mote) => mote.state === "reporting").length, `of ${motes.length}`]
      : ["Sites with readings", stations.filter(({ latest }) => latest.size).length, `of ${stations.length}`],
    ["Need attention", troubles],
    ["Newest reading", ...(newest === null ? [NONE] : [duration(project.now - newest), "ago"])],
    ...(motes.length
      ? [
          ["Readings delivered", percent(delivery, 1)],
          ["Lowest battery", volts(weakest?.voltage), weakest && `mote ${weakest.mote}`],
        ]
      : [["Plans", project.plans.length]]),
  ];
  const figure = ([name, value, note]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value, " ", html("small", {}, note)));
  fill($("#figures"), figures.map(figure));
}

const chooser = ({ key }, text) =>
  html("button", { class: "name", "data-key": key, click: () => choose(key) }, text);

function drawAttention() {
  const ofConcern = (concern) => {
    const station = stations.find(({ concerns }) => concerns.includes(concern));
    return html(
      "li",
      { class: "bad" },
      station ? chooser(station, sentence(concern.message)) : html("b", {}, sentence(concern.message)),
      html("p", { class: "hint" }, `${sentence(concern.remedy)} Since ${dated(Date.parse(concern.since))}.`),
    );
  };
  const ofSite = (site) => html("li", { class: "bad" }, chooser(site, site.title), sentence(site.faults.join("; ")));
  const items = [...state.concerns.map(ofConcern), ...stations.filter(({ faults }) => faults.length).map(ofSite)];
  const newest = newestTime(stations);
  if (state.motes.length && !items.length) items.push(html("li", { class: "good" }, "Nothing. All is well."));
  if (!state.motes.length) {
    const imported = newest !== null && `No mote reports to this project. Its readings end on ${dated(newest)}.`;
    items.push(html("li", { class: "hint" }, imported || "No mote has reported yet."));
  }
  fill($("#attention"), items);
}

function drawChosen(station) {
  $("#chosen").hidden = !station;
  if (!station) return;
  const { mote, latest, title } = station;
  const facts = mote ? FACTS.map(([name, text]) => [name, text(mote)]) : [];
  if (mote?.problems.length) facts.push(["Remarks", mote.problems.join("; ")]);
  for (const [channel, { time, value, flag }] of latest) {
    if (mote && channel === "voltage") continue;
    const age = html("small", { title: moment(time) }, ago(time, project.now));
    facts.push([channelName(channel), [`${reading(value, channel)}${flag ? " (false)" : ""} `, age]]);
  }
  if (!facts.length) facts.push(["Readings", "none"]);
  fill($("#chosen h2"), title);
  fill($("#chosen dl"), facts.map(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]));
}

function drawTable(station) {
  const withMotes = stations.filter(({ mote }) => mote);
  $("#motes").hidden = !withMotes.length;
  const head = ["Mote", "Site", ...FACTS.map(([name]) => name)].map((name) => html("th", {}, name));
  const row = (each) =>
    html(
      "tr",
      { class: each === station && "chosen" },
      html("th", { scope: "row" }, chooser(each, `${each.mote.mote}`)),
      html("td", {}, each.name ?? NONE),
      FACTS.map(([, text]) => html("td", {}, text(each.mote))),
    );
  fill($("#motes table"), html("thead", {}, html("tr", {}, head)), html("tbody", {}, withMotes.map(row)));
}

$("#labels").addEventListener("change", draw);

run(async () => {
  state = await look("live");
  stations = stationsOf(state);
  $("#field").hidden = !project.fitted.length;
  draw();
  await refreshCharts(state.latest);
  reported(refreshField)(newestTime(stations)); // the rest should not wait for the models
});

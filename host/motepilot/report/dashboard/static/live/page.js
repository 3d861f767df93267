// The Live page: the network's state, and what needs attention.

import { look } from "../api.js";
import { $, fill, html, setOptions } from "../dom.js";
import { NONE, channelName, counted, percent, reading, sentence, volts } from "../format.js";
import { FloorMap } from "../map.js";
import { placedSites, project, run } from "../shell.js";
import { LINK_NAMES, legend, linkKind } from "../symbols.js";
import { highlight, refreshCharts } from "./charts.js";
import { FACTS, heard, roleOf } from "./facts.js";

const NAMES = {
  base: "Base",
  sensor: "Sensor",
  relay: "Relay",
  retired: "Retired",
  alarm: "Needs attention",
  site: "No mote",
  ...LINK_NAMES,
};

const map = new FloorMap($("#map"), { label: "The motes and their routes", onMark: choose });
let state;
let chosen = null;

/** A station is a mote, a site, or a mote at its site. Those with a mote come first. */
function stations() {
  const sites = new Map(project.sites.map((site) => [site.name, site]));
  const withMotes = state.motes.map((mote) => ({
    ...sites.get(mote.site),
    key: `mote ${mote.mote}`,
    title: `Mote ${mote.mote}${mote.site && mote.site !== `${mote.mote}` ? ` at ${mote.site}` : ""}`,
    mote: { ...mote, link: state.link_quality[mote.mote] },
    problems: mote.problems,
  }));
  for (const mote of state.motes) sites.delete(mote.site);
  const faults = new Map(Object.entries(state.faulty_sites));
  const without = [...sites.values()].map((site) => ({
    ...site,
    key: `site ${site.name}`,
    title: `Site ${site.name}`,
    problems: faults.get(site.name) ?? [],
  }));
  return [...withMotes, ...without];
}

function latest(station, channel) {
  const bySite = state.latest[channel] ?? {};
  return Object.hasOwn(bySite, station.name) ? bySite[station.name] : null;
}

const hasReadings = (station) => project.channels.some((channel) => latest(station, channel));

function choose(key) {
  chosen = key;
  draw();
}

function draw() {
  const all = stations();
  const station = all.find(({ key }) => key === chosen) ?? all.find((s) => s.problems.length) ?? all[0];
  drawFigures(all);
  drawMap(all, station);
  drawAttention(all);
  drawChosen(station);
  drawTable(all.filter(({ mote }) => mote), station);
  highlight(station?.name);
}

function drawFigures(all) {
  const { motes } = state;
  const troubled = ["Need attention", all.filter(({ problems }) => problems.length).length];
  const shares = motes.map((mote) => mote.delivery).filter((share) => share !== null);
  const delivery = shares.length ? shares.reduce((a, b) => a + b) / shares.length : null;
  const [weakest] = motes.filter((m) => m.voltage && !m.base).sort((a, b) => a.voltage - b.voltage);
  const figures = motes.length
    ? [
        ["Motes reporting", motes.filter((mote) => !mote.silent).length, `of ${motes.length}`],
        troubled,
        ["Readings delivered", percent(delivery, 1), "lately"],
        ["Lowest battery", volts(weakest?.voltage), weakest && `mote ${weakest.mote}`],
      ]
    : [
        ["Sites with readings", all.filter(hasReadings).length, `of ${all.length}`],
        troubled,
        ["Channels", project.channels.length],
        ["Plans", project.plans.length],
      ];
  const figure = ([name, value, note]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value, " ", html("small", {}, note)));
  fill($("#figures"), figures.map(figure));
}

function labelOf(station) {
  const [kind, channel] = $("#labels").value.split(/:(.*)/s);
  const { mote } = station;
  if (kind === "site") return mote || !state.motes.length ? station.name : null;
  if (kind === "channel") {
    const last = latest(station, channel);
    return last && (last.flag ? "false" : reading(last.value, channel));
  }
  return mote && { mote: `${mote.mote}`, battery: volts(mote.voltage), heard: heard(mote) }[kind];
}

function shapeOf(station) {
  if (station.problems.length) return "alarm";
  if (station.mote) return station.mote.base ? "base" : (station.mote.role ?? "sensor");
  return !state.motes.length && hasReadings(station) ? "sensor" : "site";
}

/** For motes with no positions: a column for each hop. */
function byHops(all) {
  const columns = Map.groupBy(all.filter(({ mote }) => mote), ({ mote }) => mote.hops);
  return [...columns].flatMap(([hops, column]) =>
    column
      .sort((a, b) => a.mote.parent - b.mote.parent)
      .map((station, row) => ({ ...station, x: hops / columns.size, y: (row + 0.5) / column.length / -2 })),
  );
}

function drawMap(all, station) {
  const diagram = !placedSites().length;
  const shown = diagram ? byHops(all) : all.filter(({ x }) => x != null);
  const byId = new Map(shown.filter(({ mote }) => mote).map((each) => [each.mote.mote, each]));
  const links = [...byId.values()]
    .filter(({ mote }) => byId.has(mote.parent) && !mote.silent)
    .map((from) => ({
      from,
      to: byId.get(from.mote.parent),
      kind: from.mote.role === "retired" ? "unknown" : linkKind(from.mote.link),
    }));
  const marks = shown.map((each) => ({
    ...each,
    name: each.key,
    shapes: [shapeOf(each)],
    label: labelOf(each),
    text: [each.title, ...summary(each), ...each.problems].join(" · "),
    chosen: each.key === station.key,
  }));
  map.show({ marks, links, diagram, key: legend(NAMES, marks, links) });
  const unplaced = all.filter(({ mote, x }) => mote && x == null).length;
  const advice = "Give positions with “motepilot import --sites”, and places with “motepilot move”.";
  fill($("#unplaced"), unplaced > 0 && `There is no position for ${counted(unplaced, "mote")}. ${advice}`);
}

const summary = ({ mote }) => (mote ? [roleOf(mote), volts(mote.voltage), heard(mote)] : []);

const chooser = ({ key }, text) =>
  html("button", { class: "name", "data-key": key, click: () => choose(key) }, text);

function drawAttention(all) {
  const items = all
    .filter(({ problems }) => problems.length)
    .map((s) => html("li", { class: "bad" }, chooser(s, s.title), sentence(s.problems.join("; "))));
  const calm = state.motes.length || project.channels.length
    ? html("li", { class: "good" }, "Nothing. All is well.")
    : html("li", { class: "hint" }, "No mote has reported yet.");
  fill($("#attention"), items.length ? items : calm);
}

function drawChosen(station) {
  $("#chosen").hidden = !station;
  if (!station) return;
  const facts = station.mote ? FACTS.map(([name, text]) => [name, text(station.mote)]) : [];
  for (const channel of project.channels) {
    const last = latest(station, channel);
    if (!last || (station.mote && channel === "voltage")) continue;
    facts.push([channelName(channel), `${reading(last.value, channel)}${last.flag ? " (false)" : ""}`]);
  }
  if (!facts.length) facts.push(["Readings", "none"]);
  fill($("#chosen h2"), station.title);
  fill($("#chosen dl"), facts.map(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]));
}

function drawTable(withMotes, station) {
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
  const ofMotes = [["mote", "Mote"], ["battery", "Battery"], ["heard", "Last heard"]];
  const ofChannels = project.channels.map((channel) => [`channel:${channel}`, channelName(channel)]);
  setOptions($("#labels"), [["site", "Site"], ...(state.motes.length ? ofMotes : []), ...ofChannels]);
  draw();
  await refreshCharts(state.latest);
});

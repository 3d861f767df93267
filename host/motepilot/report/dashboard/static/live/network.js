// The map of the motes and their routes.

import { $, fill, setOptions } from "../dom.js";
import { HOUR_MS, ago, channelName, counted, reading, volts } from "../format.js";
import { FloorMap } from "../map/map.js";
import { LINK_NAMES, legend, linkKind } from "../map/symbols.js";
import { placedSites, project } from "../shell.js";
import { heard, roleOf } from "./facts.js";
import { isTroubled } from "./stations.js";

const NAMES = {
  base: "Base",
  sensor: "Sensor",
  relay: "Relay",
  parked: "Parked",
  retired: "Retired",
  alarm: "Needs attention",
  site: "No mote",
  ...LINK_NAMES,
};
const OF_MOTES = [["mote", "Mote"], ["battery", "Battery"], ["heard", "Last heard"]];

/** Returns the function that draws it. */
export function networkMap(choose) {
  const map = new FloorMap($("#map"), { label: "The motes and their routes", onMark: choose });
  return (all, chosen) => {
    const hasMotes = all.some(({ mote }) => mote);
    const ofChannels = project.channels.map((channel) => [`channel:${channel}`, channelName(channel)]);
    setOptions($("#labels"), [["site", "Site"], ...(hasMotes ? OF_MOTES : []), ...ofChannels]);
    fill($("#network h2"), hasMotes ? "Network" : "Sites");
    const diagram = !placedSites().length;
    const shown = diagram ? byHops(all) : all.filter(({ x }) => x != null);
    const marks = shown.map((each) => ({
      ...each,
      name: each.key,
      shapes: [shapeOf(each, hasMotes)],
      label: labelOf(each, hasMotes),
      text: wordsFor(each),
      chosen: each.key === chosen?.key,
    }));
    const links = routes(shown);
    const names = hasMotes ? NAMES : { ...NAMES, sensor: "Has readings", site: "No readings" };
    map.show({ marks, links, diagram, key: legend(names, marks, links) });
    const lost = all.filter(({ mote, x }) => mote && x == null).length;
    const advice = diagram ? "They are drawn by their hops from the base." : "Say where with “motepilot move”.";
    fill($("#unplaced"), lost > 0 && `There is no position for ${counted(lost, "mote")}. ${advice}`);
  };
}

function routes(shown) {
  const byId = new Map(shown.filter(({ mote }) => mote).map((each) => [each.mote.mote, each]));
  return [...byId.values()]
    .filter(({ mote }) => byId.has(mote.parent) && !mote.silent && mote.state !== "off")
    .map((from) => ({
      from,
      to: byId.get(from.mote.parent),
      kind: from.mote.role === "retired" ? "unknown" : linkKind(from.mote.link),
    }));
}

const wordsFor = ({ title, mote, concerns, faults }) =>
  [
    title,
    ...(mote ? [roleOf(mote), volts(mote.voltage), `heard ${heard(mote)}`] : []),
    ...concerns.map(({ message }) => message),
    ...faults,
  ].join(" · ");

function labelOf({ name, mote, latest }, hasMotes) {
  const [kind, channel] = $("#labels").value.split(/:(.*)/s);
  if (kind === "site") return mote || !hasMotes ? name : null;
  if (kind !== "channel") return mote && { mote: `${mote.mote}`, battery: volts(mote.voltage), heard: heard(mote) }[kind];
  if (!latest.has(channel)) return null;
  const { time, value, flag } = latest.get(channel);
  const age = project.now - time > HOUR_MS ? `, ${ago(time, project.now)}` : "";
  return `${flag ? "false" : reading(value, channel)}${age}`;
}

function shapeOf(station, hasMotes) {
  if (isTroubled(station)) return "alarm";
  if (station.mote) return station.mote.base ? "base" : (station.mote.role ?? "sensor");
  return !hasMotes && station.latest.size ? "sensor" : "site";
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

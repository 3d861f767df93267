// The plan on the floor.

import { $, setOptions } from "../dom.js";
import { FloorMap } from "../map/map.js";
import { LINK_NAMES, legend, linkKind } from "../map/symbols.js";
import { placedSites, project, reported } from "../shell.js";
import { wishes } from "../wishes.js";
import { isPending, network, shown, sitesOf } from "./state.js";
import { addSite, tool, useTool } from "./tools.js";

const NAMES = {
  base: "Base",
  sensor: "Sensor",
  relay: "Relay",
  parked: "Parked",
  resting: "Not sensing in this slot",
  site: "Unused",
  pinned: "Pinned",
  forbidden: "Forbidden",
  added: "Added",
  silent: "Its mote is silent",
  moving: "To be carried",
  carry: "Carry it this way",
  ...LINK_NAMES,
  unknown: "Spare link",
};
const NO_PLAN = { sensors: [], relays: [], parked: [], edges: [], slots: [], spare_edges: [] };

const map = new FloorMap($("#map"), { label: "The plan", onMark: reported(useTool), onPoint: reported(addSite) });

export function drawSites() {
  const plan = shown()?.plan ?? NO_PLAN;
  const awake = awakeIn(plan);
  const moves = network.pushed?.moves ?? [];
  const sites = new Map([...placedSites(), ...wishes.added].map((site) => [site.name, site]));
  const between = ([from, to], kind) => ({ from: sites.get(from), to: sites.get(to), kind });
  const links = [
    ...awake.edges.map((edge, index) => between(edge, linkKind(1 / awake.edge_costs[index]))),
    ...plan.spare_edges.map((edge) => between(edge, "unknown")),
    ...moves.map(({ source, target }) => between([source, target], "carry")),
  ].filter(({ from, to }) => from && to);
  const marks = [...sites.values()]
    .map((site) => markOf(site, plan, awake, moves))
    .sort((a, b) => Boolean(b.label) - Boolean(a.label));
  $("#map").ariaBusy = isPending();
  map.show({ marks, links, aimable: tool() === "add", key: legend(NAMES, marks, links) });
}

/** The sensors, relays and links of the chosen slot. Slots that share one tree can be seen together. */
function awakeIn(plan) {
  const { slots, edges } = plan;
  const sharesTree = edges.length > 0;
  const each = slots.map((_, index) => [`${index}`, `${index + 1} of ${slots.length}`]);
  setOptions($("#slot"), sharesTree ? [["", "all"], ...each] : each);
  $("#slot").parentElement.hidden = !slots.length;
  const slot = slots[$("#slot").value];
  return slot && sharesTree ? { ...plan, sensors: slot.sensors } : (slot ?? plan);
}

function markOf(site, plan, awake, moves) {
  const { name } = site;
  const senses = awake.sensors.includes(name);
  const roles = {
    base: name === (plan.base ?? project.base),
    sensor: senses,
    relay: awake.relays.includes(name),
    parked: plan.parked.includes(name),
    resting: plan.sensors.includes(name) || plan.relays.includes(name),
    site: true,
  };
  const notes = {
    pinned: wishes.pinned.includes(name),
    forbidden: wishes.forbidden.includes(name),
    added: wishes.added.includes(site),
    silent: sitesOf(plan).has(name) && network.silent.some((mote) => mote.site === name),
    moving: moves.some(({ source }) => source === name),
  };
  const holding = (facts) => Object.keys(facts).filter((kind) => facts[kind]);
  const shapes = [holding(roles)[0], ...holding(notes)];
  const words = shapes.map((kind) => NAMES[kind].toLowerCase());
  if (roles.base && senses) words.push("sensor");
  const isPlain = shapes.length === 1 && shapes[0] === "site";
  return { ...site, shapes, label: !isPlain && name, text: `Site ${name}: ${words.join(", ")}` };
}

$("#slot").addEventListener("change", drawSites);

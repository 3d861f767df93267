// The plan on the floor, and the tools that pin, forbid, add and hand-pick sites.

import { $, fill, setOptions } from "../dom.js";
import { FloorMap } from "../map.js";
import { placedSites, project, reported, showFault } from "../shell.js";
import { LINK_NAMES, legend, linkKind } from "../symbols.js";
import { movesLeft } from "./deployment.js";
import { announce, candidates, loadAll, loadHand, shown, wishes } from "./state.js";

const NAMES = {
  base: "Base",
  sensor: "Sensor",
  relay: "Relay",
  resting: "Asleep",
  site: "Unused",
  pinned: "Pinned",
  forbidden: "Forbidden",
  added: "Added",
  moving: "To be carried",
  ...LINK_NAMES,
  unknown: "Spare link",
};
const TOOLS = {
  pin: { list: "pinned", how: "Click a site to have a sensor there in every plan." },
  forbid: { list: "forbidden", how: "Click a site to keep motes away from it." },
  add: { list: "added", how: "Click the floor to add a candidate site, and that site to remove it." },
  hand: { list: "hand", how: "Click the sites of your own sensors. Relays are added for you." },
};

const map = new FloorMap($("#map"), { label: "The plan", onMark: reported(use), onPoint: reported(add) });

const tool = () => $("#tools :checked").value;
const without = (list, name) => list.filter((each) => (each.name ?? each) !== name);
const toggled = (list, name) => (list.includes(name) ? without(list, name) : [...list, name]);

export function drawSites() {
  const { plan } = shown() ?? {};
  const slots = plan?.slots ?? [];
  setOptions($("#slot"), slots.map((_, index) => [`${index}`, `${index + 1} of ${slots.length}`]));
  $("#slot").parentElement.hidden = !slots.length;
  const tree = slots[$("#slot").value] ?? plan ?? { sensors: [], relays: [], edges: [] };
  const moves = movesLeft();

  const sites = new Map([...placedSites(), ...wishes.added].map((site) => [site.name, site]));
  const between = ([from, to], kind) => ({ from: sites.get(from), to: sites.get(to), kind });
  const links = [
    ...tree.edges.map((edge, index) => between(edge, linkKind(1 / tree.edge_costs[index]))),
    ...(plan?.spare_edges ?? []).map((edge) => between(edge, "unknown")),
    ...moves.map(({ source, target }) => between([source, target], "carry")),
  ].filter(({ from, to }) => from && to);
  const marks = [...sites.values()]
    .map((site) => markOf(site, plan, tree, moves))
    .sort((a, b) => Boolean(b.label) - Boolean(a.label));
  map.show({ marks, links, aimable: tool() === "add", key: legend(NAMES, marks, links) });

  fill($("#how"), wishes.channel && TOOLS[tool()].how);
  $("#tools").hidden = !wishes.channel;
  $("#clear").hidden = !wishes[TOOLS[tool()].list].length;
  $("#copy").hidden = tool() !== "hand" || !candidates().curve;
  $("#new-site").hidden = tool() !== "add";
}

function markOf(site, plan, tree, moves) {
  const { name } = site;
  const senses = tree.sensors.includes(name);
  const roles = {
    base: name === (plan?.base ?? project.base),
    sensor: senses,
    relay: tree.relays.includes(name),
    resting: plan?.sensors.includes(name) || plan?.relays.includes(name),
    site: true,
  };
  const notes = {
    pinned: wishes.pinned.includes(name),
    forbidden: wishes.forbidden.includes(name),
    added: wishes.added.includes(site),
    moving: moves.some(({ source }) => source === name),
  };
  const holding = (facts) => Object.keys(facts).filter((kind) => facts[kind]);
  const shapes = [holding(roles)[0], ...holding(notes)];
  const words = shapes.map((kind) => NAMES[kind].toLowerCase());
  if (roles.base && senses) words.push("sensor");
  const isPlain = shapes.length === 1 && shapes[0] === "site";
  return { ...site, shapes, label: !isPlain && name, text: `Site ${name}: ${words.join(", ")}` };
}

function use(name) {
  if (!wishes.channel) return null;
  showFault(null);
  switch (tool()) {
    case "hand":
      return placeByHand(toggled(wishes.hand, name));
    case "pin":
      return replan({ pinned: toggled(wishes.pinned, name), forbidden: without(wishes.forbidden, name) });
    case "forbid":
      if (name === project.base) return showFault("The base cannot be forbidden.");
      return replan({ forbidden: toggled(wishes.forbidden, name), pinned: without(wishes.pinned, name) });
    default:
      return replan({ added: without(wishes.added, name) });
  }
}

function add({ x, y, name }) {
  const taken = new Set([...project.sites, ...wishes.added].map((site) => site.name));
  if (taken.has(name)) return showFault(`There is a site "${name}" already.`);
  let number = 1;
  while (taken.has(`new-${number}`)) number++;
  const site = { name: name || `new-${number}`, x: +x.toFixed(2), y: +y.toFixed(2) };
  return replan({ added: [...wishes.added, site] });
}

function placeByHand(hand) {
  Object.assign(wishes, { hand, showing: "hand" });
  return loadHand();
}

function replan(changed) {
  Object.assign(wishes, changed, { showing: "curve" });
  forgetLostSites();
  announce();
  return loadAll();
}

/** An added site stops being one when it is saved, and wishes for a removed one go with it. */
export function forgetLostSites() {
  wishes.added = wishes.added.filter(({ name }) => !project.sites.some((site) => site.name === name));
  const known = new Set([...placedSites(), ...wishes.added].map((site) => site.name));
  for (const list of ["pinned", "forbidden", "hand"]) {
    wishes[list] = wishes[list].filter((name) => known.has(name));
  }
}

function addTyped(event) {
  event.preventDefault();
  const { site, x, y } = event.target.elements;
  return add({ name: site.value.trim(), x: x.valueAsNumber, y: y.valueAsNumber });
}

$("#tools").addEventListener("change", () => {
  if (tool() === "hand") wishes.showing = "hand";
  else if (wishes.showing === "hand") wishes.showing = "curve";
  announce();
});
$("#slot").addEventListener("change", drawSites);
$("#new-site").addEventListener("submit", reported(addTyped));
$("#copy").addEventListener("click", reported(() => placeByHand(candidates().curve.plan.sensors)));
$("#clear").addEventListener(
  "click",
  reported(() => (tool() === "hand" ? placeByHand([]) : replan({ [TOOLS[tool()].list]: [] }))),
);

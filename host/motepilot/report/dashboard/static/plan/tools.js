// The tools that pin, forbid, add and hand-pick sites.

import { change, look } from "../api.js";
import { $, $$, fill, setOptions } from "../dom.js";
import { lookAgain, placedSites, project, reported, showFault } from "../shell.js";
import { wishes } from "../wishes.js";
import { announce, ask, candidates, view } from "./state.js";

const TOOLS = {
  pin: { list: "pinned", how: "Choose a site to have a sensor there in every plan." },
  forbid: { list: "forbidden", how: "Choose a site to keep motes away from it." },
  add: { list: "added", how: "Choose a point to add a site where a mote could stand, or an added site to remove it." },
  hand: { list: "hand", how: "Choose the sites of your own sensors. Pinned sites and relays are added for you." },
};

const form = $("#new-site");

export const tool = () => $("#tools :checked").value;
const without = (list, name) => list.filter((each) => (each.name ?? each) !== name);
const toggled = (list, name) => (list.includes(name) ? without(list, name) : [...list, name]);

/** The plan from which a placement by hand can start. */
const model = () => ["goal", "curve", "saved"].map((kind) => candidates()[kind]).find(Boolean);

export function drawTools() {
  const canPlan = project.fitted.length > 0;
  fill($("#how"), canPlan && TOOLS[tool()].how);
  $("#tools").hidden = !canPlan;
  $("#clear").hidden = !wishes[TOOLS[tool()].list].length;
  $("#copy").hidden = tool() !== "hand" || !model();
  form.hidden = tool() !== "add";
  for (const fields of $$("#new-site fieldset")) {
    fields.hidden = fields.disabled = (fields.name === "degrees") !== project.in_degrees;
  }
  setOptions(form.floor, project.floors.map(({ number }) => [`${number}`, `${number}`]));
  form.floor.parentElement.hidden = project.floors.length < 2;
}

export function useTool(name) {
  if (!project.fitted.length) return null;
  showFault(null);
  const { pinned, forbidden, hand } = wishes;
  switch (tool()) {
    case "hand":
      if (forbidden.includes(name)) return showFault(`Site ${name} is forbidden. Allow it again with the Forbid tool.`);
      if (pinned.includes(name)) return showFault(`Site ${name} is pinned. Free it with the Pin tool.`);
      return placeByHand(toggled(hand, name));
    case "pin":
      return replan({ pinned: toggled(pinned, name), forbidden: without(forbidden, name) });
    case "forbid":
      if (name === project.base) return showFault("The base cannot be forbidden.");
      return replan({ forbidden: toggled(forbidden, name), pinned: without(pinned, name), hand: without(hand, name) });
    default:
      return remove(name);
  }
}

export function addSite({ x, y, floor, name }) {
  const taken = new Set([...project.sites, ...wishes.added].map((site) => site.name));
  if (taken.has(name)) return showFault(`There is a site "${name}" already.`);
  let number = 1;
  while (taken.has(`new-${number}`)) number++;
  const site = { name: name || `new-${number}`, x: +x.toFixed(2), y: +y.toFixed(2), floor };
  return replan({ added: [...wishes.added, site] });
}

/** A site that was saved with a plan is the project's, so the user is asked first. */
function remove(name) {
  if (wishes.added.some((site) => site.name === name)) {
    return replan(Object.fromEntries(Object.values(TOOLS).map(({ list }) => [list, without(wishes[list], name)])));
  }
  $("#removal").dataset.site = name;
  fill($("#removal h2"), `Remove site ${name} from the project?`);
  $("#removal").returnValue = "";
  return $("#removal").showModal();
}

async function removeConfirmed({ target }) {
  if (target.returnValue !== "remove") return;
  const { warnings } = await change("remove-site", { site: target.dataset.site });
  await lookAgain();
  showFault(warnings.join("\n"));
}

const placeByHand = (hand) => ask({ hand: hand.filter((name) => !wishes.forbidden.includes(name)) }, { showing: "hand" });

/** A saved plan does not change, so the plan that does is shown in its place. */
const replan = (changed) => ask(changed, view.showing === "saved" ? { showing: "goal" } : {});

/** An added site stops being one when it is saved, and wishes for a removed one go with it. */
export function forgetLostSites() {
  wishes.added = wishes.added.filter(({ name }) => !project.sites.some((site) => site.name === name));
  const known = new Set([...placedSites(), ...wishes.added].map((site) => site.name));
  for (const list of ["pinned", "forbidden", "hand"]) {
    wishes[list] = wishes[list].filter((name) => known.has(name));
  }
}

async function addTyped(event) {
  event.preventDefault();
  const typed = (...names) => Object.fromEntries(names.map((name) => [name, form[name].valueAsNumber]));
  const point = project.in_degrees ? await look("locate", typed("latitude", "longitude")) : typed("x", "y");
  await addSite({ ...point, name: form.site.value.trim(), floor: +form.floor.value });
}

$("#tools").addEventListener("change", () => {
  if (tool() === "hand") view.showing = "hand";
  else if (view.showing === "hand" && !wishes.hand.length) view.showing = "goal";
  announce();
});
form.addEventListener("submit", reported(addTyped));
$("#removal").addEventListener("close", reported(removeConfirmed));
$("#copy").addEventListener("click", reported(() => placeByHand(model().plan.sensors)));
$("#clear").addEventListener(
  "click",
  reported(async () => {
    const emptied = tool() === "hand" ? placeByHand([]) : replan({ [TOOLS[tool()].list]: [] });
    await Promise.all([emptied, lookAgain()]);
  }),
);

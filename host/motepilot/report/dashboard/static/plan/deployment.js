// The plan in force: who has acknowledged it, and which motes are still to be carried.

import { change, look } from "../api.js";
import { $, fill, html, setPill } from "../dom.js";
import { project, reported, showFault } from "../shell.js";
import { announce } from "./state.js";

let deployment = { pushed: null, moves: [], failure: null };

export const movesLeft = () => deployment.pushed?.moves ?? [];

export const loadDeployment = async () => update(await look("deployment"));

export async function push(plan) {
  update(await change("push", { plan }));
  $("#deployment").scrollIntoView({ block: "nearest" });
}

function update(found) {
  if (found.failure && found.failure !== deployment.failure) showFault(found.failure);
  deployment = found;
  announce();
}

export function drawDeployment() {
  const { pushed, moves } = deployment;
  $("#deployment").hidden = !pushed;
  if (!pushed) return;
  const { plan, acknowledged, instructed, complete, motes } = pushed;
  fill($("#deployment h2"), plan ? `In the network: plan ${plan}` : "In the network: the pilot");
  setPill($("#acknowledged"), `${acknowledged} of ${instructed} acknowledged`, complete ? "good" : "");
  Object.assign($("#deployment progress"), { max: instructed || 1, value: acknowledged });
  const isLast = (mote) => 2 * mote.acknowledged + (mote.role === "retired");
  fill($("#answers"), motes.toSorted((a, b) => isLast(a) - isLast(b)).map(answer));
  $("#carrying").hidden = !moves.length;
  fill($("#moves"), moves.map(errand));
}

const answer = ({ mote, role, acknowledged }) =>
  html("li", { class: acknowledged && "good" }, `${mote} ${role}`, !acknowledged && ", waiting");

function errand({ mote, source, target }) {
  const done = !movesLeft().some((move) => move.mote === mote);
  const tick = async (event) => {
    event.preventDefault(); // the tick appears once the move is recorded
    update(await change("move", { mote, site: target }));
  };
  const box = html("input", {
    type: "checkbox",
    checked: done,
    disabled: done || !project.may_change,
    "data-key": `${mote} to ${target}`,
    click: reported(tick),
  });
  const text = html("span", {}, `Carry mote ${mote} from ${source} to ${target}`);
  return html("li", {}, html("label", {}, box, text));
}

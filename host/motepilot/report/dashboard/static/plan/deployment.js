// The plan in force: who has acknowledged it, and which motes are still to be carried.

import { change, look } from "../api.js";
import { $, fill, html, setPill } from "../dom.js";
import { sentence } from "../format.js";
import { project, reported } from "../shell.js";
import { announce, network } from "./state.js";

let changeCount = 0;

/** A look that set out before a change must not bring back what was there before it. */
export async function loadDeployment() {
  const before = changeCount;
  const found = await look("deployment");
  if (changeCount === before) Object.assign(network, found);
}

async function changeDeployment(name, content) {
  Object.assign(network, await change(name, content));
  changeCount++;
  announce();
}

export async function push(plan) {
  await changeDeployment("push", { plan });
  $("#deployment").scrollIntoView({ block: "nearest" });
}

export function drawDeployment() {
  const { pushed, moves, failure } = network;
  $("#deployment").hidden = !pushed && !failure;
  const warnings = [failure, ...(pushed?.warnings ?? [])].filter(Boolean);
  fill($("#warnings"), warnings.map((line) => html("li", { class: "bad" }, sentence(line))));
  const { plan, acknowledged = 0, instructed = 0, complete, motes = [] } = pushed ?? {};
  fill($("#deployment h2"), plan ? `In the network: plan ${plan}` : "In the network: the pilot");
  setPill($("#acknowledged"), pushed && `${acknowledged} of ${instructed} acknowledged`, complete ? "good" : "");
  Object.assign($("#deployment progress"), { max: instructed || 1, value: acknowledged });
  const isLast = (mote) => 2 * mote.acknowledged + (mote.role === "retired");
  fill($("#answers"), motes.toSorted((a, b) => isLast(a) - isLast(b)).map(answer));
  $("#carrying").hidden = !moves.length;
  fill($("#moves"), moves.map(errand));
}

const answer = ({ mote, role, acknowledged }) =>
  html("li", { class: acknowledged && "good" }, `Mote ${mote}: ${role}`, !acknowledged && ", waiting");

function errand({ mote, source, target }) {
  const isDone = () => !network.pushed.moves.some((move) => move.mote === mote);
  const toggle = (event) => {
    event.preventDefault(); // the tick changes once that is recorded
    return changeDeployment(isDone() ? "undo-move" : "move", { mote, site: target });
  };
  const box = html("input", {
    type: "checkbox",
    checked: isDone(),
    disabled: !project.may_change,
    "data-key": `${mote} to ${target}`,
    click: reported(toggle),
  });
  const dead = network.silent.find(({ site, mote: other }) => site === target && other !== mote);
  const text = `Carry mote ${mote} from site ${source} to site ${target}${dead ? `, in place of silent mote ${dead.mote}` : ""}`;
  return html("li", {}, html("label", {}, box, html("span", {}, text)));
}

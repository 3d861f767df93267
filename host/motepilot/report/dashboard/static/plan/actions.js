// Saving, exporting and pushing the plan that is shown.

import { change, file } from "../api.js";
import { $, $$, fill, html } from "../dom.js";
import { counted, listed } from "../format.js";
import { lookAgain, project, reported } from "../shell.js";
import { push } from "./deployment.js";
import { announce, isPending, load, network, shown, sitesOf, view } from "./state.js";

const dialog = $("#confirm");
let toPush = null;
let busy = false;

const IN_METRES = "The GeoJSON is in the project’s metres, as the sites have no degrees. A map will misplace it.";

/** Why a plan cannot be pushed, if it cannot. */
function obstacle(plan) {
  if (plan.cost === null) return "It cannot be pushed, as no radio links were measured. Run a pilot with motes, then fit again.";
  if (!project.collecting) return "A push goes through the collector. Start “motepilot collect”.";
  const needed = sitesOf(plan).size;
  return needed > project.motes ? `It needs ${needed} motes, and there are ${project.motes}.` : null;
}

export function drawActions() {
  const draft = isPending() ? null : shown(); // a plan that is about to change is not to be taken
  const mayChange = Boolean(draft) && project.may_change && !busy;
  $("#save").hidden = view.showing === "saved";
  $("#save").disabled = !mayChange;
  $("#push").disabled = !mayChange || obstacle(draft.plan) !== null;
  for (const button of $$("[data-export]")) Object.assign(button, { hidden: view.showing !== "saved", disabled: !draft });
  fill($("#obstacle"), draft && obstacle(draft.plan));
  if (view.showing !== "saved") fill($("#exported"));
}

/** Returns its name. */
async function saved(draft) {
  if (draft.plan.name) return draft.plan.name;
  const { name } = await change("keep", { seal: draft.seal });
  await lookAgain();
  Object.assign(view, { saved: name, showing: "saved" });
  await load();
  return name;
}

/** A second click meanwhile must not save the plan twice. */
const alone = (work) =>
  reported(async () => {
    busy = true;
    announce();
    try {
      await work();
    } finally {
      busy = false;
      announce();
    }
  });

function confirmPush() {
  toPush = shown(); // the search may change the curve behind the dialog
  const sites = sitesOf(toPush.plan);
  const dead = network.silent.filter(({ site }) => sites.has(site));
  const remedy = project.motes - network.silent.length >= sites.size ? "A spare mote will take each place." : "There is no spare, so replace each.";
  fill(
    $("#confirm p"),
    `It keeps ${counted(sites.size, "mote")} and retires ${project.motes - sites.size}. `,
    "You will be told which motes to carry.",
    dead.length > 0 && ` Silent: ${listed(dead.map(({ mote, site }) => `mote ${mote} at ${site}`))}. ${remedy}`,
  );
  dialog.returnValue = "";
  dialog.showModal();
}

async function download({ target }) {
  const kind = target.dataset.export;
  const { name } = shown().plan;
  const href = URL.createObjectURL(await file("export", { plan: name, kind, collect: true }));
  html("a", { href, download: `plan-${name}.${kind}` }).click();
  URL.revokeObjectURL(href);
  fill($("#exported"), kind === "geojson" && !project.in_degrees && IN_METRES);
}

const pushConfirmed = alone(async () => push(await saved(toPush)));

$("#save").addEventListener("click", alone(() => saved(shown())));
$("#push").addEventListener("click", confirmPush);
dialog.addEventListener("close", () => dialog.returnValue === "push" && pushConfirmed());
for (const button of $$("[data-export]")) button.addEventListener("click", reported(download));

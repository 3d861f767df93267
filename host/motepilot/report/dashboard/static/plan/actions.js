// Saving, exporting and pushing the plan that is shown.

import { change, file } from "../api.js";
import { $, $$, fill, html } from "../dom.js";
import { counted } from "../format.js";
import { lookAgain, project, reported } from "../shell.js";
import { push } from "./deployment.js";
import { announce, loadSaved, shown, wishes } from "./state.js";

const dialog = $("#confirm");
let toPush = null;
let busy = false;

const motesFor = (plan) => new Set([plan.base, ...plan.sensors, ...plan.relays]).size;

/** Why a plan cannot be pushed, if it cannot. */
function obstacle(plan) {
  if (plan.cost === null) return "It has no tree, so it cannot be pushed. Collect beacons, then fit again.";
  if (!project.collecting) return "A push goes through the collector. Start “motepilot collect”.";
  const needed = motesFor(plan);
  return needed > project.motes ? `It needs ${needed} motes, and there are ${project.motes}.` : null;
}

export function drawActions() {
  const draft = shown();
  const mayChange = Boolean(draft) && project.may_change && !busy;
  $("#save").hidden = wishes.showing === "saved";
  $("#save").disabled = !mayChange;
  $("#push").disabled = !mayChange || obstacle(draft.plan) !== null;
  for (const button of $$("[data-export]")) button.hidden = wishes.showing !== "saved";
  fill($("#obstacle"), draft && obstacle(draft.plan));
}

/** Returns its name. */
async function saved(draft) {
  if (draft.plan.name) return draft.plan.name;
  const { name } = await change("keep", { seal: draft.seal });
  await lookAgain();
  Object.assign(wishes, { saved: name, showing: "saved" });
  await loadSaved();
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
  const { plan } = toPush;
  fill(
    $("#confirm p"),
    `It keeps ${counted(plan.sensors.length, "sensor")} and ${counted(plan.relays.length, "relay")}, ` +
      `and retires ${counted(project.motes - motesFor(plan), "mote")}. ` +
      "You will be told which motes to carry.",
  );
  dialog.returnValue = "";
  dialog.showModal();
}

async function download({ target }) {
  const kind = target.dataset.export;
  const href = URL.createObjectURL(await file("export", { plan: wishes.saved, kind }));
  html("a", { href, download: `plan-${wishes.saved}.${kind}` }).click();
  URL.revokeObjectURL(href);
}

const pushConfirmed = alone(async () => push(await saved(toPush)));

$("#save").addEventListener("click", alone(() => saved(shown())));
$("#push").addEventListener("click", confirmPush);
dialog.addEventListener("close", () => dialog.returnValue === "push" && pushConfirmed());
for (const button of $$("[data-export]")) button.addEventListener("click", reported(download));

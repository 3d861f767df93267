// The Plan page.

import { $, setOptions } from "../dom.js";
import { channelName } from "../format.js";
import { project, reported, run } from "../shell.js";
import { drawActions } from "./actions.js";
import { drawComparison } from "./compare.js";
import { drawCurve } from "./curve.js";
import { drawDeployment, loadDeployment } from "./deployment.js";
import { drawSites, forgetLostSites } from "./sites.js";
import { changes, loadAll, loadSaved, recall, wishes } from "./state.js";

function draw() {
  $("#saved").value = wishes.saved;
  drawSites();
  drawCurve();
  drawComparison();
  drawActions();
  drawDeployment();
}

/** Bring the wishes in line with what the project has now. */
function reconcile() {
  const { fitted, plans } = project;
  setOptions($("#channel"), fitted.map((name) => [name, channelName(name)]), wishes.channel ?? "temperature");
  setOptions($("#saved"), plans.toReversed().map((name) => [name, `Plan ${name}`]));
  $("#saved").parentElement.hidden = !plans.length;
  $("#objective").value = wishes.objective;
  $("#unfitted").hidden = fitted.length > 0;
  $("#trade").hidden = !fitted.length;
  $("#planner").hidden = !fitted.length && !plans.length;
  wishes.channel = $("#channel").value || null;
  if (!plans.includes(wishes.saved)) wishes.saved = plans.at(-1) ?? null;
  if (!wishes.showing || (wishes.showing === "saved" && !wishes.saved)) {
    wishes.showing = wishes.saved ? "saved" : "curve";
  }
  forgetLostSites();
}

function aim() {
  Object.assign(wishes, { channel: $("#channel").value, objective: $("#objective").value });
  return loadAll();
}

function showSaved() {
  Object.assign(wishes, { saved: $("#saved").value, showing: "saved" });
  return loadSaved();
}

changes.addEventListener("change", draw);
for (const select of ["#channel", "#objective"]) $(select).addEventListener("change", reported(aim));
$("#saved").addEventListener("change", reported(showSaved));

run(async (changed) => {
  if (!wishes.showing) recall();
  const before = wishes.saved;
  reconcile();
  await Promise.all([changed ? loadAll() : wishes.saved !== before && loadSaved(), loadDeployment()]);
});

// The Plan page.

import { $, setOptions } from "../dom.js";
import { placedSites, project, reported, run } from "../shell.js";
import { drawActions } from "./actions.js";
import { drawComparison } from "./compare.js";
import { drawCurve } from "./curve.js";
import { drawDeployment, loadDeployment } from "./deployment.js";
import { drawGoal } from "./goal.js";
import { drawSites } from "./sites.js";
import { changes, load, recall, view } from "./state.js";
import { drawTools, forgetLostSites } from "./tools.js";

function draw() {
  if ($("#saved").value !== view.saved) $("#saved").value = view.saved;
  drawGoal();
  drawTools();
  drawSites();
  drawCurve();
  drawComparison();
  drawActions();
  drawDeployment();
}

/** Bring the view in line with what the project has now. */
function reconcile() {
  const { fitted, plans } = project;
  setOptions($("#saved"), plans.toReversed().map((name) => [name, `Plan ${name}`]));
  $("#saved").parentElement.hidden = !plans.length;
  $("#unfitted").hidden = fitted.length > 0;
  $("#no-positions").hidden = placedSites().length > 1;
  $("#trade").hidden = !fitted.length;
  $("#planner").hidden = !fitted.length && !plans.length;
  if (!plans.includes(view.saved)) view.saved = plans.at(-1) ?? null;
  const canShow = { saved: view.saved, goal: fitted.length, hand: fitted.length, curve: view.curveIsOpen };
  if (!canShow[view.showing]) view.showing = view.saved ? "saved" : "goal";
  forgetLostSites();
}

function showSaved() {
  Object.assign(view, { saved: $("#saved").value, showing: "saved" });
  return load();
}

changes.addEventListener("change", draw);
$("#saved").addEventListener("change", reported(showSaved));

run(async () => {
  if (!view.showing) recall();
  await loadDeployment();
  reconcile();
  await load();
});

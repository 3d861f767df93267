// The Model page.

import { $, setOptions } from "../dom.js";
import { channelName } from "../format.js";
import { project, reported, run } from "../shell.js";
import { loadField } from "./field.js";
import { loadLinks } from "./links.js";
import { loadSettling } from "./settling.js";

const FRESH_MS = 60_000;

let loadedAt = -Infinity;

async function loadChannel() {
  loadedAt = performance.now();
  try {
    if (project.fitted.length) await loadField();
  } finally {
    if (project.channels.length) reported(loadSettling)(); // the maps should not wait for it
  }
}

$("#channel").addEventListener("change", reported(loadChannel));

run(async (changed) => {
  const { fitted, channels, plans, has_links: hasLinks } = project;
  $("#unfitted").hidden = fitted.length > 0 || hasLinks;
  $("#scores").hidden = !$("#unfitted").hidden;
  $("#field").hidden = !fitted.length;
  $("#links").hidden = !hasLinks;
  $("#settling").hidden = !channels.length;
  const offered = fitted.length ? fitted : channels;
  setOptions($("#channel"), offered.map((name) => [name, channelName(name)]), "temperature");
  setOptions($("#using"), [["", "all sites"], ...plans.map((name) => [name, `plan ${name}`])]);
  if (changed) await Promise.all([loadChannel(), hasLinks && loadLinks()]);
  else if (project.collecting && performance.now() > loadedAt + FRESH_MS) await loadChannel();
});

// The Model page.

import { $, setOptions } from "../dom.js";
import { placedSites, project, reported, run } from "../shell.js";
import { loadField } from "./field.js";
import { links } from "./links.js";
import { settling } from "./settling.js";

run(async () => {
  const { fitted, channels, plans, has_links: hasLinks } = project;
  $("#unfitted").hidden = fitted.length > 0 || hasLinks;
  $("#no-positions").hidden = placedSites().length > 1;
  $("#scores").hidden = !$("#unfitted").hidden;
  $("#field").hidden = !fitted.length;
  $("#links").hidden = !hasLinks;
  $("#settling").hidden = $("#about").hidden = !channels.length;
  setOptions($("#using"), [["", "all sites"], ...plans.map((name) => [name, `plan ${name}`])]);
  await Promise.all([loadField(), links.load()]);
  reported(settling.load)(); // the maps should not wait for it
});

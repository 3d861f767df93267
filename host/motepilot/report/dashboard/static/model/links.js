// How well a mote at a chosen point would reach every other.

import { look, oneAtATime } from "../api.js";
import { $, fill } from "../dom.js";
import { percent } from "../format.js";
import { FloorMap } from "../map.js";
import { placedSites, project, reported } from "../shell.js";
import { RADIO, heatMap, valueAt } from "./heat.js";
import { showLinkScores } from "./scores.js";

const siteNamed = (name) => placedSites().find((site) => site.name === name);

const map = new FloorMap($("#reach"), {
  label: "Link quality from the chosen point",
  tallest: 420,
  onMark: (name) => choose(siteNamed(name)),
  onPoint: (point) => choose(point),
  describe: (point) => {
    const share = links && valueAt(links.raster, links.probability, point);
    return share !== null && percent(share);
  },
});
let origin = null;
let links = null;

export const loadLinks = oneAtATime(async () => {
  const from = origin ?? siteNamed(project.base) ?? placedSites()[0];
  links = await look("links", { x: from.x, y: from.y });
  const marks = placedSites().map((site) => ({
    ...site,
    shapes: [site.name === from.name ? "origin" : "reading"],
    text: `Site ${site.name}: ${percent(links.sites[site.name])}`,
  }));
  const place = from.name ? `site ${from.name}` : `(${from.x.toFixed(1)}, ${from.y.toFixed(1)}) m`;
  if (!from.name) marks.push({ ...from, name: "", shapes: ["origin"], text: "The chosen point" });
  const percents = links.probability.map((share) => 100 * share);
  const heat = heatMap(links.raster, percents, [0, 100], RADIO);
  map.show({ marks, around: placedSites(), aimable: true, ...heat });
  fill($("#reach-title"), `Packets that arrive to and from ${place}, %`);
  showLinkScores(links.scores);
});

const choose = reported((point) => {
  origin = point ?? origin;
  return loadLinks();
});

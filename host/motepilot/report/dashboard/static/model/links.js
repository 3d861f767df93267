// How well a mote at a chosen point would reach every other.

import { Answer } from "../answer.js";
import { look } from "../api.js";
import { $, fill } from "../dom.js";
import { percent, sentence } from "../format.js";
import { RADIO, heatMap, valueAt } from "../map/heat.js";
import { FloorMap } from "../map/map.js";
import { placedSites, project, reported } from "../shell.js";
import { showLinkScores } from "./scores.js";

const siteNamed = (name) => placedSites().find((site) => site.name === name);

const map = new FloorMap($("#reach"), {
  label: "Link quality from the chosen point",
  tallest: 420,
  onMark: (name) => choose(siteNamed(name)),
  onPoint: (point) => choose(point),
  describe: (point) => {
    const share = links.value && valueAt(links.value.raster, links.value.probability, point);
    return share !== null && percent(share);
  },
});
let origin = null;

export const links = new Answer(
  () => (project.has_links ? (origin ?? siteNamed(project.base) ?? placedSites()[0]) : null),
  async (from) => ({ ...(await look("links", { ...from, site: from.name })), from }),
  draw,
);

function draw() {
  if (!links.value) {
    map.show({ marks: [] });
    return fill($("#reach-title"), sentence(links.refusal ?? ""));
  }
  const { from, raster, probability, sites, scores } = links.value;
  const marks = placedSites().map((site) => ({
    ...site,
    shapes: [site.name === from.name ? "origin" : "reading"],
    text: `Site ${site.name}: ${site.name === from.name ? "the chosen point" : percent(sites[site.name])}`,
  }));
  if (!from.name) marks.push({ ...from, name: "", shapes: ["origin"], text: "The chosen point" });
  const heat = heatMap(raster, probability.map((share) => 100 * share), [0, 100], RADIO);
  map.show({ marks, around: placedSites(), aimable: true, ...heat });
  fill($("#reach-title"), `Packets that arrive to and from ${from.name ? `site ${from.name}` : "the star"}, %`);
  showLinkScores(scores);
}

const choose = reported((point) => {
  origin = point ?? origin;
  return links.load();
});

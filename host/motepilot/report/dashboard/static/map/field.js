// One frame of a field, as `queries/maps.py` gives it, in the terms of a map.

import { amount, reading } from "../format.js";
import { extent } from "../scales.js";
import { placedSites } from "../shell.js";
import { DOUBT, WARM, heatMap, valueAt } from "./heat.js";
import { legend } from "./symbols.js";

const NAMES = { measured: "Measured", estimated: "Estimated" };
const PALETTES = { mean: WARM, sd: DOUBT };

/** A site's value is its own, which the colours between the sites need not come near. */
export function fieldMarks(field, frame) {
  const { channel } = field;
  const read = new Map(field.sites.map((site, index) => [site, field.readings[frame][index]]));
  const rows = new Map(field.all_sites.map((site, index) => [site, index]));
  const mark = (site) => {
    const [mean, sd] = [field.site_mean, field.site_sd].map((all) => all[frame][rows.get(site.name)]);
    const own = read.get(site.name) ?? null;
    const estimate = `${reading(mean, channel)} ± ${amount(sd, channel)}`;
    const agrees = reading(own, channel) === reading(mean, channel);
    const measured = agrees ? `${reading(own, channel)}, measured` : `${estimate}, measured as ${reading(own, channel)}`;
    const value = mean.toLocaleString("en", { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
    return {
      ...site,
      shapes: [own === null ? "estimated" : "measured"],
      label: own === null ? `(${value})` : value,
      text: `Site ${site.name}: ${own === null ? `${estimate}, estimated` : measured}`,
    };
  };
  const isMeasured = ({ shapes }) => shapes.includes("measured");
  return placedSites().filter(({ name }) => rows.has(name)).map(mark).sort((a, b) => isMeasured(b) - isMeasured(a));
}

/** `kind` is "mean" or "sd". With `oneScale` a colour means the same in every frame. */
export function fieldScene(field, frame, kind, { marks, oneScale }) {
  const values = field[kind][frame];
  const ofSites = kind === "mean" ? field.site_mean : []; // so that the key holds every label
  const range = extent((oneScale ? [...field[kind], ...ofSites] : [values, ofSites[frame] ?? []]).flat());
  const { heat, key } = heatMap(field.raster, values, range, PALETTES[kind]);
  return { marks, heat, key: [key, legend(NAMES, marks, [])] };
}

/** Words a point between the sites. `shown()` gives the field and its frame. */
export const describer = (shown) => (point) => {
  const [field, frame] = shown();
  if (!field?.times.length) return null;
  const [mean, sd] = [field.mean, field.sd].map((all) => valueAt(field.raster, all[frame], point));
  return mean !== null && `Here, estimated: ${reading(mean, field.channel)} ± ${amount(sd, field.channel)}`;
};

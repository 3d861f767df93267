// A station is a mote, a site, or a mote at its site, with what the server says of it.

import { project } from "../shell.js";

/** Those with a mote come first. `latest` is a Map from channel to the newest reading. */
export function stationsOf(state) {
  const sites = new Map(project.sites.map((site) => [site.name, site]));
  const faults = new Map(Object.entries(state.faulty_sites));
  const station = (site, mote) => ({
    ...site,
    mote: mote && { ...mote, link: state.link_quality[mote.mote] },
    key: mote ? `mote ${mote.mote}` : `site ${site.name}`,
    title: mote ? titleOf(mote) : `Site ${site.name}`,
    concerns: state.concerns.filter((concern) =>
      concern.mote === null ? site && concern.site === site.name : concern.mote === mote?.mote,
    ),
    faults: faults.get(site?.name) ?? [],
    latest: new Map(
      Object.entries(state.latest)
        .filter(([, bySite]) => site && Object.hasOwn(bySite, site.name))
        .map(([channel, bySite]) => [channel, bySite[site.name]]),
    ),
  });
  const withMotes = state.motes.map((mote) => station(sites.get(mote.site), mote));
  for (const mote of state.motes) sites.delete(mote.site);
  return [...withMotes, ...[...sites.values()].map((site) => station(site, null))];
}

const titleOf = ({ mote, site }) => `Mote ${mote}${site && site !== `${mote}` ? ` at ${site}` : ""}`;

export const isTroubled = ({ concerns, faults }) => concerns.length + faults.length > 0;

/** The time of the newest reading of all, or null. */
export const newestTime = (stations) =>
  stations.flatMap(({ latest }) => [...latest.values()]).reduce((a, { time }) => Math.max(a ?? time, time), null);

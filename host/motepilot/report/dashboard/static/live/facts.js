// What is said of a mote, in its card and in the table.

import { NONE, counted, duration, moment, percent, volts } from "../format.js";
import { project } from "../shell.js";

export const roleOf = (mote) => (mote.base ? "base" : (mote.role ?? "joining"));

/** With no collector the motes cannot be heard, so the time since then says nothing of them. */
export function heard(mote) {
  const time = Date.parse(mote.last_heard);
  return project.collecting ? `${duration(project.now - time)} ago` : moment(time);
}

export const FACTS = [
  ["Role", roleOf],
  ["Last heard", heard],
  ["Parent", (mote) => (mote.parent === null ? NONE : `mote ${mote.parent}, ${counted(mote.hops, "hop")}`)],
  ["Link to parent", (mote) => percent(mote.link)],
  ["Delivered", (mote) => percent(mote.delivery, 1)],
  ["Battery", (mote) => volts(mote.voltage)],
  ["Days left", (mote) => (mote.days_left === null ? NONE : `${Math.round(mote.days_left)}`)],
  ["Radio on", (mote) => percent(mote.duty_cycle, 2)],
  ["Resets", (mote) => `${mote.resets}`],
];

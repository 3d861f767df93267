// What is said of a mote, in its card and in the table.

import { NONE, ago, counted, days, percent, volts } from "../format.js";
import { project } from "../shell.js";

const STATES = { silent: "silent", off: "switched off" };

export function roleOf(mote) {
  const role = mote.base ? "base" : (mote.role ?? "joining");
  return mote.state in STATES ? `${role}, ${STATES[mote.state]}` : role;
}

export const heard = (mote) => ago(Date.parse(mote.last_heard), project.now);

export const FACTS = [
  ["Role", roleOf],
  ["Last heard", heard],
  ["Sends to", (mote) => (mote.parent === null ? NONE : `mote ${mote.parent}, ${counted(mote.hops, "hop")}`)],
  ["Link", (mote) => percent(mote.link)],
  ["Delivered", (mote) => percent(mote.delivery, 1)],
  ["Battery", (mote) => volts(mote.voltage)],
  ["Life left", (mote) => days(mote.days_left)],
  ["Radio on", (mote) => percent(mote.duty_cycle, 2)],
  ["Restarts", (mote) => `${mote.resets}`],
];

// Numbers, times and names as people read them.

export const NONE = "–";
export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

/** Of the channels that motes have. The server fills it. */
export const units = new Map();

const SPANS = [
  ["year", 365 * DAY_MS],
  ["month", (365 / 12) * DAY_MS],
  ["day", DAY_MS],
  ["hour", HOUR_MS],
  ["minute", 60_000],
  ["second", 1000],
];
const MOST_NAMED = 8;
const DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const MORE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export const number = (value) => (value == null ? NONE : DIGITS.format(value));
export const percent = (share, digits = 0) =>
  share == null ? NONE : `${(100 * share).toFixed(digits)} %`;
/** Rounded down, so that a near miss never reads as the goal. */
export const atLeast = (share) => percent(share == null ? null : Math.floor(100 * share + 1e-6) / 100);
export const volts = (value) => (value == null ? NONE : `${value.toFixed(2)} V`);
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const moment = (time) => MOMENT.format(time);

/** A workflow's message as a page shows it: with a capital, and commands in quotation marks. */
export const sentence = (text) =>
  (text.charAt(0).toUpperCase() + text.slice(1)).replaceAll(/`([^`]*)`/g, "“$1”");

export const listed = (names) =>
  names.slice(0, MOST_NAMED).join(", ") +
  (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "");

const withUnit = (text, channel) =>
  text !== NONE && units.has(channel) ? `${text}\u00a0${units.get(channel)}` : text;

export const reading = (value, channel) =>
  withUnit(value == null ? NONE : MORE_DIGITS.format(value), channel);

/** An error or a spread, which deserves fewer digits than a reading. */
export const amount = (value, channel) => withUnit(number(value), channel);

export const channelName = (channel) =>
  units.has(channel) ? sentence(channel.replace("_", " ")) : channel;

export const titled = (title, channel) =>
  units.has(channel) ? `${title}, ${units.get(channel)}` : title;

/** Rounded down, so that a battery's life is never overstated. */
export function duration(ms) {
  const [unit, length] = SPANS.find(([, each]) => ms >= 2 * each) ?? SPANS.at(-1);
  const steps = unit === "year" ? 10 : 1;
  return counted(Math.max(Math.floor((steps * ms) / length + 1e-6) / steps, 0), unit);
}

export const days = (count) => (count == null ? NONE : duration(count * DAY_MS));

export const ago = (time, now) => `${duration(now - time)} ago`;

/** Such as "48.85500° N, 3.00333° W"; null for a site in metres. */
export function degrees({ latitude, longitude }) {
  const part = (value, sides) => `${Math.abs(value).toFixed(5)}° ${sides[+(value < 0)]}`;
  return latitude == null ? null : `${part(latitude, "NS")}, ${part(longitude, "EW")}`;
}

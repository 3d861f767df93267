// Numbers, times and names as people read them.

export const NONE = "–";

const UNITS = new Map(
  Object.entries({ temperature: "°C", humidity: "%", light: "lx", total_light: "lx", voltage: "V" }),
);
const SPANS = [["d", 86_400_000], ["h", 3_600_000], ["min", 60_000], ["s", 1000]];
const DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const MORE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export const number = (value) => (value == null ? NONE : DIGITS.format(value));
export const percent = (share, digits = 0) =>
  share == null ? NONE : `${(100 * share).toFixed(digits)} %`;
export const volts = (value) => (value == null ? NONE : `${value.toFixed(2)} V`);
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const moment = (time) => MOMENT.format(time);

const withUnit = (text, channel) =>
  text !== NONE && UNITS.has(channel) ? `${text} ${UNITS.get(channel)}` : text;

export const reading = (value, channel) =>
  withUnit(value == null ? NONE : MORE_DIGITS.format(value), channel);

/** An error or a spread, which deserves fewer digits than a reading. */
export const amount = (value, channel) => withUnit(number(value), channel);

export const channelName = (channel) =>
  UNITS.has(channel) ? sentence(channel.replace("_", " ")) : channel;

export const titled = (title, channel) =>
  UNITS.has(channel) ? `${title}, ${UNITS.get(channel)}` : title;

export function duration(ms) {
  const [unit, length] = SPANS.find(([, each]) => ms >= 2 * each) ?? SPANS.at(-1);
  return `${Math.max(Math.round(ms / length), 0)} ${unit}`;
}

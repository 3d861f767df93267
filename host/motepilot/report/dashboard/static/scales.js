// Ranges, and round places on them.

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const TIME_STEPS = [
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14].map((days) => days * DAY),
];
const MONTH = 30 * DAY;

/** [least, greatest] of the numbers among `values`, never of zero width. */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value === null) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (low > high) return [0, 1];
  return high - low > 1e-11 * Math.abs(high) ? [low, high] : [low - 0.5, high + 0.5];
}

/** The least of 1, 2 or 5 times a power of ten that is at least `rough`. */
export function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * (1 - 1e-9));
}

/** Round values that span the range in at most about `count` steps, as [value, text]. */
export function ticks([low, high], count) {
  const step = roundStep((high - low) / Math.max(count, 1));
  const digits = Math.min(Math.max(-Math.floor(Math.log10(step)), 0), 20);
  const style = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const first = Math.floor(low / step + 1e-9);
  return Array.from({ length: Math.ceil(high / step - 1e-9) - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    return [value, value.toLocaleString("en", style)];
  });
}

/** Round local times within the range, as [time, text]. */
export function timeTicks([first, last], count) {
  const rough = (last - first) / Math.max(count, 1);
  const step = TIME_STEPS.find((each) => each >= rough);
  const months = Math.ceil(rough / MONTH);
  const date = new Date(first);
  date.setHours(0, 0, 0, 0);
  if (!step) date.setMonth(0, 1);
  const found = [];
  while (date <= last) {
    if (date >= first) found.push([+date, timeText(date, step)]);
    if (!step) date.setMonth(date.getMonth() + months);
    else if (step >= DAY) date.setDate(date.getDate() + step / DAY);
    else date.setTime(+date + step);
  }
  return found;
}

function timeText(date, step) {
  if (!step) return date.toLocaleDateString(undefined, { month: "short", year: "numeric" });
  if (date.getHours() || date.getMinutes()) return date.toTimeString().slice(0, 5);
  return date.toLocaleDateString(undefined, { day: "numeric", month: "short" });
}

/** The item for which `distance` is least. */
export const nearest = (items, distance) =>
  items.reduce((best, item) => (distance(item) < distance(best) ? item : best), items[0]);

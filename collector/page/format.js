// Numbers and times as the text report writes them.

const NONE = "–";

/** @type {(value: number) => string} */
export const count = (value) => value.toLocaleString("en-US");

/** @type {(value: number) => string} */
const threeDigits = (value) =>
  value.toFixed(Math.abs(value) < 9.995 ? 2 : Math.abs(value) < 99.95 ? 1 : 0);

/** @param {Maybe} ns */
export function duration(ns) {
  if (ns === null) return NONE;
  const size = Math.abs(ns);
  if (size < 1e3) return `${Math.round(ns)} ns`;
  if (size < 999.5e3) return `${threeDigits(ns / 1e3)} µs`;
  if (size < 999.5e6) return `${threeDigits(ns / 1e6)} ms`;
  if (size < 120e9) return `${threeDigits(ns / 1e9)} s`;
  return size < 3600e9 ? `${threeDigits(ns / 60e9)} min` : `${threeDigits(ns / 3600e9)} h`;
}

/** For an axis, whose round numbers need all their digits and no trailing zeros.
 * @type {(ns: number, scale: number) => string} */
export const tick = (ns, scale) => {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, Math.abs(scale))) / 3));
  return `${Number((ns / 1000 ** power).toPrecision(6))} ${["ns", "µs", "ms", "s"][power]}`;
};

/** Never rounded to zero.
 * @param {Maybe} ratio */
export function percent(ratio) {
  if (ratio === null) return NONE;
  if (ratio === 0) return "0%";
  const value = 100 * ratio;
  return `${value >= 0.1 ? threeDigits(value) : value.toFixed(1 - Math.floor(Math.log10(value)))}%`;
}

/** A delay of the segment, marked if it rests on an estimated clock.
 * @type {(segment: Segment, ns: Maybe) => string} */
export const delay = (segment, ns) =>
  (segment.clocks === "trusted" || ns === null ? "" : "~") + duration(ns);

/** @type {(ends: Ends) => string} */
export const way = (ends) => `${ends.from} → ${ends.to}`;

/** @type {(time: string | number) => string} */
export const moment = (time) => new Date(time).toISOString().slice(0, -1).replace("T", " ");

/** @param {Period} period */
export function span(period) {
  const length = Date.parse(period.to) - Date.parse(period.from);
  const [from, to] = [period.from, period.to].map((t) =>
    moment(t).slice(0, length < 6e4 ? 23 : 19),
  );
  if (length === 0) return `${from} UTC`;
  const end = to.startsWith(from.slice(0, 10)) ? to.slice(11) : to;
  return `${from} to ${end} UTC (${duration(length * 1e6)})`;
}

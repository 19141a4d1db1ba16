// Scales, and round values to mark on them.

import { clock, date, dateTime, fixed, significant } from './format.js';

/** @typedef {{value: number, label: string}} Tick */

/** Maps values to pixels and back. */
export class Scale {
  /** @param {number} from @param {number} to @param {number} fromPx @param {number} toPx @param {boolean} [log] */
  constructor(from, to, fromPx, toPx, log = false) {
    this.from = from;
    this.to = to;
    this.fromPx = fromPx;
    this.toPx = toPx;
    this.log = log;
  }

  /** @param {number} value */
  px(value) {
    const share = this.log ? Math.log(value / this.from) / Math.log(this.to / this.from) : (value - this.from) / (this.to - this.from);
    return this.fromPx + share * (this.toPx - this.fromPx);
  }

  /** @param {number} px */
  value(px) {
    const share = (px - this.fromPx) / (this.toPx - this.fromPx);
    return this.log ? this.from * (this.to / this.from) ** share : this.from + share * (this.to - this.from);
  }
}

/** Returns the smallest of 1, 2 or 5 times a power of ten that is no less than a positive value. @param {number} value */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value * (1 - 1e-9)) ?? 10);
}

/** @param {number} from @param {number} to @param {number} step */
function multiples(from, to, step) {
  const first = Math.ceil(Math.min(from, to) / step - 1e-9);
  const length = Math.floor(Math.max(from, to) / step + 1e-9) - first + 1;
  return Number.isFinite(length) ? Array.from({ length }, (_, i) => (first + i) * step + 0) : [];
}

/** Returns round values, with at most so many steps in the range. @param {number} from @param {number} to @param {number} steps @returns {Tick[]} */
export function linearTicks(from, to, steps) {
  const step = roundUp(Math.abs(to - from) / Math.max(1, steps));
  const decimals = Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  return multiples(from, to, step).map((value) => ({ value, label: fixed(value, decimals) }));
}

/** Returns the powers of ten in a range. @param {number} from @param {number} to @returns {Tick[]} */
export function logTicks(from, to) {
  return multiples(Math.log10(from), Math.log10(to), 1).map((power) => ({ value: 10 ** power, label: significant(10 ** power, 1) }));
}

const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

/** Returns the shortest round length of time that is no less than a span. @param {number} spanS */
export function roundUpTime(spanS) {
  if (spanS < 1) return roundUp(spanS);
  return TIME_STEPS_S.find((step) => step >= spanS) ?? roundUp(Math.max(1, spanS / 86400)) * 86400;
}

/** Returns round UTC times. Among hours, midnight is marked by its date. @param {number} fromS @param {number} toS @param {number} steps @returns {Tick[]} */
export function timeTicks(fromS, toS, steps) {
  const stepS = roundUpTime((toS - fromS) / Math.max(1, steps));
  return multiples(fromS, toS, stepS).map((value) => {
    if (stepS < 60) return { value, label: clock(value, stepS < 0.1 ? 2 : Number(stepS < 1)) };
    return { value, label: value % 86400 === 0 ? date(value) : dateTime(value).slice(11, 16) };
  });
}

// @ts-check
// From values to pixels and back, and the ticks along the way.

import { decimal } from "../dom.js";

// A tick on an end of the axis may be rounded to just outside.
const ON_END = 1e-9;
const MOST_TICKS = 50;

/**
 * @param {Iterable<number>} values
 * @param {boolean} fromZero
 */
export function extent(values, fromZero = true) {
  let [low, high] = fromZero ? [0, 0] : [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low < high) return [low, high];
  return low === high && low ? [low - Math.abs(low) / 2, low + Math.abs(low) / 2] : [-1, 1];
}

/**
 * To about one part in `parts` of the range.
 * @param {number} value
 * @param {number[]} range
 */
export function rounded(value, [low, high], parts = 100) {
  const step = 10 ** Math.floor(Math.log10((high - low) / parts));
  return Number((Math.round(value / step) * step).toPrecision(14));
}

/**
 * To 1, 2 or 5 times a power of ten.
 * @param {number} value positive
 */
export function roundedUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}

/** @type {(low: number, high: number, count: number, least?: number) => number[]} */
function roundValues(low, high, count, least = 0) {
  const step = roundedUp(Math.max(least, (high - low) / Math.max(2, count)));
  const first = Math.ceil(low / step - ON_END);
  const length = Math.floor(high / step + ON_END) - first + 1;
  return Array.from({ length: length > 0 && length < MOST_TICKS ? length : 0 }, (_, k) => (first + k) * step);
}

export class Scale {
  /**
   * @param {number[]} ends
   * @param {number[]} pixels of the ends
   * @param {boolean} isLog
   */
  constructor(ends, pixels, isLog = false) {
    this.ends = ends;
    this.isLog = isLog;
    const [low, high] = isLog ? ends.map(Math.log10) : ends;
    this.low = low;
    this.first = pixels[0];
    this.length = Math.abs(pixels[1] - pixels[0]);
    this.slope = (pixels[1] - pixels[0]) / (high - low);
  }

  /** @param {number} value */
  pixel(value) {
    return this.first + this.slope * ((this.isLog ? Math.log10(value) : value) - this.low);
  }

  /** @param {number} pixel */
  value(pixel) {
    const height = this.low + (pixel - this.first) / this.slope;
    return this.isLog ? 10 ** height : height;
  }

  /**
   * Within the ends, and to about a pixel, so that it is a number worth reading.
   * @param {number} pixel
   */
  roundValue(pixel) {
    const value = Math.min(this.ends[1], Math.max(this.ends[0], this.value(pixel)));
    return this.isLog ? Number(value.toPrecision(3)) : rounded(value, this.ends);
  }

  /**
   * @param {number} gap in pixels
   * @returns {{ pixel: number, text: string }[]}
   */
  ticks(gap) {
    const [[low, high], count] = [this.ends, this.length / gap];
    const values = this.isLog && high > 10 * low ? this.#decades(count) : roundValues(low, high, count);
    return values.map((value) => ({ pixel: this.pixel(value), text: decimal(value, 12) }));
  }

  /** @param {number} count */
  #decades(count) {
    const [low, high] = this.ends;
    const [from, to] = [Math.log10(low), Math.log10(high)];
    if (to - from > count / 2) return roundValues(from, to, count, 1).map((power) => 10 ** power);
    const powers = roundValues(Math.floor(from), to, MOST_TICKS, 1);
    return powers.flatMap((power) => [1, 2, 5].map((k) => k * 10 ** power)).filter((v) => low <= v && v <= high);
  }
}

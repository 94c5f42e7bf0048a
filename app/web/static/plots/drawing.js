// @ts-check
// Axes and marks in an SVG element, in real pixels so that text stays crisp. It needs no style sheet.

import { svg } from "../dom.js";
import { Scale } from "./scales.js";
import { COLORS, line, outline } from "./theme.js";

/** @import { Line, Marker } from "./theme.js" */
/**
 * @typedef {object} Axes
 * @property {number[]} limits low and high across, then up
 * @property {string} across
 * @property {string} up
 * @property {string} description for those who cannot see it
 * @property {boolean} [isLog] of the axis up
 * @property {number} [digits] room kept for the numbers up the side, so that plots line up
 * @property {number} [strip] pixels kept free below the lowest value
 */

// In pixels.
const MARGIN = { left: 26, right: 12, top: 6, bottom: 40 };
const PADDING = 9;
const DIGIT = 7.5;
const FARTHEST = 1e5;
const SHORTEST_WITH_ARROW = 30;
const FARTHEST_ARROW = 260;

/** @param {number} pixel */
const tame = (pixel) => Math.max(-FARTHEST, Math.min(FARTHEST, pixel));

/** @param {Line} style */
const stroke = ({ color, width, dashes, name = "", opacity = 1 }) =>
  ({ class: name, fill: "none", stroke: color, "stroke-width": width, "stroke-dasharray": dashes?.join(" ") ?? "none", "stroke-opacity": opacity });

/** @param {Marker} marker */
const symbolOf = (marker) =>
  ({ class: marker.name ?? "", d: outline(marker), fill: marker.fill, stroke: marker.edge ?? COLORS.ink, "stroke-width": 1.6 });

/** @type {(tip: number[], heading: number[], size: number) => string} */
export function chevron([x, y], [dx, dy], size) {
  const [u, v] = [dx * size, dy * size];
  return `M${pair([x - u - v / 2, y - v + u / 2])}L${pair([x, y])}L${pair([x - u + v / 2, y - v - u / 2])}`;
}

// Writing fractions is a fifth of the cost of drawing, so those on a screen are written once.
const QUARTERS = Array.from({ length: 8000 }, (_, k) => String(k / 4));
/** @param {number} pixel */
const written = (pixel) => QUARTERS[Math.round(4 * pixel)] ?? Math.round(pixel);

/** @param {number[]} pixel */
export const pair = (pixel) => `${written(pixel[0])} ${written(pixel[1])}`;

export class Drawing {
  /** @type {Map<string, SVGElement>} by label, a sample round the origin */
  legend = new Map();

  /**
   * @param {number} width
   * @param {number} height
   * @param {Axes} axes
   */
  constructor(width, height, axes) {
    const { limits, isLog, strip = 0, digits = 3 } = axes;
    const [top, right, bottom] = [MARGIN.top, width - MARGIN.right, height - MARGIN.bottom];
    this.y = new Scale(limits.slice(2), [bottom - strip - PADDING, top + PADDING], isLog);
    const rows = this.y.ticks(50);
    const left = MARGIN.left + DIGIT * Math.max(digits, ...rows.map(({ text }) => text.length));
    this.x = new Scale(limits.slice(0, 2), [left + PADDING, right - PADDING]);
    const longest = Math.max(...this.x.ticks(60).map(({ text }) => text.length));
    const columns = this.x.ticks(Math.max(55, DIGIT * (longest + 2)));
    this.hasStrip = strip > 0;
    this.box = { left, right, top, bottom };
    const frame = { x: left, y: top, width: right - left, height: bottom - top };
    const grid = [...columns.map(({ pixel }) => `M${pixel} ${top}V${bottom}`), ...rows.map(({ pixel }) => `M${left} ${pixel}H${right}`)];
    /** @type {(x: number, y: number, words: string, more?: object) => SVGElement} */
    const text = (x, y, words, more) => svg("text", { x, y, ...more }, words);
    const title = { fill: COLORS.ink, "font-size": 14 };
    this.area = svg("svg", { ...frame, viewBox: Object.values(frame).join(" ") });
    this.root = svg("g", { "stroke-linejoin": "bevel", "font-size": 13, fill: COLORS.soft, "text-anchor": "middle" },
      svg("path", { ...stroke(line("grid")), d: grid.join("") }),
      svg("path", { ...stroke(line("axis")), d: `M${left} ${top}V${bottom}H${right}` }),
      ...columns.map((tick) => text(tick.pixel, bottom + 16, tick.text)),
      ...rows.map((tick) => text(left - 5, tick.pixel + 4, tick.text, { "text-anchor": "end" })),
      text((left + right) / 2, height - 5, axes.across, title),
      text(-(top + bottom) / 2, 13, axes.up, { ...title, transform: "rotate(-90)" }),
      this.area);
  }

  clear() {
    this.area.replaceChildren();
    this.legend.clear();
  }

  /** @param {number[]} point */
  pixel(point) {
    return [tame(this.x.pixel(point[0])), tame(this.y.pixel(point[1]))];
  }

  /** @param {number[]} pixel */
  holds([x, y]) {
    const { left, right, top, bottom } = this.box;
    return left <= x && x <= right && top <= y && y <= bottom;
  }

  /**
   * @param {string} d in pixels
   * @param {Line} style
   */
  path(d, style) {
    this.area.append(svg("path", { ...stroke(style), d }));
    this.explain(style);
  }

  /** @param {Line} style */
  explain(style) {
    if (style.label) this.legend.set(style.label, svg("path", { ...stroke({ ...style, name: "", opacity: 1 }), d: "M-13 0H13" }));
  }

  /**
   * Broken where a logarithm has no value. Returns its pixels.
   * @param {number[][]} points
   * @param {Line} style
   */
  line(points, style) {
    const pixels = points.map((point) => this.pixel(point));
    const steps = pixels.map((pixel, k) =>
      (Number.isNaN(pixel[1]) ? "" : (k && !Number.isNaN(pixels[k - 1][1]) ? "L" : "M") + pair(pixel)));
    this.path(steps.join(""), style);
    return pixels;
  }

  /**
   * @param {number[][]} points
   * @param {Line} style
   */
  dots(points, style) {
    const d = points.map((point) => this.pixel(point)).filter((pixel) => this.holds(pixel)).map((pixel) => `M${pair(pixel)}h0`).join("");
    this.area.append(svg("path", { ...stroke({ ...style, width: 5, dashes: undefined, name: "dots" }), "stroke-linecap": "round", d }));
  }

  /**
   * A line with an arrowhead partway along what can be seen of it.
   * @param {number[][]} points
   * @param {Line} style
   */
  orbit(points, style) {
    const pixels = this.line(points, style);
    const chords = pixels.slice(1).map((end, k) => [pixels[k], end]).filter(([a, b]) => this.holds(a) && this.holds(b));
    const lengths = chords.map(([a, b]) => Math.hypot(b[0] - a[0], b[1] - a[1]));
    const total = lengths.reduce((sum, length) => sum + length, 0);
    if (total < SHORTEST_WITH_ARROW) return;
    let ahead = Math.min(0.45 * total, FARTHEST_ARROW);
    const k = lengths.findIndex((length) => (ahead -= length) <= 0);
    const [a, b] = chords[k];
    const heading = [(b[0] - a[0]) / lengths[k], (b[1] - a[1]) / lengths[k]];
    const tip = [b[0] + ahead * heading[0], b[1] + ahead * heading[1]];
    this.path(chevron(tip, heading, 8), { ...style, dashes: undefined, label: "", name: `${style.name} head` });
  }

  /**
   * @param {number[]} pixel
   * @param {Marker} marker
   */
  mark(pixel, marker) {
    if (!this.holds(pixel)) return;
    this.area.append(svg("path", { ...symbolOf(marker), transform: `translate(${pair(pixel)})` }));
    if (marker.label) this.legend.set(marker.label, svg("path", symbolOf({ ...marker, name: "" })));
  }

  /**
   * With a halo, so that it can be read over lines.
   * @param {string} words
   * @param {object} place attributes of the text
   */
  label(words, place) {
    const halo = { "paint-order": "stroke", stroke: COLORS.white, "stroke-width": 4, fill: COLORS.ink };
    this.area.append(svg("text", { ...halo, ...place }, words));
  }
}

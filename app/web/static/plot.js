// Axes and marks in an SVG element, drawn in real pixels so that text stays crisp.

import { decimal, find, html, svg } from "./dom.js";

const MARGIN = { left: 58, right: 14, top: 12, bottom: 44 };
const PADDING = 9;

function ticks(low, high, room) {
  const rough = (high - low) / Math.max(2, room);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count > 0 && count < 50 ? count : 0 }, (_, k) => (first + k) * step);
}

export function extent(values, fromZero = true) {
  let [low, high] = fromZero ? [0, 0] : [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return low < high ? [low, high] : [(low || 0) - 1, (low || 0) + 1];
}

export const SHAPES = {
  circle: "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0",
  dot: "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
  box: "M-3-3h6v6h-6z",
  square: "M-5-5h10v10h-10z",
  diamond: "M0-7 7 0 0 7-7 0z",
  cross: "M0-3 4-7 7-4 3 0 7 4 4 7 0 3-4 7-7 4-3 0-7-4-4-7z",
};

export class Plot {
  #paint = () => {};
  #entries = new Map();

  constructor(element, onClick) {
    this.element = element;
    new ResizeObserver(() => this.redraw()).observe(element);
    if (onClick) element.addEventListener("click", (event) => this.#click(event, onClick));
  }

  /** Runs `paint` now, and again whenever the size changes. */
  draw(paint) {
    this.#paint = paint;
    this.redraw();
  }

  redraw() {
    if (!this.element.clientWidth) return;
    this.element.replaceChildren();
    this.#entries.clear();
    this.#paint();
    find(".legend", this.element.parentElement).replaceChildren(...this.#entries.values());
  }

  axes([x0, x1], [y0, y1], across, up) {
    const { clientWidth: width, clientHeight: height } = this.element;
    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
    const [w, h] = [right - left - 2 * PADDING, bottom - top - 2 * PADDING];
    this.x = (value) => left + PADDING + (w * (value - x0)) / (x1 - x0);
    this.y = (value) => bottom - PADDING - (h * (value - y0)) / (y1 - y0);
    this.valueAt = (px, py) => [
      x0 + ((px - left - PADDING) / w) * (x1 - x0),
      y0 + ((bottom - PADDING - py) / h) * (y1 - y0),
    ];
    this.box = { left, right, top, bottom };
    const label = (x, y, words, more) => svg("text", { x, y, "text-anchor": "middle", ...more }, words);
    const [xs, ys] = [ticks(x0, x1, w / 70), ticks(y0, y1, h / 50)];
    const grid = [
      ...xs.map((v) => `M${this.x(v)} ${top}V${bottom}`),
      ...ys.map((v) => `M${left} ${this.y(v)}H${right}`),
    ];
    const frame = { x: left, y: top, width: right - left, height: bottom - top };
    this.area = svg("svg", { ...frame, viewBox: Object.values(frame).join(" ") });
    this.element.append(
      svg("path", { class: "grid", d: grid.join("") }),
      svg("path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` }),
      ...xs.map((v) => label(this.x(v), bottom + 17, decimal(v, 8))),
      ...ys.map((v) => label(left - 6, this.y(v) + 4, decimal(v, 8), { "text-anchor": "end" })),
      label((left + right) / 2, height - 7, across, { class: "title" }),
      label(-(top + bottom) / 2, 13, up, { class: "title", transform: "rotate(-90)" }),
      this.area,
    );
  }

  pixels(points) {
    const tame = (value) => Math.max(-1e5, Math.min(1e5, value));
    return points.map(([x, y]) => [tame(this.x(x)), tame(this.y(y))]);
  }

  holds([px, py]) {
    const { left, right, top, bottom } = this.box;
    return left <= px && px <= right && top <= py && py <= bottom;
  }

  path(d, style) {
    this.area.append(svg("path", { class: style, d }));
  }

  line(points, style, label) {
    const pairs = this.pixels(points).map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`);
    if (pairs.length) this.path(`M${pairs.join("L")}`, style);
    if (label) this.explain(label, svg("path", { class: style, d: "M-13 0H13" }));
  }

  mark(point, shape, style, label) {
    const [[x, y]] = this.pixels([point]);
    this.area.append(svg("path", { class: style, d: SHAPES[shape], transform: `translate(${x} ${y})` }));
    if (label) this.explain(label, svg("path", { class: style, d: SHAPES[shape] }));
  }

  explain(label, sample) {
    const box = { width: 26, height: 16, viewBox: "-13 -8 26 16", "aria-hidden": true };
    this.#entries.set(label, html("li", {}, svg("svg", box, sample), label));
  }

  #click(event, onClick) {
    const { left, top } = this.element.getBoundingClientRect();
    const place = [event.clientX - left, event.clientY - top];
    if (this.box && this.holds(place)) onClick(this.valueAt(...place), place);
  }
}

/** The value to about a pixel, so that a click gives a number worth reading. */
export function toPixel(value, [low, high]) {
  const step = 10 ** Math.floor(Math.log10((high - low) / 100));
  return String(Number((Math.round(value / step) * step).toPrecision(12)));
}

// @ts-check
// Moves a plot's limits: by wheel, drag, pinch, keys, buttons and typed numbers.

import { find, html } from "../dom.js";
import { hasChanged, setBox, setText } from "../redraw.js";
import { rounded } from "./scales.js";

/** @import { Drawing } from "./drawing.js" */
/** @import { Plot } from "./plot.js" */

const STEP = 1.4;
// In pixels: of the wheel for one step, of an arrow key, and of a press that is still a click.
const WHEEL_STEP = 200;
const KEY_MOVE = 30;
const CLICK_SLIP = 5;
// A wheel that was scrolling the page so lately goes on scrolling it.
const SCROLLING_MS = 400;
// The service draws no narrower window, relative to its place, and none wider.
const NARROWEST = 1e-9;
const WIDEST = 1e100;
/** @type {Record<string, number[]>} */
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

let scrolledAt = -Infinity;
addEventListener("scroll", () => (scrolledAt = performance.now()));

/** @param {number[]} ends */
const isDrawable = ([low, high]) => high - low > Math.max(NARROWEST * Math.abs(high), 1 / WIDEST) && high - low < WIDEST;

/** @param {number[][]} pixels */
const middleOf = (pixels) => [0, 1].map((k) => pixels.reduce((sum, pixel) => sum + pixel[k], 0) / pixels.length);

/** @param {number[][]} pixels */
const spreadOf = ([a, b]) => (b ? Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 : 1);

/**
 * The limits at which what lay under `from` lies under `to`, and `factor` times as large.
 * @type {(drawing: Drawing, from: number[], to: number[], factor: number) => number[]}
 */
const moved = (drawing, from, to, factor) =>
  [drawing.x, drawing.y].flatMap((scale, k) => {
    const ends = scale.ends.map((end) => scale.value(from[k] + (scale.pixel(end) - to[k]) / factor));
    return ends.map((end) => (scale.isLog ? Number(end.toPrecision(5)) : rounded(end, ends, 1000)));
  });

export class Zooming {
  /** @type {Map<number, number[]>} */
  #pointers = new Map();
  /** @type {{ drawing: Drawing, pixels: number[][] } | null} */
  #grip = null;
  #hasMoved = false;
  #plot;
  #panel;
  #setLimits;
  /** @type {HTMLInputElement[]} */
  #boxes = [0, 1, 2, 3].map(() => html("input", { autocomplete: "off" }));

  /**
   * @param {Plot} plot
   * @param {any} panel holds the buttons with `data-zoom`, the box `.hold`, and `.limits`
   * @param {(limits: number[] | null) => void} setLimits null lets them follow the picture
   */
  constructor(plot, panel, setLimits) {
    this.#plot = plot;
    this.#panel = panel;
    this.#setLimits = setLimits;
    this.#listenToPointers(plot.element);
    plot.element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    plot.element.addEventListener("keydown", (event) => this.#key(event));
    for (const button of panel.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.#zoom(button.dataset.zoom === "in" ? STEP : 1 / STEP));
    }
    const hold = find(".hold", panel);
    hold.addEventListener("change", () => setLimits((hold.checked && plot.picture?.axes.limits) || null));
    find(".limits", panel).addEventListener("change", () => this.#readBoxes());
  }

  /** @param {boolean} isHeld */
  show(isHeld) {
    const [axes, form] = [this.#plot.picture?.axes, find(".limits", this.#panel)];
    find(".hold", this.#panel).checked = isHeld;
    if (!axes) return;
    const names = [axes.across, axes.up].map((label) => label.split(" ")[0] || "values");
    if (hasChanged(form, ...names)) {
      this.#boxes.forEach((box, k) => box.setAttribute("aria-label", `${names[k >> 1]}, ${k % 2 ? "to" : "from"}`));
      const [left, right, bottom, top] = this.#boxes;
      form.replaceChildren(names[0], left, "to", right, names[1], bottom, "to", top);
    }
    if (!hasChanged(this, ...axes.limits)) return;
    this.#boxes.forEach((box, k) => setBox(box, String(Number(axes.limits[k].toPrecision(10)))));
    setText(find(".limits + .error", this.#panel), "");
  }

  #readBoxes() {
    const limits = this.#boxes.map(({ value }) => {
      const [top, bottom = "1"] = value.replace("−", "-").split("/");
      return top.trim() ? Number(top) / Number(bottom) : NaN;
    });
    let fault = "";
    if (!limits.every(Number.isFinite)) fault = "Each limit must be a number, such as 2.5 or 1/3.";
    else if (limits[0] >= limits[1] || limits[2] >= limits[3]) fault = "Each axis must run from a lower value to a higher.";
    else if (this.#plot.picture?.axes.isLog && limits[2] <= 0) fault = "A logarithmic axis must begin above zero.";
    else if (!this.#set(limits)) fault = "That range is too narrow or too wide to draw.";
    setText(find(".limits + .error", this.#panel), fault);
  }

  /** @param {number[]} limits */
  #set(limits) {
    const fits = isDrawable(limits.slice(0, 2)) && isDrawable(limits.slice(2));
    if (fits) this.#setLimits(limits);
    return fits;
  }

  /**
   * @param {number} factor
   * @param {number[]} [pixel] stays where it is; by default the middle, or an end at zero
   */
  #zoom(factor, pixel) {
    const { drawing } = this.#plot;
    if (!drawing) return;
    const still = pixel ?? [drawing.x, drawing.y].map((scale) => {
      const [low, high] = scale.ends.map((end) => scale.pixel(end));
      return scale.ends[0] === 0 ? low : (low + high) / 2;
    });
    this.#set(moved(drawing, still, still, factor));
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    const pixel = this.#plot.pixelOf(event);
    if (performance.now() - scrolledAt < SCROLLING_MS || !this.#plot.drawing?.holds(pixel)) return;
    event.preventDefault();
    const steps = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY / WHEEL_STEP : Math.sign(event.deltaY) / 2;
    this.#zoom(STEP ** -Math.max(-2, Math.min(2, event.ctrlKey ? 5 * steps : steps)), pixel);
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const [{ drawing }, { key }] = [this.#plot, event];
    if (!drawing || event.ctrlKey || event.metaKey || event.altKey) return;
    if (key in ARROWS) this.#set(moved(drawing, ARROWS[key].map((way) => KEY_MOVE * way), [0, 0], 1));
    else if (["+", "=", "-"].includes(key)) this.#zoom(key === "-" ? 1 / STEP : STEP);
    else if (key === "0") this.#setLimits(null);
    else return;
    event.preventDefault();
  }

  /** @param {SVGSVGElement} element */
  #listenToPointers(element) {
    element.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      if (!this.#pointers.size) this.#hasMoved = false;
      element.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, this.#plot.pixelOf(event));
      this.#takeGrip();
    });
    element.addEventListener("pointermove", (event) => this.#drag(event));
    element.addEventListener("lostpointercapture", (event) => {
      this.#pointers.delete(event.pointerId);
      this.#takeGrip();
    });
    element.addEventListener("click", (event) => this.#hasMoved && event.preventDefault(), { capture: true });
    // One finger scrolls the page up and down; two move the plot.
    element.addEventListener("touchmove", (event) => event.touches.length > 1 && event.preventDefault(), { passive: false });
  }

  #takeGrip() {
    const { drawing } = this.#plot;
    this.#grip = drawing && this.#pointers.size ? { drawing, pixels: [...this.#pointers.values()] } : null;
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    if (!(this.#grip && this.#pointers.has(event.pointerId))) return;
    this.#pointers.set(event.pointerId, this.#plot.pixelOf(event));
    const [{ drawing, pixels: before }, now] = [this.#grip, [...this.#pointers.values()]];
    const [from, to] = [middleOf(before), middleOf(now)];
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    const mayScroll = event.pointerType === "touch" && Math.abs(dy) >= Math.abs(dx);
    this.#hasMoved ||= now.length > 1 || (Math.hypot(dx, dy) > CLICK_SLIP && !mayScroll);
    if (this.#hasMoved) this.#set(moved(drawing, from, to, spreadOf(now) / spreadOf(before)));
  }
}

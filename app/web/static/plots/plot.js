// @ts-check
// A drawing on the page: it follows its element's size, and has a legend, moving dots and a readout.

import { find, html, svg } from "../dom.js";
import { hasChanged, setText } from "../redraw.js";
import { Drawing } from "./drawing.js";

/** @import { Axes } from "./drawing.js" */
/** @typedef {{ axes: Axes, paint: (drawing: Drawing) => void }} Picture */

/** @type {(element: HTMLElement, pixel: number[]) => void} */
export const moveTo = (element, [x, y]) => void (element.style.transform = `translate(${x}px, ${y}px)`);

export class Plot {
  /** @type {Picture | null} */
  picture = null;
  /** @type {Drawing | null} */
  drawing = null;
  /** Called after each drawing, for what lies over it. */
  onDraw = () => {};
  #size = [0, 0];
  #dots = html("div");
  #updateReadout = () => {};

  /** @param {SVGSVGElement} element in a `.figure`, which a `.legend` follows */
  constructor(element) {
    this.element = element;
    this.figure = /** @type {HTMLElement} */ (element.parentElement);
    this.figure.append(this.#dots);
    new ResizeObserver(([{ contentRect }]) => {
      this.#size = [contentRect.width, contentRect.height];
      this.draw(this.picture);
    }).observe(this.figure);
  }

  /** @param {Picture | null} picture */
  draw(picture) {
    const [width, height] = this.#size;
    this.picture = picture;
    // Laying out the axes' text is much of a frame's cost, so axes that stay are kept.
    if (hasChanged(this, width, height, JSON.stringify(picture && { ...picture.axes, description: "" }))) {
      this.drawing = picture && width ? new Drawing(width, height, picture.axes) : null;
      this.element.replaceChildren(this.drawing?.root ?? "");
    }
    this.drawing?.clear();
    if (this.drawing) picture?.paint(this.drawing);
    if (picture) this.element.setAttribute("aria-label", picture.axes.description);
    this.#showLegend([...(this.drawing?.legend ?? [])]);
    this.#updateReadout();
    this.onDraw();
  }

  /** @param {[string, SVGElement][]} entries */
  #showLegend(entries) {
    const list = find(".legend", /** @type {any} */ (this.figure.parentElement));
    if (!hasChanged(list, ...entries.map(([label, sample]) => label + sample.outerHTML))) return;
    const box = { width: 26, height: 16, viewBox: "-13 -8 26 16", "aria-hidden": true };
    list.replaceChildren(...entries.map(([label, sample]) => html("li", {}, svg("svg", box, sample), label)));
  }

  /** @param {{ pixel: number[], color: string }[]} dots */
  showDots(dots) {
    const visible = dots.filter(({ pixel }) => this.drawing?.holds(pixel));
    if (this.#dots.children.length !== visible.length) this.#dots.replaceChildren(...visible.map(() => html("span", { class: "dot" })));
    visible.forEach(({ pixel, color }, k) => {
      const dot = this.#dots.children[k];
      dot.style.background = color;
      moveTo(dot, pixel);
    });
  }

  /** @param {{ clientX: number, clientY: number }} event */
  pixelOf({ clientX, clientY }) {
    const { left, top } = this.figure.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  /** @param {(pixel: number[], drawing: Drawing) => void} handle */
  onClick(handle) {
    this.element.addEventListener("click", (event) => {
      const pixel = this.pixelOf(event);
      if (this.drawing?.holds(pixel) && !event.defaultPrevented && event.detail < 2) handle(pixel, this.drawing);
    });
  }

  /** @param {(pixel: number[], drawing: Drawing) => string} words for the place under the pointer */
  readOut(words) {
    const readout = html("span", { class: "readout", "aria-hidden": true });
    /** @type {number[] | null} */
    let pixel = null;
    this.#updateReadout = () => {
      setText(readout, pixel && this.drawing?.holds(pixel) ? words(pixel, this.drawing) : "");
      if (!pixel) return;
      // Beside the pointer, on the side that has more room.
      const isRight = pixel[0] > this.#size[0] / 2;
      readout.style.inset = `${pixel[1] + 16}px ${isRight ? `${this.#size[0] - pixel[0]}px auto auto` : `auto auto ${pixel[0]}px`}`;
    };
    this.figure.append(readout);
    for (const type of /** @type {const} */ (["pointermove", "pointerdown", "pointerleave"])) {
      this.figure.addEventListener(type, (event) => {
        pixel = type === "pointerleave" ? null : this.pixelOf(event);
        this.#updateReadout();
      });
    }
  }
}

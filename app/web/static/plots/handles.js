// @ts-check
// Buttons over a plot's starts, which a pointer drags and the arrow keys move.

import { html } from "../dom.js";
import { moveTo } from "./plot.js";
import { ARROWS } from "./zooming.js";

/** @import { Plot } from "./plot.js" */

// In pixels.
const KEY_MOVE = 5;

export class Handles {
  #layer = html("div");
  /** @type {number[][]} */
  #pixels = [];
  #plot;
  #onMove;
  #onRemove;

  /**
   * @param {Plot} plot
   * @param {(index: number, pixel: number[]) => void} onMove
   * @param {(index: number) => void} onRemove
   */
  constructor(plot, onMove, onRemove) {
    this.#plot = plot;
    this.#onMove = onMove;
    this.#onRemove = onRemove;
    plot.figure.append(this.#layer);
  }

  /** @param {{ pixel: number[], label: string }[]} handles */
  show(handles) {
    const buttons = this.#layer.children;
    while (buttons.length > handles.length) this.#layer.lastChild.remove();
    while (buttons.length < handles.length) this.#layer.append(this.#button(buttons.length));
    this.#pixels = handles.map(({ pixel }) => pixel);
    handles.forEach(({ pixel, label }, k) => {
      buttons[k].hidden = !this.#plot.drawing?.holds(pixel);
      buttons[k].setAttribute("aria-label", label);
      moveTo(buttons[k], pixel);
    });
  }

  /** @param {number} index */
  #button(index) {
    /** @type {number[]} from the pointer to the start, so that it does not jump when taken */
    let offset = [0, 0];
    const button = html("button", {
      class: "handle",
      title: "Drag it, or use the arrow keys. Delete removes it.",
      onpointerdown: (/** @type {PointerEvent} */ event) => {
        button.setPointerCapture(event.pointerId);
        offset = this.#plot.pixelOf(event).map((at, k) => this.#pixels[index][k] - at);
      },
      onpointermove: (/** @type {PointerEvent} */ event) => {
        if (button.hasPointerCapture(event.pointerId)) this.#onMove(index, this.#plot.pixelOf(event).map((at, k) => at + offset[k]));
      },
      onkeydown: (/** @type {KeyboardEvent} */ event) => this.#key(event, index),
    });
    return button;
  }

  /**
   * @param {KeyboardEvent} event
   * @param {number} index
   */
  #key(event, index) {
    if (event.key in ARROWS) {
      this.#pixels[index] = this.#pixels[index].map((at, k) => at + KEY_MOVE * ARROWS[event.key][k]);
      this.#onMove(index, this.#pixels[index]);
    } else if (["Delete", "Backspace"].includes(event.key)) {
      this.#plot.element.focus();
      this.#onRemove(index);
    } else return;
    event.preventDefault();
  }
}

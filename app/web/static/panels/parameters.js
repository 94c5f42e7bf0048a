// @ts-check
// A slider and a box for each parameter.

import { find, html, symbol } from "../dom.js";
import { hasChanged, setBox, setText } from "../redraw.js";
import { rangeAround } from "../scene.js";

/** @import { Explorer, Scene } from "../types.js" */
/** @typedef {{ element: HTMLElement, slider: HTMLInputElement, box: HTMLInputElement, error: HTMLElement }} Row */

const SLIDER_STEPS = 1000;
// A typed value this far inside the range could not be moved finely, so the range closes in on it.
const TOO_SMALL = 0.02;

/** @type {(slider: HTMLInputElement, ends: number[]) => void} */
function setRange(slider, [low, high]) {
  const step = 10 ** Math.floor(Math.log10((high - low) / SLIDER_STEPS));
  /** @type {(value: number, round: (value: number) => number) => number} */
  const onGrid = (value, round) => Number((round(value / step) * step).toPrecision(12));
  Object.assign(slider, { min: onGrid(low, Math.round), max: onGrid(high, Math.ceil), step });
}

export class ParametersPanel {
  #explorer;
  #list = find("#parameters");
  /** @type {Map<string, Row>} */
  #rows = new Map();

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const { state, fault } = this.#explorer;
    const names = Object.keys(state.parameters);
    if (hasChanged(this, state.model)) this.#rows.clear();
    if (hasChanged(this.#list, state.model, ...names)) {
      this.#rows = new Map(names.map((name) => [name, this.#rows.get(name) ?? this.#row(name)]));
      const elements = [...this.#rows.values()].map(({ element }) => element);
      this.#list.replaceChildren(...(names.length ? elements : [html("p", { class: "hint" }, "None. Any letter that is no variable becomes one.")]));
    }
    for (const [name, row] of this.#rows) {
      const [text, isRefused] = [state.parameters[name], fault?.pointer === `/parameters/${name}`];
      setBox(row.box, text);
      setText(row.error, (isRefused && fault?.detail) || "");
      if (hasChanged(row.error, isRefused)) row.box.setAttribute("aria-invalid", String(isRefused));
      const value = text.trim() && Number.isFinite(Number(text)) ? Number(text) : scene?.system.values[name];
      if (value !== undefined && row.slider.value !== text) this.#place(row.slider, value);
    }
  }

  /**
   * @param {HTMLInputElement} slider
   * @param {number} value
   */
  #place(slider, value) {
    const [low, high, wanted] = [Number(slider.min), Number(slider.max), rangeAround(value)];
    const isOutside = value < low || value > high;
    if (this.#explorer.state.model) {
      if (isOutside) setRange(slider, [Math.min(wanted[0], low), Math.max(wanted[1], high)]);
    } else if (isOutside || (value && Math.abs(value) < TOO_SMALL * (high - low))) setRange(slider, wanted);
    slider.value = String(value);
  }

  /**
   * @param {string} name
   * @returns {Row}
   */
  #row(name) {
    const { state, model, setValues } = this.#explorer;
    const listed = model?.parameters.find((each) => each.name === name);
    const slider = html("input", { type: "range", id: `slider-${name}` });
    const box = html("input", { type: "text", id: `value-${name}`, "aria-label": `Value of ${name}`, autocomplete: "off" });
    setRange(slider, listed?.range ?? rangeAround(Number(state.parameters[name]) || 0));
    slider.addEventListener("input", () => setValues({ [name]: (box.value = slider.value) }));
    box.addEventListener("input", () => setValues({ [name]: box.value }));
    const label = html("label", { for: slider.id }, html("b", {}, symbol(name)), listed?.meaning ?? "");
    const error = html("p", { class: "error wide", id: `error-${name}`, role: "alert" });
    return { element: html("div", { class: "parameter" }, label, slider, box, error), slider, box, error };
  }
}

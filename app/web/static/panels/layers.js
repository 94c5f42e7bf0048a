// @ts-check
// A switch for each layer of the pictures, so that they can appear in turn.

import { find, html } from "../dom.js";
import { hasChanged } from "../redraw.js";
import { toggled } from "../state.js";

/** @import { Explorer, Scene } from "../types.js" */

/** @type {Record<string, Record<string, string>>} for each kind of picture, by the name in the URL */
const LAYERS = {
  plane: {
    nullclines: "Nullclines",
    equilibria: "Equilibria",
    field: "Field",
    orbits: "Orbits",
    filling: "More orbits",
    separatrices: "Separatrices",
    cycles: "Cycles",
    basins: "Basins",
  },
  line: { rate: "Rate", equilibria: "Equilibria", field: "Arrows", orbits: "Solutions" },
  cobweb: { rate: "Graph", equilibria: "Fixed points", orbits: "Orbits" },
  projection: { orbits: "Orbits" },
};

export class LayersPanel {
  #explorer;
  #list = find("#layers");

  /** @param {Explorer} explorer */
  constructor(explorer) {
    const { state, change } = explorer;
    this.#explorer = explorer;
    this.#list.addEventListener("change", (/** @type {{ target: HTMLInputElement }} */ { target: { value, checked } }) =>
      change(value === "basins" ? { basins: checked } : { hidden: toggled(state.hidden, value, !checked) }));
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const [{ state }, { kind, field }] = [this.#explorer, scene.portrait];
    const hasSlopes = kind === "projection" && field.points.length > 0;
    const hasMarks = kind === "projection" && Boolean(scene.stability);
    if (hasChanged(this, kind, hasSlopes, hasMarks, scene.isFlow, scene.system.time)) {
      const hasPoints = scene.isFlow || scene.system.time === "discrete";
      const marks = hasMarks && { ...(hasPoints && { equilibria: scene.worded("Equilibria") }), cycles: "Cycles" };
      const layers = Object.entries({ ...(hasSlopes && { field: "Field" }), ...LAYERS[kind], ...marks });
      this.#list.replaceChildren(...layers.map(([value, words]) =>
        html("label", { class: "inline" }, html("input", { type: "checkbox", value }), words)));
    }
    for (const box of this.#list.querySelectorAll("input")) {
      box.checked = box.value === "basins" ? state.basins : !state.hidden.includes(box.value);
    }
  }
}

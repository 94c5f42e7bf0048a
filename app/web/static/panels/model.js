// @ts-check
// The choice of a model and of one of its cases, and the equations as they were read.

import { find, math, setOptions } from "../dom.js";
import { fitFormulas } from "../formulas.js";
import { hasChanged, setText } from "../redraw.js";
import { fromPreset, presetOf } from "../state.js";

/** @import { Explorer, Scene, Schemas } from "../types.js" */

const [OWN, EARLIER] = ["", "earlier"];
const FREE_AXES = { window: null, limits: null };

/** @param {Schemas["Model"]} model */
const variablesOf = (model) => model.variables.map(({ name }) => name);

export class ModelPanel {
  #explorer;
  #chooser = find("#model");
  #cases = find("#preset");
  /** @type {Partial<import("../state.js").State>} the user's own system, while a model is on show */
  #earlier = {};

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    setOptions(this.#chooser, [...explorer.models.map(({ id, name }) => [id, name]), [OWN, "Your own equations"]], OWN);
    this.#chooser.addEventListener("change", () => this.#choose(this.#chooser.value));
    this.#cases.addEventListener("change", () => {
      const preset = explorer.model?.presets.find(({ id }) => id === this.#cases.value);
      if (preset) explorer.change({ ...fromPreset(preset), ...FREE_AXES });
    });
    this.#completeLink();
  }

  /** What a link to a model leaves out comes from its case. */
  #completeLink() {
    const { state, change, model } = this.#explorer;
    // The service will say that there is no such model, and name the nearest.
    if (!model) return void (state.model && change({ variables: [""] }));
    const usual = fromPreset(presetOf(model, state));
    change({
      variables: variablesOf(model),
      preset: Object.keys(state.parameters).length ? state.preset : usual.preset,
      parameters: { ...usual.parameters, ...state.parameters },
      starts: state.starts?.filter(({ length }) => length === model.variables.length) ?? usual.starts,
      tEnd: state.tEnd ?? (location.search.includes("t=auto") ? null : usual.tEnd),
    });
  }

  /** @param {string} id */
  #choose(id) {
    const { state, change, models } = this.#explorer;
    const isOwnWork = !state.model && !models.some(({ equations }) => String(equations) === String(state.equations));
    if (id === EARLIER) return change({ ...this.#earlier, pins: state.pins });
    if (isOwnWork && state.equations.length) {
      this.#earlier = { ...state, equations: [...state.equations], variables: [] };
      if (!this.#chooser.querySelector(`[value=${EARLIER}]`)) this.#chooser.append(new Option("Your earlier equations", EARLIER));
    }
    const model = models.find((entry) => entry.id === id);
    if (!model) return change({ model: null, preset: null, equations: this.#explorer.model?.equations ?? [] });
    change({
      ...fromPreset(model.presets[0]),
      ...FREE_AXES,
      model: id,
      variables: variablesOf(model),
      equations: [],
      domain: "",
      projection: [],
      omitted: [],
      vary: "",
      range: null,
      fixed: [],
      map: [],
      axes: null,
    });
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const { state, model } = this.#explorer;
    if (hasChanged(this, state.model, state.preset, state.equations)) {
      const cases = model?.presets.map(({ id, name }) => [id, name]) ?? [];
      setOptions(this.#cases, [["", "Your own values"], ...cases], state.preset ?? "");
      this.#chooser.value = state.model ?? OWN;
      find("#preset-row").hidden = !model;
    }
    setText(find("#description"), model?.description ?? "");
    const typeset = scene?.system.mathml;
    if (!(typeset && hasChanged(find("#as-read"), ...typeset))) return;
    find("#as-read").replaceChildren(...typeset.map(math));
    fitFormulas(find("#as-read"));
  }
}

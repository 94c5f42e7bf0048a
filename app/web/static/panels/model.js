// @ts-check
// The choice of a model and of one of its cases, and the equations as they were read.

import { find, math, setOptions } from "../dom.js";
import { fitFormulas } from "../formulas.js";
import { hasChanged, setText } from "../redraw.js";
import { fromModel, fromPreset, presetOf } from "../state.js";

/** @import { Explorer, Scene, Schemas } from "../types.js" */

const [OWN, EARLIER] = ["", "earlier"];
const FREE_AXES = { window: null, limits: null };

export class ModelPanel {
  #explorer;
  #chooser = find("#model");
  #cases = find("#preset");
  /** @type {Partial<import("../state.js").State>} the user's own system, while a model is on show */
  #earlier = {};
  /** @type {Partial<import("../state.js").State> | null} the same, while it is on show itself */
  #own = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    setOptions(this.#chooser, [...explorer.models.map(({ id, name }) => [id, name]), [OWN, "Your own equations"]], OWN);
    this.#chooser.addEventListener("change", () => this.#choose(this.#chooser.value));
    this.#cases.addEventListener("change", () => {
      const preset = explorer.model?.presets.find(({ id }) => id === this.#cases.value);
      if (preset) explorer.change({ ...fromPreset(preset), parameters: { ...explorer.state.parameters, ...fromPreset(preset).parameters }, ...FREE_AXES });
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
      variables: model.variables.map(({ name }) => name),
      preset: Object.keys(state.parameters).length ? state.preset : usual.preset,
      parameters: { ...usual.parameters, ...state.parameters },
      starts: state.starts?.filter(({ length }) => length === model.variables.length) ?? usual.starts,
      tEnd: state.tEnd ?? (location.search.includes("t=auto") ? null : usual.tEnd),
    });
  }

  /** @param {string} id */
  #choose(id) {
    const { state, change, models } = this.#explorer;
    if (id === EARLIER) return change({ ...this.#earlier, pins: state.pins, dataset: state.dataset });
    this.#keepOwnWork();
    const model = models.find((entry) => entry.id === id);
    if (!model) return change({ model: null, preset: null, equations: this.#explorer.model?.equations ?? [] });
    change(fromModel(model));
  }

  /** Whichever panel put a model in the place of the user's own equations, they can be had back. */
  #keepOwnWork() {
    const { state, models } = this.#explorer;
    if (state.model && this.#own) {
      this.#earlier = this.#own;
      if (!this.#chooser.querySelector(`[value=${EARLIER}]`)) this.#chooser.append(new Option("Your earlier equations", EARLIER));
    }
    const isOwnWork = !state.model && state.equations.length && !models.some(({ equations }) => String(equations) === String(state.equations));
    this.#own = isOwnWork ? { ...state, equations: [...state.equations], variables: [] } : null;
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const { state, model } = this.#explorer;
    this.#keepOwnWork();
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

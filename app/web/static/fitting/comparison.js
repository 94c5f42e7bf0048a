// @ts-check
// The choice of models to compare, and their fits, one after another.

import { call } from "../api.js";
import { find, html } from "../dom.js";
import { fromPreset, subjectOf } from "../state.js";
import { constraintsIn, isConstrained } from "./choices.js";
import { ranking } from "./ranking.js";

/** @import { Schemas } from "../types.js" */
/** @import { Candidate } from "./choices.js" */
/** @import { Entry } from "./ranking.js" */

export class Comparison {
  /** @type {Entry[]} */
  #entries = [];
  #controller = new AbortController();
  #subject = "";
  /** @type {Set<string>} */
  #unticked = new Set();
  #models;
  #onUse;

  /**
   * @param {Schemas["Model"][]} models
   * @param {(entry: Entry) => void} onUse
   */
  constructor(models, onUse) {
    this.#models = models;
    this.#onUse = onUse;
  }

  /** The models of the table, for a link. */
  get rivals() {
    return this.#entries.map(({ candidate }) => (!isConstrained(candidate.constraints) && candidate.run.model) || candidate);
  }

  /**
   * @param {Candidate} present which is always compared
   * @param {(string | Candidate)[]} [linked]
   */
  offer({ run, variables }, linked) {
    this.#subject = subjectOf(run);
    const suited = this.#models.filter((model) => model.variables.length === variables.length);
    const ids = linked?.map((rival) => (typeof rival === "string" ? rival : rival.run.model));
    if (ids?.length) this.#unticked = new Set(suited.map(({ id }) => id).filter((id) => !ids.includes(id)));
    const box = (/** @type {Schemas["Model"]} */ { id, name }) => {
      const input = html("input", { type: "checkbox", value: id, oninput: () => this.#unticked[input.checked ? "delete" : "add"](id) });
      Object.assign(input, { checked: id === run.model || !this.#unticked.has(id), disabled: id === run.model });
      return html("label", { class: "inline" }, input, name);
    };
    const none = html("p", { class: "hint" }, "The catalogue has no model with this many variables. Compare, edit the equations, and compare again.");
    find("#rivals").replaceChildren(...(suited.length ? suited.map(box) : [none]));
    this.#show();
  }

  /** @returns {(string | Candidate)[]} the models that are ticked, and typed ones that were compared before */
  chosen() {
    const earlier = this.#entries.map(({ candidate }) => candidate);
    const ticked = [...find("#rivals").querySelectorAll(":checked")].map(({ value }) => earlier.find(({ run }) => run.model === value) ?? value);
    return [...earlier.filter(({ run }) => !run.model), ...ticked];
  }

  clear() {
    this.#controller.abort();
    this.#entries = [];
    this.#show();
  }

  /**
   * @param {Candidate} present
   * @param {(string | Candidate)[]} rivals
   * @param {(candidate: Candidate) => object} requestOf
   */
  async run(present, rivals, requestOf) {
    this.clear();
    const { signal } = (this.#controller = new AbortController());
    const others = rivals.flatMap((rival) => (typeof rival === "string" ? this.#fromCatalogue(rival) : [rival]));
    const candidates = [present, ...others.filter(({ run }) => subjectOf(run) !== subjectOf(present.run))];
    this.#entries = candidates.map((candidate) => ({ name: this.#nameOf(candidate), candidate }));
    for (const entry of this.#entries) {
      this.#show();
      /** @type {object} */
      const options = { body: requestOf(entry.candidate), signal };
      Object.assign(entry, await call("v1/fit", options).then((fit) => ({ fit }), (error) => ({ fault: error.message })));
      if (signal.aborted) return;
    }
    this.#show();
  }

  /**
   * @param {string} wanted
   * @returns {Candidate[]}
   */
  #fromCatalogue(wanted) {
    return this.#models.filter(({ id }) => id === wanted).map(({ id, presets, variables }) => ({
      run: { model: id, equations: [], domain: "", events: [], parameters: fromPreset(presets[0]).parameters, starts: null },
      variables: variables.map(({ name }) => name),
      constraints: constraintsIn(),
    }));
  }

  /** @param {Candidate} candidate */
  #nameOf({ run, constraints: { fixed, bounds, separate } }) {
    const name = this.#models.find(({ id }) => id === run.model)?.name ?? run.equations.join("; ");
    const terms = [...Object.entries(fixed).map((pair) => pair.join(" = ")), ...Object.keys(bounds).map((each) => `${each} bounded`), ...separate.map((each) => `${each} separate`)];
    return terms.length ? `${name} (${terms.join(", ")})` : name;
  }

  #show() {
    const [place, done] = [find("#ranking"), this.#entries.filter(({ fit, fault }) => fit || fault).length];
    const focused = place.contains(document.activeElement) && document.activeElement?.textContent;
    const chooser = (/** @type {Entry} */ entry) => html("button",
      { onclick: () => this.#onUse(entry), "aria-label": `Use ${entry.name}`, "aria-current": subjectOf(entry.candidate.run) === this.#subject }, entry.name);
    place.replaceChildren(...(this.#entries.length ? ranking(this.#entries, chooser) : []));
    place.setAttribute("aria-busy", done < this.#entries.length);
    find("#compared").textContent = this.#entries.length ? `${done} of ${this.#entries.length} done.` : "";
    [...place.querySelectorAll("button")].find(({ textContent }) => textContent === focused)?.focus({ preventScroll: true });
  }
}

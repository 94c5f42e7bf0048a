// @ts-check
// Fits the present model to counts. The link holds the choices, and its reader's page fits again.

import { Channel } from "../api.js";
import { find, html, showWarnings } from "../dom.js";
import { fromService, offerDownloads } from "../download.js";
import { constraintsIn, forLink, fromLink, isConstrained } from "../fitting/choices.js";
import { Comparison } from "../fitting/comparison.js";
import { offerConstraints } from "../fitting/constraints.js";
import { estimates } from "../fitting/estimates.js";
import { ExperimentsForm } from "../fitting/experiments.js";
import { guessExperiments } from "../fitting/guessing.js";
import { Pictures } from "../fitting/pictures.js";
import { dataOf, fitRequest, nameOf, slipsIn } from "../fitting/request.js";
import { hasChanged } from "../redraw.js";
import { FOR_ANOTHER_SYSTEM, fromModel, subjectOf } from "../state.js";
import { Counts } from "./counts.js";

/** @import { Candidate, Experiment } from "../fitting/choices.js" */
/** @import { Fit } from "../fitting/pictures.js" */
/** @import { Entry } from "../fitting/ranking.js" */
/** @import { Explorer, Scene } from "../types.js" */

const NOT_IN_LINK = { code: "", message: "These counts are too many for the link, so it does not hold this fit." };

export class FitPanel {
  #explorer;
  #panel = find("#fit-panel");
  #pictures = new Pictures(find("#fit-plots"));
  #channel = new Channel("v1/fit", this.#panel, (/** @type {Fit} */ fit) => this.#showFit(fit), (error) => this.#refuse(error));
  #form = new ExperimentsForm(() => this.#forgetAll());
  #constraints = constraintsIn();
  #counts;
  #comparison;
  /** Until it has been acted on. */
  #linked;
  /** @type {Entry | null} of the comparison, until its model is on show */
  #awaited = null;
  /** @type {Map<number, Experiment[]>} by the number of variables, which wavers while equations are typed */
  #earlier = new Map();
  /** @type {object | null} that of the fit on show */
  #request = null;
  /** @type {Scene | null} */
  #scene = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    this.#linked = fromLink(explorer.state.fit);
    this.#counts = new Counts(explorer, this.#linked?.counts, this.#takeTable.bind(this));
    this.#comparison = new Comparison(explorer.models, (entry) => this.#use(entry));
    find("#loss").addEventListener("input", () => this.#forgetAll());
    find("#fit-form").addEventListener("submit", (/** @type {Event} */ event) => {
      event.preventDefault();
      this.#fit();
    });
    find("#compare").addEventListener("click", () => this.#compare(this.#comparison.chosen()));
    offerDownloads(this.#panel, () => "fit", (format) => fromService("fit", format, this.#request));
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const before = this.#scene;
    this.#scene = scene ?? before;
    find("#fit-panel").hidden = this.#scene?.system.time === "discrete" || this.#explorer.state.events.length > 0;
    if (!(scene && hasChanged(this, scene.subject, this.#explorer.state.domain, ...Object.keys(scene.system.parameters).sort()))) return;
    const [linked, awaited, size] = [this.#linked, this.#awaited, scene.system.variables.length];
    this.#linked = this.#awaited = null;
    if (before) this.#earlier.set(before.system.variables.length, this.#form.experiments);
    if (before?.system.variables.length !== size || before.subject === scene.subject) this.#comparison.clear();
    const isUsable = linked && this.#counts.columns.length && linked.experiments.every(({ counts }) => counts.length === size);
    if (isUsable) this.#earlier.set(size, linked.experiments);
    // The same letter means something else in another model.
    const isEdit = before && (before.subject === scene.subject || [before, scene].every(({ source }) => "equations" in source));
    this.#constrain(linked?.constraints ?? (isEdit ? this.#constraints : constraintsIn()), scene);
    this.#offerColumns();
    this.#comparison.offer(this.#candidate, linked?.rivals);
    this.#forget();
    if (awaited && subjectOf(awaited.candidate.run) === scene.subject) this.#use(awaited);
    if (!isUsable) return;
    find("#loss").value = linked.loss;
    find("#more-data").open = linked.experiments.length === 1 && linked.experiments[0].starts.some(Boolean);
    find("#comparison").open = linked.rivals.length > 0;
    if (linked.rivals.length) this.#compare(linked.rivals);
    else this.#fit();
  }

  /** @returns {Candidate} */
  get #candidate() {
    const { model, equations, domain, parameters, variables } = this.#explorer.state;
    const constraints = { ...this.#constraints, ...(this.#form.experiments.length < 2 && { separate: [] }) };
    return structuredClone({ run: { model, equations, domain, events: this.#explorer.state.events, parameters, starts: null }, variables, constraints });
  }

  get #choices() {
    return { experiments: this.#form.experiments, loss: find("#loss").value, constraints: this.#candidate.constraints, rivals: this.#comparison.rivals };
  }

  /**
   * @param {Candidate["constraints"]} constraints
   * @param {Scene} scene
   */
  #constrain(constraints, scene) {
    this.#constraints = offerConstraints(constraints, scene.system, () => this.#forgetAll());
    if (isConstrained(this.#constraints)) find("#more-values").open = true;
  }

  /** @param {{ name: string, columns: string[] }} [added] a further file; else the table is a new one */
  #takeTable(added) {
    if (added) {
      this.#form.set(this.#form.experiments, this.#counts.columns);
      return this.#form.add(added.columns, added.name);
    }
    this.#earlier.clear();
    this.#offerColumns();
    this.#forgetAll();
  }

  #offerColumns() {
    const [{ columns }, labels] = [this.#counts, Object.values(this.#scene?.labels ?? {})];
    const isReady = columns.length > 0 && labels.length > 0;
    const experiments = isReady ? (this.#earlier.get(labels.length) ?? guessExperiments(columns.map(({ name }) => name), labels.length)) : [];
    this.#form.set(experiments, columns, labels);
    for (const id of ["#fit-form", "#fit-result", "#comparison"]) find(id).hidden = !isReady;
  }

  #forgetAll() {
    this.#comparison.clear();
    this.#forget();
  }

  #forget() {
    this.#channel.cancel();
    this.#channel.complain(this.#counts.fault);
    this.#explorer.change({ fit: null });
    this.#showFit(null);
  }

  /** Puts the choices in the link, and returns the request that they make. */
  #commit() {
    const { state, change } = this.#explorer;
    change({ fit: forLink(this.#choices, state.dataset ? null : this.#counts.columns) });
    return (this.#request = fitRequest(this.#candidate, this.#choices, this.#counts.columns));
  }

  #fit() {
    this.#forget();
    this.#channel.send(this.#commit(), "", { again: true });
  }

  /** @param {(string | Candidate)[]} rivals */
  #compare(rivals) {
    this.#comparison.run(this.#candidate, rivals, (candidate) => fitRequest(candidate, this.#choices, this.#counts.columns));
    this.#fit();
  }

  /** @param {Entry} entry */
  #use(entry) {
    const [{ run, variables, constraints }, { models, change }] = [entry.candidate, this.#explorer];
    if (this.#scene?.subject !== subjectOf(run)) {
      const model = models.find(({ id }) => id === run.model);
      this.#awaited = entry;
      return change(model ? fromModel(model) : { ...FOR_ANOTHER_SYSTEM, ...structuredClone(run), variables, preset: null, tEnd: null });
    }
    this.#constrain(structuredClone(constraints), this.#scene);
    this.#forget();
    this.#commit();
    this.#showFit(entry.fit ?? null);
  }

  /** @param {{ message: string, problem?: { errors?: { pointer: string }[] } }} refusal */
  #refuse({ message, problem }) {
    const [, field, index] = problem?.errors?.[0]?.pointer.split("/") ?? [];
    const experiment = field === "experiments" && this.#form.experiments[Number(index)];
    this.#channel.complain(experiment ? `In ${nameOf(experiment, Number(index))}: ${message}` : message);
    find(".error", this.#panel).scrollIntoView({ block: "nearest" });
  }

  /** @param {Fit | null} fit null for the counts alone */
  #showFit(fit) {
    const [{ experiments, loss, constraints }, { state, change }] = [this.#choices, this.#explorer];
    const labels = this.#scene?.labels ?? {};
    const warnings = [...(fit?.warnings ?? []), ...slipsIn(experiments), ...this.#counts.warnings, ...(fit && !state.fit ? [NOT_IN_LINK] : [])];
    const swap = () => {
      this.#form.swap();
      this.#fit();
      find("#fit-form .primary").focus();
    };
    showWarnings(find("#fit-warnings"), warnings);
    const suggestion = find("#fit-warnings").children[warnings.findIndex(({ code }) => code === "swapped-columns")];
    suggestion?.append(" ", html("button", { onclick: swap }, "Swap them and fit again"));
    find("#estimates").replaceChildren(...(fit ? estimates(fit, constraints, change) : []));
    find("#fit-numbers").hidden = !fit;
    this.#panel.classList.toggle("several", experiments.length > 1);
    this.#pictures.show(dataOf(experiments, this.#counts.columns, Object.keys(labels)), fit, labels, loss);
  }
}

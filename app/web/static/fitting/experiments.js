// @ts-check
// The part of the form that says which columns make each experiment, and which starts are known.

import { find, html, setOptions } from "../dom.js";
import { MOST_EXPERIMENTS } from "./choices.js";
import { groupsOf, guessExperiment } from "./guessing.js";

/** @import { Column, Experiment } from "./choices.js" */

// No column has this name, since cells are trimmed.
const ABSENT = " absent";

/**
 * @param {string} words
 * @param {HTMLElement} control
 */
const labelled = (words, control) => html("label", { class: "inline" }, words, control);

/** @type {(value: string, attributes: object, take: (text: string) => void) => HTMLInputElement} */
export function textBox(value, attributes, take) {
  const box = html("input", { type: "text", value, autocomplete: "off", spellcheck: false, ...attributes });
  box.addEventListener("input", () => take(box.value.trim()));
  return box;
}

/** @type {(entries: string[][], chosen: string, take: (value: string) => void) => HTMLElement} */
function picker(entries, chosen, take) {
  const select = html("select", { oninput: () => take(select.value) });
  setOptions(select, entries, chosen);
  return select;
}

export class ExperimentsForm {
  /** @type {Experiment[]} */
  experiments = [];
  /** @type {Column[]} */
  #columns = [];
  /** @type {string[]} */
  #labels = [];
  #ownTimes = find("#own-times");
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    this.#ownTimes.addEventListener("input", () => {
      for (const one of this.#ownTimes.checked ? [] : this.experiments) one.times.fill(one.times[0]);
      this.#rebuild();
    });
    find("#split").addEventListener("input", () => this.#split(find("#split").value));
    find("#add-experiment").addEventListener("click", () => {
      this.add(this.#columns.map(({ name }) => name));
      find("#columns > :last-child input").focus();
    });
  }

  /**
   * @param {Experiment[]} experiments
   * @param {Column[]} columns
   * @param {string[]} labels of the variables
   */
  set(experiments, columns = this.#columns, labels = this.#labels) {
    [this.experiments, this.#columns, this.#labels] = [experiments, columns, labels];
    this.#ownTimes.checked = experiments.some(({ times }) => new Set(times).size > 1);
    this.#render();
  }

  /**
   * @param {string[]} names of the columns that it may use
   * @param {string} name
   */
  add(names, name = "") {
    const taken = this.experiments.flatMap(({ counts }) => counts);
    this.set([...this.experiments, { ...guessExperiment(names, this.#labels.length, taken), name }]);
    this.#onChange();
  }

  /** Of the two species that are counted. */
  swap() {
    const [a, b] = [...this.#labels.keys()].filter((k) => this.experiments.some(({ counts }) => counts[k]));
    for (const list of this.experiments.flatMap(({ times, counts, starts }) => [times, counts, starts])) [list[a], list[b]] = [list[b], list[a]];
    this.#rebuild();
  }

  /** @param {string} name of a column; empty to take all rows together */
  #split(name) {
    const [[first], column] = [this.experiments, this.#columns.find((each) => each.name === name)];
    const others = this.#columns.map((each) => each.name).filter((each) => each !== name);
    const isUsed = [...first.counts, ...first.times].includes(name) || first.counts.includes(null);
    const pattern = isUsed ? guessExperiment(others, this.#labels.length) : first;
    /** @type {(title: string, where?: [string, number]) => Experiment} */
    const copy = (title, where) => ({ ...structuredClone(pattern), starts: pattern.starts.map(() => ""), name: title, where });
    this.experiments = column ? groupsOf(column).map((value) => copy(`${name} ${value}`, [name, value])) : [copy("")];
    this.#rebuild();
  }

  #rebuild() {
    this.#render();
    this.#onChange();
  }

  #render() {
    const [first, second] = this.experiments;
    const rows = this.experiments.map((one, index) => this.#fields(one, index));
    find("#columns").replaceChildren(...(second ? rows.map(({ whole }) => whole()) : (rows[0]?.columns ?? [])));
    find("#known").replaceChildren(...(second ? [] : (rows[0]?.starts ?? [])));
    const groups = this.#columns.filter((column) => groupsOf(column).length).map(({ name }) => [name, name]);
    setOptions(find("#split"), [["", "no column"], ...groups], first?.where?.[0] ?? "");
    find("#split").parentElement.hidden = !groups.length;
    this.#ownTimes.parentElement.hidden = this.#labels.length < 2;
    find("#add-experiment").disabled = find("#another-file").disabled = this.experiments.length >= MOST_EXPERIMENTS;
  }

  /**
   * @param {Experiment} one
   * @param {number} index
   */
  #fields(one, index) {
    const names = this.#columns.map(({ name }) => [name, name]);
    /** @type {(take: (value: string) => void) => (value: string) => void} */
    const told = (take) => (value) => (take(value), this.#onChange());
    const boxes = this.#labels.map((_, k) => textBox(one.starts[k], { class: "number" }, told((start) => (one.starts[k] = start))));
    const showAbsence = () => boxes.forEach((box, k) => {
      const isAbsent = one.counts[k] === null;
      Object.assign(box, { disabled: isAbsent, value: isAbsent ? "0" : one.starts[k], placeholder: "fitted" });
    });
    showAbsence();
    const none = [["", "not observed"], ...(this.#labels.length > 1 ? [[ABSENT, "absent"]] : [])];
    const species = this.#labels.map((label, k) => labelled(label, picker([...none, ...names], one.counts[k] ?? ABSENT, told((name) => {
      one.counts[k] = name === ABSENT ? null : name;
      showAbsence();
    }))));
    const timeOf = (/** @type {number} */ k) => labelled(`Time of ${this.#labels[k]}`, picker(names, one.times[k], told((name) => (one.times[k] = name))));
    const columns = this.#ownTimes.checked
      ? species.flatMap((counts, k) => [timeOf(k), counts])
      : [labelled("Time", picker(names, one.times[0], told((name) => one.times.fill(name)))), ...species];
    if (one.where) columns.push(html("span", { class: "hint" }, `rows where ${one.where.join(" is ")}`));
    const starts = boxes.map((box, k) => labelled(`Start of ${this.#labels[k]}`, box));
    const remove = () => {
      this.experiments.splice(index, 1);
      this.#rebuild();
      find("#columns :is(input, select)").focus();
    };
    const title = `experiment ${index + 1}`;
    const whole = () => html("div", { class: "experiment", role: "group", "aria-label": title },
      html("div", { class: "bar" },
        labelled("Name", textBox(one.name, { placeholder: title, maxlength: 60 }, told((name) => (one.name = name)))),
        html("button", { type: "button", onclick: remove, "aria-label": `Remove ${title}` }, "Remove")),
      html("div", { class: "bar" }, ...columns),
      html("div", { class: "bar" }, ...starts));
    return { columns, starts, whole };
  }
}

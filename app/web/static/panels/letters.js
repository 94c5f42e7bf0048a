// @ts-check
// The panel "In letters": every case of the model, with a mark on the one that the sliders are in.

import { Channel } from "../api.js";
import { badge, find, html, showSteps, showWarnings, symbol } from "../dom.js";
import { table } from "../exercises/table.js";
import { fitFormulas } from "../formulas.js";
import { hasChanged } from "../redraw.js";
import { asTexts, toggled } from "../state.js";
import { evaluate, holds } from "./formula.js";

/** @import { Explorer, Scene, Schemas } from "../types.js" */
/** @typedef {Schemas["CasesResponse"]} Cases */

// In characters. A longer formula or condition is folded away.
const LONG = 140;
const ONLY_AN_EXAMPLE = "At other values in this case, there may be other cycles or outcomes.";

/** @param {string} words */
const folded = (words) =>
  words.length > LONG ? html("details", {}, html("summary", {}, "A long formula"), words) : words;

/** @param {string} id */
const subscripted = (id) => id.replace(/\d/g, (digit) => "₀₁₂₃₄₅₆₇₈₉"[Number(digit)]);

/** @param {Cases["equilibria"][number]} equilibrium */
function equilibriumRow({ id, prose: { point, root_of: root }, ...conditions }) {
  const coordinates = Object.values(point ?? root?.point ?? {});
  const place = coordinates.length > 1 ? `(${coordinates.join(", ")})` : coordinates[0];
  const { feasible_if: feasible, stable_if: stable, spiral_if: spiral } = conditions;
  return [
    subscripted(id),
    folded(root ? `${place}, where ${root.polynomial} = 0` : place),
    ...[feasible, stable, spiral].map((condition) => folded(condition?.prose ?? "not known")),
  ];
}

export class LettersPanel {
  #panel = find("#letters-panel");
  #steps = find("#letters-solution");
  /** @type {Scene | null} */
  #shown = null;
  /** @type {Cases | null} */
  #cases = null;
  #layout = "";

  /** @param {Explorer} explorer */
  constructor({ state, change, setValues }) {
    this.choices = state;
    this.change = change;
    this.setValues = setValues;
    this.channel = new Channel("v1/cases", this.#panel, (/** @type {Cases} */ cases) => this.#show(cases));
    const toggle = find("#letters");
    toggle.checked = state.letters;
    toggle.addEventListener("change", () => change({ letters: toggle.checked }));
    this.#steps.addEventListener("toggle", () => this.#ask());
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const shown = scene.stability && (scene.isFlow || scene.system.time === "discrete") ? scene : null;
    if (shown?.subject !== this.#shown?.subject) this.#show(null);
    this.#shown = shown;
    this.#panel.hidden = !shown;
    find("#letters-body").hidden = !this.choices.letters;
    if (shown) this.#offerLetters(shown.system.values);
    this.#ask();
    this.#mark();
  }

  /**
   * A value of zero switches terms off, which no case in positive letters covers.
   * @param {string} name
   */
  #isFixed(name) {
    return this.choices.fixed.includes(name) || this.#shown?.system.values[name] === 0;
  }

  /** @param {Record<string, number>} values */
  #offerLetters(values) {
    const names = Object.keys(values);
    const list = find("#kept-letters");
    if (String(names) !== this.#layout) list.replaceChildren(...names.map((name) => this.#box(name)));
    this.#layout = String(names);
    for (const box of list.querySelectorAll("input")) {
      box.checked = !this.#isFixed(box.value);
      box.disabled = values[box.value] === 0;
    }
  }

  /** @param {string} name */
  #box(name) {
    const toggle = () => this.change({ fixed: toggled(this.choices.fixed, name, !this.choices.fixed.includes(name)) });
    const box = html("input", { type: "checkbox", value: name, onchange: toggle });
    return html("label", { class: "inline" }, box, symbol(name));
  }

  #ask() {
    if (!(this.#shown && this.choices.letters)) {
      if (!hasChanged(this, null)) return;
      this.channel.complain("");
      return this.channel.cancel();
    }
    const { system, source, subject } = this.#shown;
    const given = Object.entries(system.parameters).filter(([name]) => this.#isFixed(name));
    const signed = Object.keys(system.values).filter((name) => system.values[name] < 0 && !this.#isFixed(name));
    const parameters = Object.fromEntries(given);
    const body = { ...source, domain: system.domain, parameters, signed, explain: this.#steps.open };
    if (hasChanged(this, subject, JSON.stringify(body))) this.channel.send(body, subject, { again: true });
  }

  /** @param {Cases | null} cases */
  #show(cases) {
    this.#cases = cases;
    const headings = ["Name", "Point", "Feasible if", "Stable if", "A spiral if"];
    const curves = (cases?.curves ?? []).map(({ equation, attracts_if: attracts }) =>
      ["curve", equation, "", attracts?.prose ?? "not known", "never"]);
    const rows = [...(cases?.equilibria.map(equilibriumRow) ?? []), ...curves];
    find("#formulas").replaceChildren(rows.length ? table("Equilibria in letters", headings, rows) : "");
    find("#cases").replaceChildren(...(cases?.cases.map((each, k) => this.#item(each, k)) ?? []));
    showWarnings(find(".warnings", this.#panel), cases?.warnings ?? []);
    showSteps(find(".steps", this.#steps), cases?.steps ?? []);
    fitFormulas(this.#steps);
    this.#mark();
  }

  /**
   * @param {Cases["cases"][number]} each
   * @param {number} index
   */
  #item({ condition, example, summary, verdict }, index) {
    const values = asTexts(example);
    const label = `Set the sliders to an example of case ${index + 1}`;
    const button = html("button", { onclick: () => this.setValues(values), "aria-label": label }, "Example");
    const heading = condition.prose.length > LONG ? "" : `: ${condition.prose}`;
    return html("li", {},
      html("div", { class: "bar" },
        html("b", {}, `Case ${index + 1}${heading}`),
        verdict.throughout ? badge("proved") : badge("numerical", "long run at the example only"),
        Object.keys(values).length ? button : ""),
      heading ? "" : folded(condition.prose),
      html("p", {}, summary, verdict.throughout ? "" : ` ${ONLY_AN_EXAMPLE}`));
  }

  #mark() {
    const [cases, values] = [this.#cases, this.#shown?.system.values];
    const status = find("#present-case");
    if (!(cases && values && cases.cases.length)) return void (status.textContent = "");
    // The reply may be for other fixed values than the sliders have by now.
    const isCurrent = Object.entries(cases.system.values).every(([name, value]) => values[name] === value)
      && cases.assumptions.every((assumption) => holds(assumption, values));
    const boundary = cases.boundaries.find(({ formula, between }) =>
      evaluate(formula, values) === 0 && between.some(([first, second]) => first === second));
    const index = isCurrent && !boundary ? cases.cases.findIndex(({ condition }) => holds(condition, values)) : -1;
    [...find("#cases").children].forEach((item, k) => item.setAttribute("aria-current", String(k === index)));
    const elsewhere = cases.complete ? "on a boundary between cases" : "in none of the cases that were found";
    status.textContent = isCurrent ? `The sliders are ${index < 0 ? elsewhere : `in case ${index + 1}`}.` : "";
  }
}

// @ts-check
// The table of equilibria and cycles, and the worked solution.

import { badge, decimal, find, html, pointText, showSteps } from "../dom.js";
import { fitFormulas } from "../formulas.js";
import { hasChanged } from "../redraw.js";

/** @import { Explorer, Scene, Schemas } from "../types.js" */
/** @typedef {Schemas["Equilibrium"]} Equilibrium */

const HEADINGS = ["Point", "Type", "Stability", "Eigenvalues", "Why"];

/** @param {string} term */
const words = (term) => term.replaceAll("-", " ");

/** @param {NonNullable<Equilibrium["eigenvalues"]>} values */
function eigenvalueText(values) {
  const [{ re, im }] = values;
  if (im) return `${re ? `${decimal(re)} ` : ""}± ${decimal(Math.abs(im))}i`;
  return values.map((value) => decimal(value.re)).join(", ");
}

/** @param {Equilibrium} equilibrium */
function stabilityText({ feasible, stability, stability_in_domain: inDomain }) {
  if (!(feasible && inDomain)) return "not feasible";
  return inDomain === stability ? words(stability) : `${words(inDomain)} for populations`;
}

/** @type {(cells: (string | HTMLElement | (string | HTMLElement)[])[], attributes?: object) => HTMLElement} */
const row = (cells, attributes = {}) =>
  html("tr", attributes, ...cells.map((cell, k) => html("td", { "data-heading": HEADINGS[k] }, ...[cell].flat().filter(Boolean))));

/** @param {Equilibrium} equilibrium */
function equilibriumRow(equilibrium) {
  const { point, label, certainty, eigenvalues, reason, feasible } = equilibrium;
  const type = [html("b", {}, label), certainty === "numerical" ? badge(certainty) : ""];
  const cells = [pointText(point), type, stabilityText(equilibrium), eigenvalues ? eigenvalueText(eigenvalues) : "none", reason];
  return row(cells, { class: feasible ? "" : "infeasible" });
}

/** @param {Schemas["Curve"]} curve */
const curveRow = ({ equation, conditions }) =>
  row([[equation, ...conditions].join(", "), html("b", {}, "curve"), "", "", "Every point of it is at rest."]);

/** @param {Schemas["Cycle"]} cycle */
function cycleRow({ point, period, stability, multiplier }) {
  const reason = `Period ${decimal(period, 6)}; a deviation is multiplied by ${decimal(multiplier)} each turn.`;
  return row([`through ${pointText(point)}`, html("b", {}, "limit cycle"), words(stability), "", reason]);
}

export class EquilibriaPanel {
  #explorer;
  #solution = find("#solution");

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    find("#equilibria-panel thead").append(html("tr", {}, ...HEADINGS.map((heading) => html("th", {}, heading))));
    this.#solution.open = explorer.state.explain;
    this.#solution.addEventListener("toggle", () => explorer.change({ explain: this.#solution.open }));
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const report = scene.stability;
    find("#equilibria-panel").hidden = !report || this.#explorer.state.hidden.includes("verdict");
    if (!(report && hasChanged(this, report))) return;
    const rows = [...report.equilibria.map(equilibriumRow), ...report.curves.map(curveRow), ...report.cycles.map(cycleRow)];
    find("#equilibria").replaceChildren(...(rows.length ? rows : [row([report.complete ? "There are none." : "None was found."])]));
    showSteps(find("#steps"), report.steps ?? []);
    fitFormulas(find("#steps"));
  }
}

// @ts-check
// The table of equilibria and cycles, and the worked solution.

import { badge, decimal, find, html, pointText, showSteps, symbol } from "../dom.js";
import { fitFormulas } from "../formulas.js";
import { hasChanged, setText } from "../redraw.js";

/** @import { Explorer, Scene, Schemas } from "../types.js" */
/** @typedef {Schemas["Equilibrium"]} Equilibrium */

const HEADINGS = ["Point", "Type", "Stability", "Eigenvalues", "Why"];
const HIGHER_HEADINGS = ["Point", "Type", "Stability", "Eigenvalues", "Unstable directions", "Can invade"];
// Eight species have up to 256 equilibria.
const MOST_HIGHER_ROWS = 24;
// Of the largest eigenvalue: an invasion rate this small has no sure sign.
const ROUNDING = 1e-9;

/** @param {string} term */
const words = (term) => term.replaceAll("-", " ");

/** @param {NonNullable<Equilibrium["eigenvalues"]>} values */
const eigenvalueTexts = (values) => values.filter(({ im }) => im >= 0).map(({ re, im }) =>
  (im ? `${re ? `${decimal(re)} ` : ""}± ${decimal(im)}i` : decimal(re)));

/** @param {Equilibrium} equilibrium */
function stabilityText({ feasible, stability, stability_in_domain: inDomain }) {
  if (!(feasible && inDomain)) return "not feasible";
  return inDomain === stability ? words(stability) : `${words(inDomain)} for populations`;
}

/** @type {(cells: (string | HTMLElement | (string | HTMLElement)[])[], attributes?: object, headings?: string[]) => HTMLElement} */
const row = (cells, attributes = {}, headings = HEADINGS) =>
  html("tr", attributes, ...cells.map((cell, k) => html("td", { "data-heading": headings[k] }, ...[cell].flat().filter(Boolean))));

/** @param {Equilibrium} equilibrium */
function equilibriumRow(equilibrium) {
  const { point, label, certainty, eigenvalues, reason, feasible } = equilibrium;
  const type = [html("b", {}, label), certainty === "numerical" ? badge(certainty) : ""];
  const cells = [pointText(point), type, stabilityText(equilibrium), eigenvalues ? eigenvalueTexts(eigenvalues).join(", ") : "none", reason];
  return row(cells, { class: feasible ? "" : "infeasible" });
}

/** @param {Schemas["Curve"]} curve */
const curveRow = ({ equation, conditions }) =>
  row([[equation, ...conditions].join(", "), html("b", {}, "curve"), "", "", "Every point of it is at rest."]);

/** @type {(cycle: Schemas["Cycle"], name: string) => HTMLElement} */
function cycleRow({ point, period, stability, multiplier, multipliers }, name) {
  const reason = `Period ${decimal(period, 6)}; a deviation is multiplied by ${decimal(multiplier)} each turn.`;
  const shown = name === "limit cycle" ? "" : eigenvalueTexts(multipliers).join(", ");
  return row([`through ${pointText(point)}`, html("b", {}, name), words(stability), shown, reason]);
}

/** @param {Equilibrium} equilibrium */
function invaderTexts({ invasion, eigenvalues, feasible }) {
  const rates = feasible ? Object.entries(invasion) : [];
  const noise = ROUNDING * Math.max(0, ...(eigenvalues ?? []).map(({ re, im }) => Math.hypot(re, im)));
  const texts = rates.filter(([, rate]) => rate >= -noise).map(([name, rate]) =>
    (rate > noise ? `${symbol(name)}, at rate ${decimal(rate)}` : `${symbol(name)} is on the borderline`));
  return rates.length && !texts.length ? ["none"] : texts;
}

/** @param {string} text */
const onItsLine = (text) => html("span", { class: "each" }, text);

/** @param {Equilibrium} equilibrium */
function higherRow(equilibrium) {
  const { point, label, certainty, eigenvalues, reason, feasible, unstable_dimension: unstable } = equilibrium;
  // Where no eigenvalue has a real part of zero, the other columns are the reason.
  const needsReason = !eigenvalues || eigenvalues.some(({ re }) => !re);
  const type = [html("b", {}, label), certainty === "numerical" ? badge(certainty) : "", needsReason ? html("span", { class: "why" }, reason) : ""];
  const cells = [html("span", { class: "wraps" }, pointText(point)), type, stabilityText(equilibrium),
    eigenvalues ? eigenvalueTexts(eigenvalues).map(onItsLine) : "none", String(unstable ?? ""), invaderTexts(equilibrium).map(onItsLine)];
  return row(cells, { class: feasible ? "" : "infeasible" }, HIGHER_HEADINGS);
}

/** @type {(place: string, type: string, stability: string, why: string) => HTMLElement} */
function spanningRow(place, type, stability, why) {
  const cells = row([html("span", { class: "wraps" }, place), html("b", {}, type), stability], {}, HIGHER_HEADINGS);
  cells.append(html("td", { colspan: 3, "data-heading": "Why" }, why));
  return cells;
}

/** @type {(cycle: Schemas["Cycle"], name: string) => HTMLElement} */
function higherCycleRow({ point, period, stability, multiplier }, name) {
  const why = `Period ${decimal(period, 6)}; its largest multiplier has the size ${decimal(multiplier)}.`;
  return spanningRow(`through ${pointText(point)}`, name, words(stability), why);
}

/**
 * Those nearest to being stable come first.
 * @param {Schemas["StabilityResponse"]} report
 * @param {string} cycleName
 */
function higherRows({ equilibria, curves, cycles }, cycleName) {
  const ranked = [...equilibria].sort((a, b) => Number(b.feasible) - Number(a.feasible) || (a.unstable_dimension ?? 0) - (b.unstable_dimension ?? 0));
  const more = ranked.length - MOST_HIGHER_ROWS;
  return [
    ...ranked.slice(0, MOST_HIGHER_ROWS).map(higherRow),
    ...(more > 0 ? [row([`and ${more} more`])] : []),
    ...curves.map(({ equation, conditions, feasible }) =>
      spanningRow([equation, ...conditions].join(", "), "continuum", feasible ? "" : "not feasible", "Every point of it is at rest.")),
    ...cycles.map((cycle) => higherCycleRow(cycle, cycleName)),
  ];
}

export class EquilibriaPanel {
  #explorer;
  #solution = find("#solution");

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    this.#solution.open = explorer.state.explain;
    this.#solution.addEventListener("toggle", () => explorer.change({ explain: this.#solution.open }));
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const report = scene.stability;
    find("#equilibria-panel").hidden = !report || this.#explorer.state.hidden.includes("verdict");
    if (!(report && hasChanged(this, report))) return;
    const isHigher = report.system.variables.length > 2;
    const headings = (isHigher ? HIGHER_HEADINGS : HEADINGS).map(scene.worded);
    const cycleName = scene.worded("limit cycle");
    setText(find("#equilibria-heading"), scene.worded("Equilibria"));
    find("#equilibria-panel thead").replaceChildren(html("tr", {}, ...headings.map((heading) => html("th", {}, heading))));
    const rows = isHigher ? higherRows(report, cycleName) : [...report.equilibria.map(equilibriumRow), ...report.curves.map(curveRow), ...report.cycles.map((cycle) => cycleRow(cycle, cycleName))];
    for (const cell of rows.flatMap((each) => [...each.querySelectorAll("td")])) cell.dataset.heading = scene.worded(cell.dataset.heading ?? "");
    find("#equilibria").replaceChildren(...(rows.length ? rows : [row([report.complete ? "There are none." : "None was found."])]));
    showSteps(find("#steps"), report.steps ?? []);
    fitFormulas(find("#steps"));
  }
}

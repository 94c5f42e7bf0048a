// Shows a /v1/stability response: the verdict, the table of equilibria, and the worked solution.

import { badge, decimal, find, html, pointText, showSteps, showWarnings } from "./dom.js";

const VERDICTS = {
  "globally-stable": "Globally stable",
  "neutral-cycles": "Neutral cycles",
  "limit-cycle": "A limit cycle",
  "heteroclinic-cycle": "A loop of saddles",
  multistable: "The start decides the outcome",
  continuum: "A continuum of resting states",
  extinction: "Extinction",
  unbounded: "Unbounded",
  undetermined: "The long run is undetermined",
};
const MOST_FATES = 4;
const words = (term) => term.replaceAll("-", " ");

function eigenvalueText(values) {
  const [{ re, im }] = values;
  if (im) return `${re ? `${decimal(re)} ` : ""}± ${decimal(Math.abs(im))}i`;
  return values.map((value) => decimal(value.re)).join(", ");
}

function stabilityText({ feasible, stability, stability_in_domain: inDomain }) {
  if (!feasible) return "not feasible";
  return inDomain === stability ? words(stability) : `${words(inDomain)} for populations`;
}

const row = (attributes, ...cells) => html("tr", attributes, ...cells.map((c) => html("td", {}, ...[c].flat())));

function equilibriumRow(equilibrium) {
  const { point, label, certainty, eigenvalues, reason, feasible } = equilibrium;
  return row(
    { class: feasible ? "" : "infeasible" },
    pointText(point),
    [html("b", {}, label), certainty === "numerical" ? badge(certainty) : ""],
    stabilityText(equilibrium),
    eigenvalues ? eigenvalueText(eigenvalues) : "none",
    reason,
  );
}

function fateText({ initial, fate, point, period, mean, dies_out: lost, grows, falls }) {
  const events = [
    ...grows.map((name) => `${name} grows without bound`),
    ...falls.map((name) => `${name} falls without bound`),
    ...lost.map((name) => `${name} dies out`),
  ].join(", ");
  const cycle = period && `period ${decimal(period, 5)}, mean ${pointText(mean)}`;
  const end = point ? `comes to rest at ${pointText(point)}` : [events || words(fate), cycle].filter(Boolean).join(", ");
  return `From ${pointText(initial)}: ${end}`;
}

export function showReport(report) {
  const { kind, certainty, summary, reason } = report.verdict;
  find("#verdict").replaceChildren(VERDICTS[kind] ?? words(kind), certainty ? badge(certainty) : "");
  find("#summary").textContent = summary;
  find("#reason").textContent = reason;
  showWarnings(find("#warnings"), report.warnings);
  find("#equilibria").replaceChildren(
    ...report.equilibria.map(equilibriumRow),
    ...report.curves.map(({ equation, conditions }) =>
      row({}, [equation, ...conditions].join(", "), html("b", {}, "curve"), "", "", "Every point of it is at rest.")),
    ...report.cycles.map(({ point, period, stability, multiplier }) =>
      row({}, `through ${pointText(point)}`, html("b", {}, "limit cycle"), words(stability), "",
        `Period ${decimal(period, 6)}; a deviation is multiplied by ${decimal(multiplier)} each turn.`)),
  );
  find("#fates").replaceChildren(...report.orbits.slice(-MOST_FATES).map((orbit) => html("li", {}, fateText(orbit))));
  showSteps(find("#steps"), report.steps ?? []);
}

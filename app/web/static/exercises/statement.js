// @ts-check
// A question, a mark and a worked solution, as they are read.

import { withKey } from "../access.js";
import { badge, html, math, showSteps, symbol } from "../dom.js";

/** @import { Exercise, Mark, Solution } from "./types.js" */

const EXPLORER = new URL("../..", import.meta.url);

/** @param {number} score */
export const percent = (score) => `${Math.round(100 * score)}%`;

/**
 * @param {Exercise["system"]} system
 * @returns {HTMLElement}
 */
export const equations = (system) =>
  html("div", { class: "working", tabindex: 0, role: "group", "aria-label": "The equations" },
    ...system.mathml.map(math));

/** @param {Record<string, number | string>} parameters */
export const valuesText = (parameters) =>
  Object.entries(parameters).map(([name, value]) => `${symbol(name)}\u00a0=\u00a0${value}`).join(", ");

/**
 * @param {Exercise} exercise
 * @param {string} heading the title's tag
 * @returns {(HTMLElement | string)[]}
 */
export function statement({ title, prompt, system, explorer }, heading) {
  const values = valuesText(system.parameters);
  const experiment = { href: withKey(`${EXPLORER}?${explorer}`), target: "_blank" };
  return [
    html(heading, { class: "title" }, title),
    prompt && html("p", { class: "prompt" }, prompt),
    equations(system),
    values && html("p", { class: "values" }, `with ${values}`),
    explorer ? html("a", experiment, "Open the experiment in a new window") : "",
  ];
}

/**
 * What a teacher sees before choosing it.
 * @param {Exercise} exercise
 * @param {string} heading
 */
export const sample = (exercise, heading) => [
  ...statement(exercise, heading),
  html("ol", {}, ...exercise.parts.map(({ prompt }) => html("li", {}, prompt))),
];

/** @param {Mark} mark */
export function feedback({ status, read_as: readAs, feedback: words }) {
  const label = status === "unreadable" ? "unclear" : status;
  return [badge(status, label), readAs ? `Read as ${readAs}. ` : "", status === "correct" ? "" : words];
}

/**
 * @param {Solution} solution
 * @param {Exercise} exercise
 * @param {boolean} isOpen
 * @returns {HTMLElement}
 */
export function solutionCard({ answers, steps }, { parts }, isOpen) {
  const list = html("ol", { class: "steps" });
  showSteps(list, steps);
  const rows = parts.map(({ id, prompt }) => html("li", {}, `${prompt} `, html("b", {}, answers[id])));
  return html("details", { class: "card", ...(isOpen && { open: "" }) },
    html("summary", {}, "Worked solution"), html("ul", {}, ...rows), list);
}

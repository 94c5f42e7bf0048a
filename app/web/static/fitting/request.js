// @ts-check
// From the choices and the table to a request for a fit.

import { systemOf } from "../state.js";

/** @import { Schemas } from "../types.js" */
/** @import { Candidate, Column, Experiment } from "./choices.js" */
/** @typedef {Record<string, (number | null)[]>} Columns */
/** @typedef {{ name: string, t: Columns, observed: Columns, initial: Record<string, string> }} Data */

/** @type {(experiment: Experiment, index: number) => string} */
export const nameOf = ({ name }, index) => name.trim().slice(0, 60) || `experiment ${index + 1}`;

/**
 * @param {Experiment[]} experiments
 * @param {Column[]} columns
 * @param {readonly string[]} variables
 * @returns {Data[]}
 */
export function dataOf(experiments, columns, variables) {
  const valuesOf = (/** @type {string | null} */ wanted) => columns.find(({ name }) => name === wanted)?.values ?? [];
  return experiments.map((experiment, index) => {
    const { times, counts, starts, where } = experiment;
    const labels = where ? valuesOf(where[0]) : [];
    /** @type {(names: (string | null)[]) => Columns} */
    const chosen = (names) => Object.fromEntries(variables.flatMap((variable, k) =>
      (counts[k] ? [[variable, valuesOf(names[k]).filter((_, row) => !where || labels[row] === where[1])]] : [])));
    const known = variables.map((variable, k) => [variable, counts[k] === null ? "0" : starts[k]?.trim()]);
    return { name: nameOf(experiment, index), t: chosen(times), observed: chosen(counts), initial: Object.fromEntries(known.filter(([, start]) => start)) };
  });
}

/** @type {(one: Data) => Schemas["Experiment"]} */
function withOneClock(one) {
  // Species counted together share their rows, of which the service takes only so many.
  const clocks = Object.values(one.t);
  return new Set(clocks.map(String)).size === 1 ? { ...one, t: clocks[0] } : one;
}

/**
 * @param {Candidate} candidate
 * @param {{ experiments: Experiment[], loss: string }} choices
 * @param {Column[]} columns
 */
export function fitRequest({ run, variables, constraints: { fixed, bounds, separate } }, { experiments, loss }, columns) {
  const sets = dataOf(experiments, columns, variables).map(withOneClock);
  const [{ t, observed, initial }] = sets;
  return {
    ...systemOf({ ...run, parameters: { ...run.parameters, ...fixed } }),
    ...(sets.length > 1 ? { experiments: sets, separate } : { data: { t, observed }, initial }),
    fixed: Object.keys(fixed),
    bounds: Object.fromEntries(Object.entries(bounds).map(([name, ends]) => [name, ends.map((end) => end || null)])),
    loss,
  };
}

/**
 * Slips that the service cannot see, since it gets the numbers without their columns' names.
 * @param {Experiment[]} experiments
 */
export function slipsIn(experiments) {
  const uses = experiments.flatMap(({ counts, where }) => counts.flatMap((name) => (name ? [{ name, key: String([name, where]) }] : [])));
  const twice = uses.filter(({ key }, k) => uses.findIndex((use) => use.key === key) < k).map(({ name }) => name);
  const clocks = experiments.flatMap(({ counts, times, where }) => counts.filter((name) => name && (times.includes(name) || name === where?.[0])));
  const messages = [
    ...twice.map((name) => `The column ${name} is chosen more than once, so its counts are taken as new evidence each time.`),
    ...clocks.map((name) => `The column ${name} is chosen as counts, and also as the time or to split by.`),
  ];
  return [...new Set(messages)].map((message) => ({ code: "column-reused", message }));
}

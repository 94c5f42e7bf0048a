// @ts-check
// Which columns of a table hold what, as far as their names and their order tell.

import { MOST_EXPERIMENTS } from "./choices.js";

/** @import { Column, Experiment } from "./choices.js" */

const TIME = /^(time|year|date|day|week|month|hour|t\b)/i;
const LABEL = /^(exp(eriment)?|rep(licate)?|run|trial|treatment|tube|flask|culture|group|plot|site|id)\b/i;
// Names that say which of two populations a column holds.
const ROLES = [/prey|hare|rabbit|host/i, /pred|lynx|fox|wolf|parasit/i];
// As the service names a column that it gathered from the rows with one label.
const GATHERED = /^(.+): (.+)$/;

/** @param {string} name */
const rank = (name) => [...ROLES, /^/].findIndex((role) => role.test(name));

/**
 * @param {string[]} names of the table's columns
 * @param {number} size the number of variables
 * @param {(string | null)[]} taken
 * @returns {Experiment}
 */
export function guessExperiment(names, size, taken = []) {
  const named = names.filter((name) => TIME.test(name));
  const clocks = named.length ? named : [names.find((name) => !LABEL.test(name)) ?? names[0]];
  const free = names.filter((name) => !clocks.includes(name) && !LABEL.test(name) && !taken.includes(name));
  if (free.some((name) => rank(name) === 0)) free.sort((a, b) => rank(a) - rank(b));
  // Counts go with the time to their left; of neighbors such as year and month, with the first.
  const leading = clocks.filter((name) => !clocks.includes(names[names.indexOf(name) - 1]));
  const timeOf = (/** @type {string} */ count) => leading.findLast((name) => names.indexOf(name) < names.indexOf(count)) ?? clocks[0];
  const counts = Array.from({ length: size }, (_, k) => free[k] ?? "");
  return { name: "", counts, times: counts.map((count) => timeOf(count || counts[0])), starts: counts.map(() => "") };
}

/**
 * One, unless the table had labelled rows with a column for each species.
 * @param {string[]} names
 * @param {number} size
 * @returns {Experiment[]}
 */
export function guessExperiments(names, size) {
  const labelOf = (/** @type {string} */ name) => GATHERED.exec(name)?.[1] ?? "";
  const labels = [...new Set(names.map(labelOf))].filter(Boolean);
  const areSpecies = labels.some((label) => rank(label) === 0);
  if (labels.length < 2 || labels.length > MOST_EXPERIMENTS || areSpecies) return [guessExperiment(names, size)];
  return labels.map((label) => ({ ...guessExperiment(names, size, names.filter((name) => labelOf(name) !== label)), name: label }));
}

/**
 * The values by which a column sorts the rows into experiments; none if it cannot.
 * @param {Column} column
 */
export function groupsOf({ values }) {
  const groups = [...new Set(values)].filter((value) => value !== null);
  return groups.length > 1 && groups.length <= Math.min(MOST_EXPERIMENTS, values.length / 2) ? groups : [];
}

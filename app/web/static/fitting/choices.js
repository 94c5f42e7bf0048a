// @ts-check
// What is chosen for a fit, and its form in a link.

/** @import { Run } from "../state.js" */
/** @typedef {{ name: string, values: (number | null)[] }} Column */
/**
 * Its lists go by the variables' order, so that it serves any model with as many.
 * @typedef {object} Experiment
 * @property {string} name
 * @property {string[]} times columns
 * @property {(string | null)[]} counts columns; empty if not observed, and null if absent
 * @property {string[]} starts empty unless known
 * @property {[string, number]} [where] only the rows that have this value in this column
 */
/**
 * @typedef {object} Constraints
 * @property {Record<string, string>} fixed
 * @property {Record<string, string[]>} bounds low and high; empty for none
 * @property {string[]} separate
 */
/** @typedef {{ run: Run, variables: string[], constraints: Constraints }} Candidate a model, as it is fitted */
/**
 * @typedef {object} Choices
 * @property {Experiment[]} experiments
 * @property {string} loss
 * @property {Constraints} constraints
 * @property {(string | Candidate)[]} rivals an id stands for a catalogue model as it comes
 */

// In characters. Proxies refuse an address of 8,000, and punctuation takes three there.
const MOST_IN_LINK = 3500;
const MOST_ENCODED = 7000;
export const MOST_EXPERIMENTS = 24;

/** @type {(given: any) => any[]} */
const list = (given) => (Array.isArray(given) ? given : []);
/** @type {(given: any) => string} */
const text = (given) => (["string", "number"].includes(typeof given) ? String(given) : "");
/** @type {<Item>(given: any, read: (item: any) => Item) => Record<string, Item>} */
const record = (given, read) => Object.fromEntries(Object.entries(given ?? {}).map(([name, item]) => [name, read(item)]));

/** @type {(given?: any) => Constraints} */
export const constraintsIn = (given) => ({
  fixed: record(given?.fixed, text),
  bounds: record(given?.bounds, (ends) => [text(ends?.[0]), text(ends?.[1])]),
  separate: list(given?.separate).map(text),
});

/** @param {Constraints} constraints */
export const isConstrained = (constraints) => Object.values(constraints).some((each) => Object.keys(each).length);

/** @type {(given: any) => Experiment} */
function experimentIn(given) {
  const counts = list(given?.counts).map((name) => (name === null ? null : text(name)));
  const each = (/** @type {any} */ items) => counts.map((_, k) => text(items?.[k]));
  const where = given?.where;
  return { name: text(given?.name), counts, times: each(given?.times), starts: each(given?.starts), where: where ? [text(where[0]), Number(where[1])] : undefined };
}

/** @type {(given: any) => Candidate} */
const candidateIn = (given) => ({
  run: {
    model: text(given?.run?.model) || null,
    equations: list(given?.run?.equations).map(text),
    domain: text(given?.run?.domain),
    parameters: record(given?.run?.parameters, text),
    events: [],
    starts: null,
  },
  variables: list(given?.variables).map(text),
  constraints: constraintsIn(given?.constraints),
});

/**
 * A link may also give one experiment as `columns`: the time's, and then each variable's.
 * @param {any} fit
 * @returns {Choices & { counts?: Column[] } | null}
 */
export function fromLink(fit) {
  const [time, ...counts] = list(fit?.columns);
  const experiments = (counts.length ? [{ times: counts.map(() => time), counts }] : list(fit?.experiments)).map(experimentIn);
  if (!experiments.length || experiments.length > MOST_EXPERIMENTS) return null;
  const column = (/** @type {any} */ given) =>
    ({ name: text(given?.name), values: list(given?.values).map((value) => (Number.isFinite(value) ? value : null)) });
  return {
    experiments,
    loss: fit.loss === "linear" ? "linear" : "log",
    constraints: constraintsIn(fit),
    rivals: list(fit.rivals).map((rival) => (typeof rival === "string" ? rival : candidateIn(rival))),
    counts: fit.counts ? list(fit.counts).map(column) : undefined,
  };
}

/**
 * @param {Choices} choices
 * @param {Column[] | null} columns null for an example's, which the link names
 * @returns {object | null} null if it is too long
 */
export function forLink({ experiments, loss, constraints, rivals }, columns) {
  const used = experiments.flatMap(({ times, counts, where }) => [...times, ...counts, where?.[0]]);
  const counts = columns?.filter(({ name }) => used.includes(name)).map(({ name, values }) => ({ name, values }));
  const filled = Object.entries({ ...constraints, rivals }).filter(([, each]) => Object.keys(each).length);
  const fit = structuredClone({ experiments, loss, ...Object.fromEntries(filled), counts });
  const encoded = String(new URLSearchParams({ fit: JSON.stringify(fit) })).replaceAll("%2C", ",");
  return JSON.stringify(counts ?? []).length > MOST_IN_LINK || encoded.length > MOST_ENCODED ? null : fit;
}

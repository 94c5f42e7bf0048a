// @ts-check
// A fit in numbers and words.

import { decimal, html, symbol } from "../dom.js";
import { table } from "../exercises/table.js";
import { isDrawn, partsOf } from "./pictures.js";

/** @import { State } from "../state.js" */
/** @import { Schemas } from "../types.js" */
/** @import { Constraints } from "./choices.js" */
/** @import { Fit, Part } from "./pictures.js" */

/**
 * @param {Schemas["ProfileInterval"]} interval
 * @param {string[]} bounds
 * @param {boolean} isUnsettled whether an open end may be one that the search did not find
 */
function inWords({ low, high }, bounds, isUnsettled) {
  // Three digits, unless the ends would then look alike.
  const digits = [3, 4, 5].find((n) => low === null || high === null || decimal(low, n) !== decimal(high, n)) ?? 6;
  /** @type {(value: number, k: number) => string} */
  const end = (value, k) => {
    const [top, bottom = 1] = (bounds[k] || "none").split("/").map(Number);
    return decimal(value, digits) + (Math.abs(value - top / bottom) <= 1e-9 * Math.abs(value) ? " (your bound)" : "");
  };
  const found = isUnsettled ? " found" : "";
  if (high === null && low === 0) return `anything from zero up: no limit${found}`;
  if (high === null) return low === null ? `no limits${found}` : `${end(low, 0)} or more: no upper limit${found}`;
  if (low === null) return `${end(high, 1)} or less: no lower limit${found}`;
  return `${end(low, 0)} to ${end(high, 1)}${low <= 0 && high >= 0 ? ": it may be zero" : ""}`;
}

/**
 * @param {Fit} fit
 * @param {Constraints} constraints
 */
function rowsOf(fit, { bounds, separate }) {
  const parts = partsOf(fit);
  const isUnsettled = fit.warnings.some(({ code }) => code === "open-interval");
  const where = (/** @type {Part} */ part) => ("name" in part ? ` in ${part.name}` : "");
  /** @type {(name: string, value: number | string, interval: Schemas["ProfileInterval"] | undefined, otherwise: string) => string[]} */
  const cells = (name, value, interval, otherwise) =>
    [typeof value === "number" ? decimal(value) : value, interval ? inWords(interval, bounds[name] ?? [], isUnsettled) : otherwise];
  const parameters = Object.entries(fit.system.values).flatMap(([name, value]) => {
    if (!(parts.length > 1 && separate.includes(name))) return [[symbol(name), ...cells(name, value, fit.profiles[name], "fixed")]];
    return parts.filter(({ profiles }) => profiles[name]).map((part) =>
      [symbol(name) + where(part), ...cells(name, Number(part.parameters[name]), part.profiles[name], "")]);
  });
  const starts = parts.flatMap((part) => Object.entries(part.initial).map(([name, value]) =>
    [`start of ${symbol(name)}${where(part)}`, ...cells(name, value, part.initial_profiles[name], value || isDrawn(part, name) ? "known" : "absent")]));
  return [...parameters, ...starts];
}

/**
 * @param {Part[]} parts that share their parameters
 * @returns {Partial<State>}
 */
function asRun(parts) {
  const [{ parameters, profiles }] = parts;
  const short = (/** @type {number | string} */ value) => String(Number(Number(value).toPrecision(6)));
  return {
    preset: null,
    parameters: Object.fromEntries(Object.entries(parameters).map(([name, value]) => [name, name in profiles ? short(value) : String(value)])),
    starts: parts.map(({ initial }) => Object.values(initial).map(short)),
    tEnd: Math.max(...parts.map(({ curve: { t } }) => t[t.length - 1] - t[0])),
    window: null,
    limits: null,
  };
}

/**
 * @param {Fit} fit
 * @param {Constraints} constraints
 * @param {(changes: Partial<State>) => void} change
 * @returns {HTMLElement[]}
 */
export function estimates(fit, constraints, change) {
  const { r_squared: explained, aic, counts, unknowns, search, experiments } = fit;
  /** @type {(words: string, parts: Part[]) => HTMLElement} */
  const button = (words, parts) => html("button", { onclick: () => change(asRun(parts)) }, words);
  const buttons = experiments.length && constraints.separate.length
    ? experiments.map((part) => button(`Explore ${part.name}`, [part]))
    : [button("Explore these values", partsOf(fit))];
  return [
    table("Estimates", ["Name", "Value", "95% interval"], rowsOf(fit, constraints)),
    html("p", { class: "hint" },
      `Explains ${Math.floor(100 * Math.max(0, explained))}% of the variation in ${counts} counts, with ${unknowns} unknown${unknowns > 1 ? "s" : ""}. `,
      `AIC ${aic.toFixed(1).replace("-", "−")}. Of ${search.starts} searches from different guesses, ${search.reached} reached this fit.`),
    html("div", { class: "bar" }, ...buttons),
  ];
}

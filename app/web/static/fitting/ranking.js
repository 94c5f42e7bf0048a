// @ts-check
// Fits of several models to the same counts, as a table in the order of AIC.

import { decimal, html } from "../dom.js";
import { table } from "../exercises/table.js";

/** @import { Candidate } from "./choices.js" */
/** @import { Fit } from "./pictures.js" */
/** @typedef {{ name: string, candidate: Candidate, fit?: Fit, fault?: string }} Entry */

/** @type {Record<string, string>} the model's own fit shows them in full */
const DOUBTS = {
  "swapped-columns": "fits far better with the columns swapped",
  "patterned-residuals": "residuals follow a pattern",
  "undetermined-parameters": "some values are undetermined",
  "at-bound": "held back by a bound",
  aliased: "cycles faster than the counts can show",
  "lone-minimum": "a better fit may exist",
  "not-converged": "a better fit may exist",
  "open-interval": "an interval's end was not found",
  "zero-counts": "zeros were replaced",
  "poor-fit": "poor fit",
  budget: "time ran out, so its AIC may be too high",
};
const HEADINGS = ["Model", "Sum of squares", "Unknowns", "AIC", "ΔAIC", "Weight", "Doubts"];

/** @param {number} value */
const tenths = (value) => value.toFixed(1).replace("-", "−");
/** @param {number} share */
const percent = (share) => (share < 0.001 ? "< 0.1%" : share > 0.999 ? "> 99.9%" : `${tenths(100 * share)}%`);

/**
 * @param {Entry[]} entries
 * @param {(entry: Entry) => HTMLElement} chooser
 * @returns {HTMLElement[]}
 */
export function ranking(entries, chooser) {
  const isDone = entries.every(({ fit, fault }) => fit || fault);
  const fits = entries.flatMap(({ fit }) => fit ?? []);
  // A model may drop counts that another keeps, such as the zeros of an absent species.
  const peers = fits.map(({ counts }) => fits.filter((fit) => fit.counts === counts));
  const ranked = isDone ? (peers.sort((a, b) => b.length - a.length)[0] ?? []).sort((a, b) => a.aic - b.aic) : [];
  const excess = (/** @type {Fit} */ fit) => fit.aic - ranked[0].aic;
  const likelihood = (/** @type {Fit} */ fit) => Math.exp(-excess(fit) / 2);
  const total = ranked.reduce((sum, fit) => sum + likelihood(fit), 0);
  const place = (/** @type {Entry} */ { fit }) => (fit && ranked.includes(fit) ? ranked.indexOf(fit) : entries.length);
  const rows = entries.toSorted((a, b) => place(a) - place(b)).map((entry) => {
    const { name, fit, fault } = entry;
    if (!fit) return [name, "", "", "", "", "", fault ? html("span", { class: "error" }, `Not fitted. ${fault}`) : "Waiting…"];
    const doubts = fit.warnings.map(({ code, message }) => DOUBTS[code] ?? message);
    if (isDone && !ranked.includes(fit)) doubts.unshift(`not ranked: it uses ${fit.counts} counts, and the others ${ranked[0].counts}`);
    const standing = ranked.includes(fit) && ranked.length > 1 ? [tenths(excess(fit)), percent(likelihood(fit) / total)] : ["", ""];
    const list = doubts.length ? html("span", { class: "doubts" }, [...new Set(doubts)].join("; ")) : "none";
    return [chooser(entry), decimal(fit.sse), fit.unknowns, tenths(fit.aic), ...standing, list];
  });
  const misses = ranked[0]?.warnings.some(({ code }) => ["poor-fit", "patterned-residuals"].includes(code));
  const caution = "Even the best of these models misses something in these counts, so the differences and weights look surer than they are.";
  return [...(misses ? [html("p", { class: "doubts" }, caution)] : []), table("Comparison", HEADINGS, rows)];
}

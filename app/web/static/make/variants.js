// @ts-check
// The preview of an exercise's variants.

import { badge, html, symbol } from "../dom.js";
import { partName, table } from "../exercises/table.js";

/** @import { Preview } from "../exercises/types.js" */

/** @param {Preview} preview */
export function summaryOf({ combinations, variants, fit }) {
  const sampled = combinations > variants.length ? ` They are a sample of ${combinations.toLocaleString("en")} combinations.` : "";
  if (!fit.length) return "No variant can be given to a student. Change the values, or what is asked.";
  if (variants.length === 1) return "Every student gets the same numbers. List several values to vary them.";
  if (fit.length === variants.length) return `All ${fit.length} variants are in use.${sampled}`;
  return `Students get ${fit.length} of these ${variants.length} variants; the rest are left out.${sampled}`;
}

/**
 * @param {Preview} preview
 * @param {(number: number) => void} show
 */
export function variantsTable({ variants }, show) {
  const differs = (/** @type {string} */ name) => new Set(variants.map((v) => v.parameters[name])).size > 1;
  const names = Object.keys(variants[0].parameters).filter(differs);
  const faultsFirst = variants.toSorted((a, b) => Number(!a.fault) - Number(!b.fault));
  const rows = faultsFirst.map(({ number, parameters, answers, fault, reason }) => [
    ...names.map((name) => parameters[name]),
    fault ? badge("other", fault.replaceAll("-", " ")) : html("button", { onclick: () => show(number) }, "Show"),
    reason ?? Object.entries(answers).map(([id, text]) => html("p", {}, html("span", { class: "hint" }, `${partName(id)}: `), text)),
  ]);
  return table("Variants", [...names.map(symbol), "Use", "Answers, or why it is left out"], rows);
}

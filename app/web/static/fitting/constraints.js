// @ts-check
// The part of the form that fixes or bounds values, or lets them differ between experiments.

import { find, html, symbol } from "../dom.js";
import { table } from "../exercises/table.js";
import { toggled } from "../state.js";
import { textBox } from "./experiments.js";

/** @import { Schemas } from "../types.js" */
/** @import { Constraints } from "./choices.js" */

/**
 * The boxes write to the constraints that this returns: the given ones, less those on other names.
 * @param {Constraints} given
 * @param {Schemas["SystemAsRead"]} system
 * @param {() => void} onChange
 * @returns {Constraints}
 */
export function offerConstraints(given, { parameters, variables }, onChange) {
  const names = Object.keys(parameters);
  /** @type {<Item>(items: Record<string, Item>, kept: string[]) => Record<string, Item>} */
  const only = (items, kept) => Object.fromEntries(Object.entries(items).filter(([name]) => kept.includes(name)));
  const [fixed, bounds] = [only(given.fixed, names), only(given.bounds, [...names, ...variables])];
  const constraints = { fixed, bounds, separate: given.separate.filter((name) => names.includes(name)) };
  /** @type {(name: string, label: string) => HTMLElement[]} */
  const ends = (name, label) => ["Least", "Greatest"].map((end, k) =>
    textBox(bounds[name]?.[k] ?? "", { "aria-label": `${end} ${label}` }, (value) => {
      bounds[name] = (bounds[name] ?? ["", ""]).with(k, value);
      if (!bounds[name].some(Boolean)) delete bounds[name];
      onChange();
    }));
  /** @param {string} name */
  const row = (name) => {
    const value = textBox(fixed[name] ?? "", { "aria-label": `Fix ${name} at`, placeholder: "fitted" }, (text) => {
      fixed[name] = text;
      if (!text) delete fixed[name];
      onChange();
    });
    const box = html("input", { type: "checkbox", "aria-label": `Separate ${name} for each experiment` });
    box.checked = constraints.separate.includes(name);
    box.addEventListener("input", () => {
      constraints.separate = toggled(constraints.separate, name, box.checked);
      onChange();
    });
    return [symbol(name), value, ...ends(name, name), box];
  };
  const starts = variables.map((name) => [`start of ${symbol(name)}`, "", ...ends(name, `start of ${name}`), ""]);
  const headings = ["Name", "Fixed at", "Least", "Greatest", "Separate"];
  find("#constraints").replaceChildren(table("Fixed values and bounds", headings, [...names.map(row), ...starts]));
  return constraints;
}

// @ts-check
// The matrix of signs: how each of three or more species affects the growth of each.

import { badge, find, html, symbol } from "../dom.js";
import { hasChanged } from "../redraw.js";

/** @import { Scene } from "../types.js" */

/** @type {Record<string, string>} */
const SIGNS = { "-": "−", mixed: "±", undetermined: "?" };

export class EffectsPanel {
  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const { matrix, certainty } = scene.stability?.interaction ?? {};
    find("#effects-panel").hidden = !matrix;
    if (!(matrix && hasChanged(this, JSON.stringify(matrix), certainty))) return;
    const names = Object.keys(matrix);
    const heading = html("tr", {}, html("td", {}), ...names.map((name) => html("th", { scope: "col" }, `of ${symbol(name)}`)));
    const rows = names.map((name) => html("tr", {},
      html("th", { scope: "row" }, `on ${symbol(name)}`),
      ...names.map((other) => html("td", {}, SIGNS[matrix[name][other]] ?? matrix[name][other]))));
    find("#effects").replaceChildren(html("thead", {}, heading), html("tbody", {}, ...rows));
    find("#effects-heading").replaceChildren("Who affects whom", certainty === "numerical" ? badge(certainty) : "");
  }
}

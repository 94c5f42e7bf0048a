// @ts-check

import { html } from "../dom.js";

/** @typedef {HTMLElement | string | number} Cell */

/**
 * @param {string} label
 * @param {Cell[]} headings
 * @param {(Cell | Cell[])[][]} rows
 * @param {Cell[]} [footer]
 * @returns {HTMLElement} a table that scrolls sideways if it must
 */
export function table(label, headings, rows, footer) {
  // For a narrow page, which may set each cell on a line of its own.
  const headed = (/** @type {number} */ k) => (typeof headings[k] === "string" ? { "data-heading": headings[k] } : {});
  /** @type {(tag: string, cells: (Cell | Cell[])[]) => HTMLElement} */
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell, k) => html(tag, headed(k), ...[cell].flat())));
  return html("div", { class: "scrolls", tabindex: 0, role: "group", "aria-label": label },
    html("table", {},
      html("thead", {}, row("th", headings)),
      html("tbody", {}, ...rows.map((cells) => row("td", cells))),
      footer ? html("tfoot", {}, row("td", footer)) : ""));
}

/** @param {string} id */
export const partName = (id) => id.replaceAll("_", " ");

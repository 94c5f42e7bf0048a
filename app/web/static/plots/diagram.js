// @ts-check
// The bifurcation diagram of a /v1/regimes response.

import { symbol } from "../dom.js";
import { extent } from "./scales.js";
import { against } from "./series.js";
import { bifurcation, branchLine, line } from "./theme.js";

/** @import { Schemas } from "../types.js" */
/** @import { Picture } from "./plot.js" */

// A branch whose largest value is this many times its usual ones is on its way to infinity.
const RUNAWAY = 8;
const LABEL_GAP = 14;

/** @param {number[]} column */
function withoutRunaway(column) {
  const middle = column.slice(column.length / 4, (3 * column.length) / 4 + 1);
  const usual = Math.max(...middle.map(Math.abs));
  return column.some((value) => Math.abs(value) > RUNAWAY * usual) ? middle : column;
}

/**
 * @param {Schemas["RegimesResponse"]} table
 * @param {string} variable
 * @param {string} label
 * @param {number} current the parameter's value
 * @returns {Picture}
 */
export function diagramPicture(table, variable, label, current) {
  /** @param {Schemas["Branch"]} branch */
  const columns = ({ states, min, max }) => [states, min, max].flatMap((part) => (part ? [part[variable]] : []));
  const heights = extent(table.branches.flatMap(columns).flatMap(withoutRunaway));
  return {
    axes: {
      limits: [...table.range, ...heights],
      across: symbol(table.parameter),
      up: label,
      description: `${label} against ${table.parameter}; the list below has the details`,
    },
    paint(drawing) {
      const { top, bottom, right } = drawing.box;
      for (const branch of table.branches) {
        for (const column of columns(branch)) drawing.line(against(branch.values, column), branchLine(branch.kind, branch.stability));
      }
      drawing.line(heights.map((height) => [current, height]), line("current"));
      let taken = -Infinity;
      table.thresholds.forEach((threshold, k) => {
        const pixel = drawing.x.pixel(threshold.value);
        drawing.path(`M${pixel} ${top}V${bottom}`, line("guide"));
        taken = Math.min(Math.max(pixel, taken) + LABEL_GAP, right - LABEL_GAP * (table.thresholds.length - k - 0.7));
        drawing.label(bifurcation(threshold).meaning, { x: -top - 14, y: taken, "text-anchor": "end", transform: "rotate(-90)" });
      });
    },
  };
}

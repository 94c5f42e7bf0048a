// @ts-check
// The bifurcation diagram of a /v1/regimes response.

import { symbol } from "../dom.js";
import { pair } from "./drawing.js";
import { extent } from "./scales.js";
import { against } from "./series.js";
import { bifurcation, branchLine, line } from "./theme.js";

/** @import { Scene, Schemas } from "../types.js" */
/** @import { Drawing } from "./drawing.js" */
/** @import { Picture } from "./plot.js" */
/** @import { Line } from "./theme.js" */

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
 * An orbit diagram, as one path of dashes that are as long as they are wide.
 * @param {Drawing} drawing
 * @param {Schemas["Peaks"]} dots
 * @param {Line} style
 */
function drawPeaks(drawing, { values, peaks }, style) {
  drawing.path(against(values, peaks).map((dot) => `M${pair(drawing.pixel(dot))}h${style.width}`).join(""), { ...style, label: "" });
  drawing.explain({ ...style, dashes: [style.width, 3] });
}

/** @param {Schemas["Threshold"]} threshold */
const meaningOf = (threshold) => (threshold.kind === "transcritical" && !threshold.point ? "a cycle is invaded" : bifurcation(threshold).meaning);

/**
 * @param {Schemas["RegimesResponse"]} table
 * @param {string} variable
 * @param {Pick<Scene, "labels" | "worded">} scene
 * @param {number} current the parameter's value
 * @returns {Picture}
 */
export function diagramPicture(table, variable, { labels, worded }, current) {
  const label = labels[variable];
  /** @param {Schemas["Branch"]} branch */
  const columns = ({ states, min, max }) => [states, min, max].flatMap((part) => (part ? [part[variable]] : []));
  const named = (/** @type {Line} */ style) => ({ ...style, label: worded(style.label ?? "") });
  const dots = table.orbit_diagram?.peaks[variable];
  const heights = extent([...table.branches.flatMap(columns).flatMap(withoutRunaway), ...(dots?.peaks ?? [])]);
  return {
    axes: {
      limits: [...table.range, ...heights],
      across: symbol(table.parameter),
      up: label,
      description: `${label} against ${table.parameter}; the list below has the details`,
    },
    paint(drawing) {
      const { top, bottom, right } = drawing.box;
      if (dots?.peaks.length) drawPeaks(drawing, dots, named(line("peaks")));
      for (const branch of table.branches) {
        for (const column of columns(branch)) drawing.line(against(branch.values, column), named(branchLine(branch.kind, branch.stability)));
      }
      drawing.line(heights.map((height) => [current, height]), line("current"));
      let taken = -Infinity;
      table.thresholds.forEach((threshold, k) => {
        const pixel = drawing.x.pixel(threshold.value);
        drawing.path(`M${pixel} ${top}V${bottom}`, line("guide"));
        const isRepeat = k > 0 && meaningOf(table.thresholds[k - 1]) === meaningOf(threshold);
        if (isRepeat && pixel < taken + LABEL_GAP) return; // a cascade needs its name only once
        taken = Math.min(Math.max(pixel, taken) + LABEL_GAP, right - LABEL_GAP * (table.thresholds.length - k - 0.7));
        drawing.label(worded(meaningOf(threshold)), { x: -top - 14, y: taken, "text-anchor": "end", transform: "rotate(-90)" });
      });
    },
  };
}

// @ts-check
// Tints each cell of the plane by where its orbit ends.

import { decimal, pointText, svg } from "../dom.js";
import { tint, TINT_COUNT, TINT_OPACITY } from "./theme.js";

/** @import { Schemas } from "../types.js" */
/** @import { Drawing } from "./drawing.js" */

/** @type {WeakMap<object, string>} */
const images = new WeakMap();

/** @param {Schemas["Attractor"]} attractor */
function basinName({ kind, point, period, dies_out: lost }) {
  if (kind === "equilibrium") return `ends at ${pointText(point)}`;
  if (kind === "heteroclinic-cycle") return "winds onto the loop of saddles";
  if (kind === "extinct" && lost.length) return `loses ${lost.join(" and ")}`;
  return period ? `ends on the cycle of period ${decimal(period)}` : kind;
}

/** @param {number[][]} fates */
function imageOf(fates) {
  const canvas = Object.assign(document.createElement("canvas"), { width: fates.length, height: fates.length });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  fates.forEach((row, j) => row.forEach((fate, i) => {
    context.fillStyle = fate < 0 ? "transparent" : tint(fate);
    context.fillRect(i, fates.length - 1 - j, 1, 1);
  }));
  return canvas.toDataURL();
}

/**
 * @param {Drawing} drawing
 * @param {Schemas["Basins"]} basins
 * @param {Schemas["PortraitResponse"]["window"]} window
 * @param {boolean} tellsEnds
 */
export function drawBasins(drawing, basins, window, tellsEnds) {
  const [[x0, x1], [y0, y1]] = Object.values(window);
  const [[left, top], [right, bottom]] = [drawing.pixel([x0, y1]), drawing.pixel([x1, y0])];
  const href = images.get(basins) ?? imageOf(basins.fates);
  images.set(basins, href);
  drawing.area.append(svg("image", {
    href, x: left, y: top, width: right - left, height: bottom - top,
    preserveAspectRatio: "none", opacity: TINT_OPACITY, "image-rendering": "optimizeSpeed",
  }));
  basins.attractors.slice(0, TINT_COUNT).forEach((attractor, k) => {
    const swatch = { x: -10, y: -7, width: 20, height: 14, fill: tint(k), opacity: TINT_OPACITY };
    drawing.legend.set(tellsEnds ? basinName(attractor) : `basin ${k + 1}`, svg("rect", swatch));
  });
}

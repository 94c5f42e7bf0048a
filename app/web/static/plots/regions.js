// @ts-check
// Draws a /v1/regions response.

import { svg, symbol } from "../dom.js";
import { bifurcation, bifurcationMarker, COLORS, tint, TINT_OPACITY } from "./theme.js";

/** @import { Schemas } from "../types.js" */
/** @import { Picture } from "./plot.js" */
/** @typedef {Schemas["RegionsResponse"]} RegionMap */
/** @typedef {RegionMap["regions"][number]} Region */

// As a share of the map: about how far an outline may be from its curve.
const UNRESOLVED = 1e-5;

/**
 * By the number of edges that a ray to the right crosses.
 * @param {Region} region
 * @param {number[]} place
 */
export function contains({ outline, holes }, [x, y]) {
  const crossings = [outline, ...holes].flatMap((ring) =>
    ring.slice(1).filter(([x1, y1], k) => {
      const [x0, y0] = ring[k];
      return y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);
    }));
  return crossings.length % 2 === 1;
}

/**
 * Whether a place is too near a curve for the outlines to tell its side. A thin region may lie there.
 * @param {RegionMap} map
 * @param {number[]} place
 */
export function isOnCurve({ axes, curves, warnings }, place) {
  const sizes = Object.values(axes).map(([low, high]) => high - low);
  const fromFrame = Object.values(axes).flatMap((ends, k) => ends.map((end) => Math.abs(place[k] - end) / sizes[k]));
  if (warnings.some(({ code }) => code === "unresolved") && Math.min(...fromFrame) < UNRESOLVED) return true;
  return curves.some(({ points }) => {
    const offsets = points.map((point) => point.map((value, k) => (value - place[k]) / sizes[k]));
    return offsets.slice(1).some(([x1, y1], k) => {
      const [x0, y0] = offsets[k];
      const [dx, dy] = [x1 - x0, y1 - y0];
      const along = Math.min(1, Math.max(0, -(x0 * dx + y0 * dy) / (dx * dx + dy * dy) || 0));
      return Math.hypot(x0 + along * dx, y0 + along * dy) < UNRESOLVED;
    });
  });
}

/**
 * @param {RegionMap} map
 * @param {number[]} present the sliders' values
 * @returns {Picture}
 */
export function mapPicture(map, present) {
  const [across, up] = Object.keys(map.axes);
  return {
    axes: {
      limits: Object.values(map.axes).flat(),
      across: symbol(across),
      up: symbol(up),
      description: `${up} against ${across}; the list of regions has the details`,
    },
    paint(drawing) {
      map.regions.forEach(({ outline, holes }, k) => {
        const rings = [outline, ...holes].map((ring) => `M${ring.map((point) => drawing.pixel(point)).join("L")}Z`);
        drawing.area.append(svg("path", { d: rings.join(""), fill: tint(k), opacity: TINT_OPACITY, "fill-rule": "evenodd" }));
      });
      for (const curve of map.curves) drawing.line(curve.points, bifurcation(curve));
      for (const { kind, values } of map.points) drawing.mark(drawing.pixel([values[across], values[up]]), bifurcationMarker(kind));
      const cross = drawing.pixel(present);
      map.regions.forEach(({ example }, k) => {
        const [x, y] = drawing.pixel([example[across], example[up]]);
        const aside = Math.hypot(x - cross[0], y - cross[1]) < 14 ? 16 : 0;
        drawing.label(String(k + 1), { x: x + aside, y: y + 5 });
      });
      drawing.mark(cross, { shape: "cross", fill: COLORS.vermillion, label: "present values" });
    },
  };
}

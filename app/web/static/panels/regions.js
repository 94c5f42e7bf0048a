// @ts-check
// Draws a /v1/regions response.

import { svg, symbol } from "../dom.js";

/** @import { Plot } from "../plot.js" */
/** @import { Schemas } from "./types.js" */
/** @typedef {Schemas["RegionsResponse"]} RegionMap */
/** @typedef {RegionMap["regions"][number]} Region */

const TINTS = 6;
// As a share of the map: about how far an outline may be from its curve.
const UNRESOLVED = 1e-5;
const POINTS = {
  "bogdanov-takens": ["circle", "Bogdanov-Takens point"],
  cusp: ["diamond", "cusp"],
  bautin: ["square", "Bautin point"],
};
/** @type {Record<string, string>} */
const CURVES = {
  hopf: "Hopf",
  "cycle-fold": "fold of cycles",
  boundary: "an equilibrium leaves the domain",
  infinity: "an equilibrium at infinity",
};

/** @param {number} index */
export const tint = (index) => `tint-${index % TINTS}`;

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
 * @param {Plot} plot
 * @param {RegionMap} map
 * @param {number[]} present the sliders' values
 */
export function drawMap(plot, map, present) {
  const [[across, width], [up, height]] = Object.entries(map.axes);
  plot.element.setAttribute("aria-label", `${up} against ${across}; the list of regions has the details`);
  plot.axes(/** @type {[number, number]} */ (width), /** @type {[number, number]} */ (height), symbol(across), symbol(up));
  map.regions.forEach(({ outline, holes }, k) => {
    const rings = [outline, ...holes].map((ring) => `M${plot.pixels(ring).join("L")}Z`);
    plot.path(rings.join(""), `region ${tint(k)}`);
  });
  for (const { kind, criticality, points } of map.curves) {
    const name = [CURVES[kind] ?? kind, criticality].filter(Boolean).join(", ");
    plot.line(points, `bifurcation of-${kind} ${criticality ?? ""}`, name);
  }
  for (const { kind, values } of map.points) {
    const [shape, name] = POINTS[kind];
    plot.mark([values[across], values[up]], shape, "marker unstable", name);
  }
  const [cross] = plot.pixels([present]);
  map.regions.forEach(({ example }, k) => {
    const [[x, y]] = plot.pixels([[example[across], example[up]]]);
    const aside = Math.hypot(x - cross[0], y - cross[1]) < 14 ? 16 : 0;
    plot.area?.append(svg("text", { class: "halo title", x: x + aside, y: y + 5, "text-anchor": "middle" }, String(k + 1)));
  });
  plot.mark(present, "cross", "marker present", "present values");
}

// @ts-check
// Colors, lines and markers, from the file that the service's figures read too.

/** @import { Schemas } from "../types.js" */
/**
 * `name` becomes the element's class.
 * @typedef {{ color: string, width: number, dashes?: number[], label?: string, name?: string, opacity?: number }} Line
 */
/** @typedef {{ shape: string, fill: string, edge?: string, radius?: number, label?: string, name?: string }} Marker */

const theme = await (await fetch(new URL("../theme.json", import.meta.url))).json();

/** @type {Record<string, string>} */
export const COLORS = theme.colors;
/** @type {number} */
export const TINT_OPACITY = theme.tint_opacity;
/** @type {number} */
export const TINT_COUNT = theme.tints.length;

/** @type {(entry: Line, name: string) => Line} */
const resolved = (entry, name) => ({ ...entry, color: COLORS[entry.color], name });

/** @param {string} name */
export const line = (name) => resolved(theme.lines[name], name);

/** @param {number} index */
export const variableLine = (index) => resolved(theme.variables[index], `series-${index}`);

/** @param {number} index */
export const orbitColor = (index) => COLORS[theme.orbits[index % theme.orbits.length]];

/** @param {number} index */
export const tint = (index) => COLORS[theme.tints[index % TINT_COUNT]];

/**
 * Of equilibria or cycles, as a parameter or the time goes by.
 * @param {string} kind
 * @param {string} stability
 */
export function branchLine(kind, stability) {
  const entry = theme.stabilities[stability];
  return resolved({ ...entry, color: theme.branches[kind], label: `${entry.label} ${kind}` }, `branch ${stability}`);
}

/**
 * @param {{ kind: string, criticality: string | null }} event
 * @returns {Line & { meaning: string }}
 */
export function bifurcation({ kind, criticality }) {
  const entry = theme.bifurcations[criticality && criticality !== "degenerate" ? criticality : kind];
  return { ...resolved(entry, "bifurcation"), width: theme.bifurcation_width, meaning: entry.meaning };
}

/** @type {(kind: string) => Marker} */
export const bifurcationMarker = (kind) => ({ ...theme.bifurcation_points[kind], fill: COLORS.white });

/**
 * @param {Schemas["Equilibrium"]} equilibrium
 * @returns {Marker}
 */
export const equilibriumMarker = ({ type, label, feasible, stability, stability_in_domain: inDomain }) => ({
  shape: theme.types[type] ?? theme.types.other,
  fill: COLORS[theme.stabilities[inDomain ?? stability].fill],
  label: feasible ? label : `${label} (infeasible)`,
  name: "equilibrium",
});

/**
 * @param {Marker} marker
 * @returns {string} a path round the origin
 */
export function outline({ shape, radius = theme.marker_radius }) {
  /** @type {number[][]} */
  const corners = theme.shapes[shape];
  const half = (/** @type {number} */ way) => `a${radius} ${radius} 0 1 0 ${2 * way * radius} 0`;
  return corners.length ? `M${corners.map((corner) => corner.map((v) => radius * v)).join("L")}Z` : `M${-radius} 0${half(1)}${half(-1)}`;
}

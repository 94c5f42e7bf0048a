// Draws a /v1/portrait response.

import { decimal, pointText, svg, symbol } from "./dom.js";

const MARKERS = {
  saddle: "cross", focus: "circle", center: "circle",
  node: "square", star: "square", "degenerate-node": "square",
};
const TINTS = ["#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#0072b2"];
const TINT_OPACITY = 0.22;

function chevron([x, y], [dx, dy], size) {
  const [u, v] = [dx * size, dy * size];
  return `M${x - u - v / 2} ${y - v + u / 2}L${x} ${y}L${x - u + v / 2} ${y - v - u / 2}`;
}

function drawField(plot, { points, vectors }, window) {
  const [[x0, x1], [y0, y1]] = Object.values(window);
  const [sx, sy] = [(plot.x(x1) - plot.x(x0)) / (x1 - x0), (plot.y(y1) - plot.y(y0)) / (y1 - y0)];
  const reach = Math.min(7, (plot.box.right - plot.box.left) / 70);
  const arrows = plot.pixels(points).map(([x, y], k) => {
    const length = Math.hypot(vectors[k][0] * sx, vectors[k][1] * sy);
    if (!length || !Number.isFinite(length)) return "";
    const heading = [(vectors[k][0] * sx) / length, (vectors[k][1] * sy) / length];
    const [u, v] = heading.map((part) => part * reach);
    return `M${x - u} ${y - v}L${x + u} ${y + v}${chevron([x + u, y + v], heading, reach / 2)}`;
  });
  plot.path(arrows.join(""), "field");
}

/** A line with an arrowhead partway along what can be seen of it. */
function drawOrbit(plot, points, style, label) {
  plot.line(points, style, label);
  const pixels = plot.pixels(points);
  const chords = pixels.slice(1).map((end, k) => [pixels[k], end]).filter((c) => c.every((p) => plot.holds(p)));
  const lengths = chords.map(([a, b]) => Math.hypot(b[0] - a[0], b[1] - a[1]));
  let ahead = Math.min(0.45 * lengths.reduce((sum, length) => sum + length, 0), 260);
  if (ahead < 14) return;
  const k = lengths.findIndex((length) => (ahead -= length) <= 0);
  const [a, b] = chords[k];
  const heading = [(b[0] - a[0]) / lengths[k], (b[1] - a[1]) / lengths[k]];
  plot.path(chevron([b[0] + ahead * heading[0], b[1] + ahead * heading[1]], heading, 8), `${style} head`);
}

function basinName({ kind, point, period, dies_out: lost }) {
  if (kind === "equilibrium") return `ends at ${pointText(point)}`;
  if (kind === "heteroclinic-cycle") return "winds onto the loop of saddles";
  if (kind === "extinct" && lost.length) return `loses ${lost.join(" and ")}`;
  return period ? `ends on the cycle of period ${decimal(period)}` : kind;
}

function drawBasins(plot, { fates, attractors }, window) {
  const canvas = Object.assign(document.createElement("canvas"), { width: fates.length, height: fates.length });
  const context = canvas.getContext("2d");
  fates.forEach((row, j) => row.forEach((fate, i) => {
    context.fillStyle = TINTS[fate % TINTS.length] ?? "transparent";
    context.fillRect(i, fates.length - 1 - j, 1, 1);
  }));
  const [[x0, x1], [y0, y1]] = Object.values(window);
  plot.area.append(svg("image", {
    href: canvas.toDataURL(), preserveAspectRatio: "none", opacity: TINT_OPACITY,
    x: plot.x(x0), y: plot.y(y1), width: plot.x(x1) - plot.x(x0), height: plot.y(y0) - plot.y(y1),
  }));
  attractors.slice(0, TINTS.length).forEach((attractor, k) => {
    const swatch = { x: -10, y: -7, width: 20, height: 14, fill: TINTS[k], opacity: TINT_OPACITY };
    plot.explain(basinName(attractor), svg("rect", swatch));
  });
}

export function drawPortrait(plot, portrait, labels) {
  const { variables } = portrait.system;
  plot.element.setAttribute("aria-label", portrait.description);
  plot.axes(...Object.values(portrait.window), ...labels);
  if (portrait.basins) drawBasins(plot, portrait.basins, portrait.window);
  drawField(plot, portrait.field, portrait.window);
  for (const { initial, points } of portrait.trajectories) if (!initial) drawOrbit(plot, points, "orbit");
  for (const { variable, points } of portrait.nullclines) {
    plot.line(points, `nullcline-${variables.indexOf(variable)}`, `${symbol(variable)}′ = 0`);
  }
  for (const { points } of portrait.separatrices) drawOrbit(plot, points, "separatrix", "separatrix");
  for (const { initial, points } of portrait.trajectories.filter((orbit) => orbit.initial)) {
    drawOrbit(plot, points, "given", "your orbits");
    plot.mark(Object.values(initial), "dot", "marker start");
  }
  for (const { points, stability } of portrait.cycles) {
    drawOrbit(plot, points, `cycle ${stability}`, stability === "unstable" ? "unstable cycle" : "stable cycle");
  }
  for (const path of portrait.curves.flatMap((curve) => curve.paths)) plot.line(path, "rest", "at rest");
  for (const { point, type, label, stability, stability_in_domain: inDomain } of portrait.equilibria) {
    plot.mark(Object.values(point), MARKERS[type] ?? "diamond", `marker ${inDomain ?? stability}`, label);
  }
}

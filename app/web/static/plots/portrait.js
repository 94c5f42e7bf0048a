// @ts-check
// The picture of the states: a phase plane, a projection, a cobweb, or a phase line under its rate.

import { symbol } from "../dom.js";
import { drawBasins } from "./basins.js";
import { chevron, pair } from "./drawing.js";
import { against, columnOf, explainRuns, PINNED } from "./series.js";
import { COLORS, equilibriumMarker, line } from "./theme.js";

/** @import { State } from "../state.js" */
/** @import { Scene, Schemas } from "../types.js" */
/** @import { Drawing } from "./drawing.js" */
/** @import { Picture } from "./plot.js" */
/** @typedef {(layer: string) => boolean} Shows */

// In pixels.
const STRIP = 36;
const SHORTEST_WITH_ARROW = 24;
const ROOM_FOR_FIELD = 330;
// Of what was found at the values of a moment ago.
const BEHIND_OPACITY = 0.45;

/**
 * Where the picture shows these values of its axes. A phase line has one axis, and a cobweb one variable on both.
 * @type {(drawing: Drawing, values: number[]) => number[]}
 */
export const placeOf = (drawing, values) =>
  values.length > 1 || !drawing.hasStrip ? drawing.pixel([values[0], values[1] ?? values[0]]) : [drawing.pixel([values[0], 0])[0], drawing.box.bottom - STRIP / 2];

/**
 * @param {Scene} scene
 * @param {Readonly<State>} state
 * @returns {Picture}
 */
export function portraitPicture(scene, { window, hidden }) {
  const { portrait, labels } = scene;
  const [{ rate }, isCobweb] = [portrait, portrait.kind === "cobweb"];
  const names = Object.keys(portrait.window);
  const [across, up] = names.map((name) => labels[name] ?? "time");
  /** @type {Shows} */
  const shows = (layer) => !hidden.includes(layer);
  return {
    axes: {
      limits: window ?? [...Object.values(portrait.window).flat(), ...(rate?.heights ?? [])],
      across,
      up: isCobweb ? `next ${symbol(names[0])}` : rate ? `${symbol(names[0])}′` : up,
      strip: rate && !isCobweb ? STRIP : 0,
      description: shows("verdict") ? scene.whole.description : `The portrait of ${names.join(" and ")}`,
    },
    paint(drawing) {
      if (rate && isCobweb) drawCobweb(drawing, scene, rate, shows);
      else if (rate) drawLine(drawing, scene, rate, shows);
      else drawPlane(drawing, scene, shows);
      if (shows("equilibria")) drawEquilibria(drawing, scene, shows("verdict"));
      if (shows("orbits")) drawStarts(drawing, scene, names);
    },
  };
}

/** @type {(drawing: Drawing, scene: Scene, shows: Shows) => void} */
function drawPlane(drawing, { portrait, whole, system, orbits }, shows) {
  const isCurrent = JSON.stringify(whole.system.values) === JSON.stringify(system.values);
  const behind = isCurrent ? {} : { opacity: BEHIND_OPACITY };
  if (whole.basins && isCurrent) drawBasins(drawing, whole.basins, whole.window, shows("verdict"));
  if (shows("field")) drawField(drawing, portrait.field);
  for (const { initial, points } of shows("filling") ? whole.trajectories : []) {
    if (!initial) drawing.orbit(points, { ...line("orbit"), ...behind, label: "" });
  }
  for (const { points } of shows("separatrices") ? whole.separatrices : []) drawing.orbit(points, { ...line("separatrix"), ...behind });
  for (const { variable, points } of shows("nullclines") ? portrait.nullclines : []) {
    drawing.line(points, { ...line(`nullcline-${system.variables.indexOf(variable)}`), label: `${symbol(variable)}′ = 0` });
  }
  if (shows("orbits")) {
    const [across, up] = Object.keys(portrait.window);
    for (const { trajectory, points, color, isPinned } of orbits) {
      const style = { ...line("given"), color, label: "", ...(isPinned && PINNED) };
      const states = points ?? against(columnOf(trajectory, across), columnOf(trajectory, up));
      if (system.time === "discrete") drawing.dots(states, style);
      else drawing.orbit(states, style);
    }
  }
  const hasSameAxes = String(Object.keys(whole.window)) === String(Object.keys(portrait.window));
  for (const { points, stability } of shows("cycles") && hasSameAxes ? whole.cycles : []) {
    const style = line(stability === "asymptotically-stable" || !shows("verdict") ? "stable-cycle" : "unstable-cycle");
    drawing.orbit(points, { ...style, ...behind, ...(!shows("verdict") && { label: "cycle" }) });
  }
}

/** @type {(drawing: Drawing, scene: Scene, rate: Schemas["RateGraph"], shows: Shows) => void} */
function drawCobweb(drawing, { system, orbits }, { pieces }, shows) {
  drawing.line(drawing.x.ends.map((end) => [end, end]), line("diagonal"));
  for (const piece of shows("rate") ? pieces : []) drawing.line(piece, line("next"));
  for (const { trajectory, color, isPinned } of shows("orbits") ? orbits : []) {
    const doubled = trajectory.states[system.variables[0]].flatMap((value) => [value, value]);
    drawing.orbit(against(doubled.slice(0, -1), doubled.slice(1)), { ...line("given"), width: 1.2, color, label: "", ...(isPinned && PINNED) });
  }
}

/** @type {(drawing: Drawing, field: Schemas["DirectionField"]) => void} */
function drawField(drawing, { points, vectors }) {
  const [reach, side] = [Math.min(7, drawing.x.length / 50), Math.round(Math.sqrt(points.length))];
  const arrows = points.map((point, k) => {
    // A small plot has room for every other one, as on a checkerboard.
    if (drawing.x.length < ROOM_FOR_FIELD && (k + Math.floor(k / side)) % 2) return "";
    const [[x, y], dx, dy] = [drawing.pixel(point), vectors[k][0] * drawing.x.slope, vectors[k][1] * drawing.y.slope];
    const length = Math.hypot(dx, dy);
    if (!length || !Number.isFinite(length)) return "";
    const [u, v] = [(reach * dx) / length, (reach * dy) / length];
    return `M${pair([x - u, y - v])}L${pair([x + u, y + v])}${chevron([x + u, y + v], [u, v], 0.5)}`;
  });
  drawing.path(arrows.join(""), line("field"));
}

/** @type {(drawing: Drawing, scene: Scene, rate: Schemas["RateGraph"], shows: Shows) => void} */
function drawLine(drawing, { portrait, system }, rate, shows) {
  const [left, right] = drawing.x.ends.map((end) => placeOf(drawing, [end]));
  drawing.line(drawing.x.ends.map((end) => [end, 0]), line("axis"));
  for (const piece of shows("rate") ? rate.pieces : []) {
    drawing.line(piece, { ...line("rate"), label: `the rate ${symbol(system.variables[0])}′` });
  }
  // The strip is cleared, since a steep graph runs on below its axis.
  drawing.path(`M${drawing.box.left} ${left[1]}H${drawing.box.right}`, { color: COLORS.white, width: STRIP - 2 });
  drawing.path(`M${pair(left)}L${pair(right)}`, { ...line("phase-line"), label: "phase line" });
  for (const { point } of shows("equilibria") ? portrait.equilibria : []) {
    const [value] = Object.values(point);
    drawing.path(`M${pair(drawing.pixel([value, 0]))}L${pair(placeOf(drawing, [value]))}`, line("guide"));
  }
  for (const { low, high, way } of rate.flow) {
    const [[from, y], [to]] = [placeOf(drawing, [low]), placeOf(drawing, [high])];
    if (!way && shows("equilibria")) drawing.path(`M${from} ${y}H${to}`, line("rest"));
    if (way && shows("field") && to - from > SHORTEST_WITH_ARROW) {
      drawing.path(chevron([(from + to) / 2 + 5 * way, y], [way, 0], 11), line("flow"));
    }
  }
}

/** @type {(drawing: Drawing, scene: Scene, tellsType: boolean) => void} */
function drawEquilibria(drawing, { portrait, pins, worded }, tellsType) {
  const names = Object.keys(portrait.window);
  /** @param {Schemas["Equilibrium"]} equilibrium */
  const markerOf = (equilibrium) =>
    (tellsType ? equilibriumMarker(equilibrium) : { shape: "circle", fill: COLORS.sand, label: worded("equilibrium"), name: "equilibrium" });
  /** @param {Schemas["Equilibrium"]} equilibrium */
  const pixelOf = ({ point }) => placeOf(drawing, names.map((name) => point[name]));
  for (const path of portrait.curves.flatMap(({ paths }) => paths)) drawing.line(path, line("rest"));
  for (const { view, color } of pins) {
    for (const each of view?.stability?.equilibria.filter(({ feasible }) => feasible) ?? []) {
      const marker = markerOf(each);
      const fill = marker.fill === COLORS.ink ? color : marker.fill;
      drawing.mark(pixelOf(each), { ...marker, fill, edge: color, radius: 4, label: "", name: "pinned" });
    }
  }
  for (const each of portrait.equilibria) drawing.mark(pixelOf(each), markerOf(each));
}

/** @type {(drawing: Drawing, scene: Scene, names: string[]) => void} */
function drawStarts(drawing, { orbits }, names) {
  for (const { trajectory, color, isPinned } of orbits) {
    const pixel = placeOf(drawing, names.map((name) => columnOf(trajectory, name)[0]));
    drawing.mark(pixel, { shape: "circle", fill: color, edge: COLORS.white, radius: isPinned ? 3.5 : 4.5, name: isPinned ? "pinned" : "start" });
  }
  explainRuns(drawing, orbits);
}

// @ts-check
// Orbits against time: the color tells the orbit, and the dashes the variable.

import { symbol } from "../dom.js";
import { extent } from "./scales.js";
import { branchLine, COLORS, line, variableLine } from "./theme.js";

/** @import { State } from "../state.js" */
/** @import { Scene, Schemas } from "../types.js" */
/** @import { Picture } from "./plot.js" */
/** @typedef {Schemas["Trajectory"]} Trajectory */

// A solution that runs away is followed to this multiple of its size in that share of its time.
const RUNAWAY = 5;
const EARLY = 0.75;
const MOST_LEVELS_HELD = 8;
export const PINNED = { opacity: 0.7, name: "pinned" };

/** @type {(across: number[], up: number[]) => number[][]} */
export const against = (across, up) => across.map((value, k) => [value, up[k]]);

/**
 * The time stands in for a name that is no variable.
 * @type {(trajectory: Trajectory, name: string) => number[]}
 */
export const columnOf = ({ t, states }, name) => (Object.hasOwn(states, name) ? states[name] : t);

/** @type {(trajectory: Trajectory, name: string) => number[]} */
export function worthShowing({ t, states, outcome }, name) {
  const values = states[name];
  if (outcome !== "blow-up" && outcome !== "overflow") return values;
  const [, usual] = extent(values.filter((_, k) => t[k] <= EARLY * t[t.length - 1]).map(Math.abs));
  return values.filter((value) => Math.abs(value) <= RUNAWAY * usual);
}

/**
 * On the straight lines that are drawn between samples. NaN after the trajectory has ended.
 * @type {(trajectory: Trajectory, name: string, time: number, isLog?: boolean) => number}
 */
export function valueAt(trajectory, name, time, isLog = false) {
  const [{ t }, values] = [trajectory, columnOf(trajectory, name)];
  const after = t.findIndex((moment) => moment >= time);
  if (after < 1) return values[after] ?? NaN;
  if (trajectory.solver === "iteration") return values[t[after] > time ? after - 1 : after];
  const [share, a, b] = [(time - t[after - 1]) / (t[after] - t[after - 1]), values[after - 1], values[after]];
  return isLog ? a * (b / a) ** share : a + share * (b - a);
}

/**
 * @param {Scene} scene
 * @param {Readonly<State>} state
 * @returns {Picture}
 */
export function seriesPicture({ worded, system, labels, orbits, span, stability }, { log, limits, omitted, hidden }) {
  const names = system.variables.filter((name) => !omitted.includes(name));
  const isLone = system.variables.length === 1;
  const rests = isLone && !hidden.includes("equilibria") ? (stability?.equilibria.filter((each) => each.feasible) ?? []) : [];
  const levels = rests.map(({ point }) => Object.values(point)[0]);
  const values = orbits.flatMap(({ trajectory }) => names.flatMap((name) => worthShowing(trajectory, name)));
  const heights = [...values, ...(levels.length > MOST_LEVELS_HELD ? [] : levels)].filter((value) => !log || value > 0);
  const fitted = log && !heights.length ? [0.1, 10] : extent(heights, !log);
  return {
    axes: {
      limits: limits && !(log && limits[2] <= 0) ? limits : [0, span, ...fitted],
      across: "time",
      up: names.length === 1 ? labels[names[0]] : "",
      isLog: log,
      description: `${names.map((name) => labels[name]).join(" and ")} against time`,
    },
    paint(drawing) {
      rests.forEach((rest, k) => {
        const told = branchLine("equilibrium", rest.stability_in_domain ?? rest.stability);
        const style = hidden.includes("verdict") ? { ...line("guide"), label: "equilibrium" } : told;
        drawing.line(drawing.x.ends.map((time) => [time, levels[k]]), { ...style, label: worded(style.label ?? "") });
      });
      if (hidden.includes("orbits")) return;
      for (const name of names) {
        const style = variableLine(system.variables.indexOf(name));
        for (const { trajectory, color, isPinned } of orbits) {
          const [points, own] = [against(trajectory.t, trajectory.states[name]), { ...style, color, opacity: isPinned ? PINNED.opacity : 1 }];
          drawing.line(points, system.time === "discrete" ? { ...own, width: 1 } : own);
          if (system.time === "discrete") drawing.dots(points, own);
        }
        if (!isLone && orbits.length) drawing.explain({ ...style, color: COLORS.soft, label: labels[name] });
      }
      if (names.length > 2 && orbits.length) nameCurves(drawing, orbits[orbits.length - 1].trajectory, names);
      explainRuns(drawing, orbits);
    },
  };
}

/**
 * More than two patterns of dashes are hard to tell apart. Each name has a time of its own.
 * @type {(drawing: import("./drawing.js").Drawing, trajectory: Trajectory, names: string[]) => void}
 */
function nameCurves(drawing, trajectory, names) {
  const [from, to] = drawing.x.ends;
  names.forEach((name, k) => {
    const time = from + ((to - from) * (k + 1)) / (names.length + 1);
    const [x, y] = drawing.pixel([time, valueAt(trajectory, name, time, drawing.y.isLog)]);
    if (drawing.holds([x, y])) drawing.label(symbol(name), { x, y: y + 4, "font-weight": "bold" });
  });
}

/**
 * Says which colors belong to which run, once there are several.
 * @param {import("./drawing.js").Drawing} drawing
 * @param {Scene["orbits"]} orbits
 */
export function explainRuns(drawing, orbits) {
  const present = orbits.filter(({ isPinned }) => !isPinned);
  for (const orbit of orbits.filter(({ run }) => run)) {
    const which = orbit.isPinned || present.length === 1 ? "" : `, start ${present.indexOf(orbit) + 1}`;
    const isTwin = !orbit.isPinned && orbits.some(({ isPinned, run }) => isPinned && run === orbit.run);
    drawing.explain({ ...line("given"), color: orbit.color, label: `${orbit.run}${which}${isTwin ? " (now)" : ""}` });
  }
}

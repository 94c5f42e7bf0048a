// @ts-check
// From the state to a request for a view, and from its reply to what the panels are shown.

import { symbol } from "./dom.js";
import { labelOf } from "./pins.js";
import { orbitColor } from "./plots/theme.js";
import { byName, subjectOf, systemOf } from "./state.js";
import { wording } from "./vocabulary.js";

/** @import { Frame } from "./frames.js" */
/** @import { State } from "./state.js" */
/** @import { Explorer, Orbit, PinnedRun, Scene, Schemas } from "./types.js" */

/**
 * For typed equations, whose parameters have no ranges of their own.
 * @param {number} value
 */
export function rangeAround(value) {
  const reach = 2 * Math.abs(value) || 1;
  return value < 0 ? [-reach, reach] : [0, reach];
}

/**
 * @param {Readonly<State>} state
 * @param {Record<string, number>[]} holding
 * @returns {Schemas["ViewRequest"]}
 */
export function viewRequest(state, holding) {
  const { variables, window, projection } = state;
  const axes = projection.length ? projection : variables.slice(0, 2);
  const ends = window && [window.slice(0, 2), window.slice(2)];
  // A lone variable is drawn against its rate or the time, and the page alone limits that axis.
  const sides = ends && Object.entries(byName(axes, ends.slice(0, axes.length)));
  return {
    ...systemOf(state),
    initial: state.starts?.filter((start) => start.length === variables.length).map((start) => byName(variables, start)),
    t_end: state.tEnd,
    window: sides && Object.fromEntries(sides.filter(([name]) => variables.includes(name))),
    projection: projection.length ? projection : null,
    holding,
    suggest: true,
    basins: state.basins,
    explain: state.explain,
  };
}

/**
 * @param {Explorer} explorer
 * @param {Frame} frame
 * @param {PinnedRun[]} pins
 * @returns {Scene}
 */
export function sceneOf({ state, model }, { view, whole }, pins) {
  const { system, series } = view;
  const labels = model?.variables.map(({ name, meaning }) => `${name} (${meaning})`) ?? system.variables.map(symbol);
  /** @type {Orbit[]} */
  const pinned = pins.flatMap(({ color, label, view: own }) =>
    (own?.series?.trajectories ?? []).map((trajectory, k) =>
      ({ color, run: label, isPinned: true, trajectory, fate: own?.stability?.orbits[k] })));
  const run = pins.length ? labelOf(state, state) : "";
  const present = (series?.trajectories ?? []).map((trajectory, k) => ({
    color: orbitColor(pins.length + k),
    run,
    isPinned: false,
    trajectory,
    points: view.portrait?.trajectories[k]?.points,
    fate: whole.stability?.orbits[k],
  }));
  const isFlow = system.time === "continuous" && !state.events.length && (view.portrait?.kind !== "projection" || system.variables.length > 2);
  return {
    isFlow,
    worded: wording(system, isFlow),
    subject: subjectOf(state),
    source: state.model ? { model: state.model } : { equations: system.equations },
    system,
    labels: byName(system.variables, labels),
    rangeOf: (name) => model?.parameters.find((each) => each.name === name)?.range ?? rangeAround(system.values[name]),
    stability: whole.stability,
    portrait: /** @type {Schemas["PortraitResponse"]} */ (view.portrait),
    whole: /** @type {Schemas["PortraitResponse"]} */ (whole.portrait),
    series,
    starts: state.starts ?? view.initial.map((start) => Object.values(start).map(String)),
    span: Number(view.t_end),
    orbits: [...pinned, ...present],
    pins,
  };
}

/**
 * The scene's may be a moment behind the user's own.
 * @type {(state: Readonly<State>, scene: Scene | null) => string[][]}
 */
export const startsOf = (state, scene) => state.starts ?? scene?.starts ?? [];

/**
 * Changes that put these starts in place. Suggested ones become the user's, with their time span.
 * @param {Readonly<State>} state
 * @param {Scene | null} scene
 * @param {string[][]} starts
 */
export const withStarts = (state, scene, starts) =>
  ({ starts, tEnd: state.tEnd ?? (state.starts ? null : (scene?.span ?? null)) });

// @ts-check
// Where each orbit ends, in its color.

import { decimal, find, html, pointText } from "../dom.js";
import { hasChanged } from "../redraw.js";
import { swatch } from "./chip.js";

/** @import { Explorer, Orbit, Scene, Schemas } from "../types.js" */

// As a share of a cycle's swing through zero: a smaller mean is the integrator's error.
const NOISE = 1e-8;
/** @type {Record<string, string>} */
const WORDS = { singular: "reaches a point where the equations are undefined", undetermined: "its end could not be determined" };
/** @type {Record<string, string>} among three or more variables, those that last still move when one is lost */
const MOTIONS = {
  periodic: "a closed orbit",
  "limit-cycle": "limit cycle",
  "heteroclinic-cycle": "passes the saddles in turn, ever more slowly",
  quasiperiodic: "oscillates without ever quite repeating",
  chaos: "fluctuates chaotically",
};
const IRREGULAR = ["chaos", "quasiperiodic"];

/** @param {Record<string, number> | number[]} state */
const stateText = (state) => pointText(state).replace(/^\(([^,]*)\)$/, "$1");

/** @param {Schemas["Orbit"]} orbit */
function fateText({ initial, fate, point, period, mean, min, max, dies_out: lost, grows, falls, lyapunov_exponent: exponent }) {
  const events = [
    ...((Object.keys(initial).length > 2 || IRREGULAR.includes(fate)) && MOTIONS[fate] ? [MOTIONS[fate]] : []),
    ...(fate === "chaos" && exponent ? [`Lyapunov exponent ≈ ${decimal(exponent, 2)}`] : []),
    ...grows.map((name) => `${name} grows without bound`),
    ...falls.map((name) => `${name} falls without bound`),
    ...lost.map((name) => `${name} dies out`),
  ].join(", ");
  const means = Object.entries(mean ?? {}).map(([name, value]) =>
    (min && max && min[name] < 0 && Math.abs(value) < NOISE * (max[name] - min[name]) ? 0 : value));
  const cycle = period && fate !== "extinct" && `period ${decimal(period, 5)}, mean ${stateText(means)}`;
  const end = point ? `comes to rest at ${stateText(point)}` : [events || WORDS[fate] || fate.replaceAll("-", " "), cycle].filter(Boolean).join(", ");
  return `From ${stateText(initial)}: ${end}`;
}

/**
 * Without an analysis, only what was seen.
 * @param {Orbit["trajectory"]} trajectory
 */
function courseText({ states, t_stop: stop, outcome }) {
  const [first, last] = [0, -1].map((k) => stateText(Object.values(states).map((values) => values.at(k) ?? NaN)));
  const end = outcome === "completed" ? `is at ${last}` : `ends early (${outcome})`;
  return `From ${first}: ${end} at t = ${decimal(stop)}`;
}

export class FatesPanel {
  #explorer;
  #list = find("#fates");

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const isAnalyzed = Boolean(scene.stability);
    this.#list.hidden = isAnalyzed && this.#explorer.state.hidden.includes("verdict");
    const orbits = scene.orbits.filter(({ fate }) => fate || !isAnalyzed);
    const texts = orbits.map(({ run, fate, trajectory }) => `${fate ? scene.worded(fateText(fate)) : courseText(trajectory)}${run && ` (${run})`}`);
    if (!hasChanged(this, ...texts, ...orbits.map(({ color }) => color))) return;
    this.#list.replaceChildren(...orbits.map(({ color }, k) => html("li", {}, swatch(color), texts[k])));
  }
}

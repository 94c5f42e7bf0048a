// @ts-check
// Pinned runs: each is fetched once, and named by what sets it apart from the others.

import { call } from "./api.js";
import { symbol } from "./dom.js";
import { worthShowing } from "./plots/series.js";
import { extent } from "./plots/scales.js";
import { orbitColor } from "./plots/theme.js";
import { byName, subjectOf, systemOf } from "./state.js";

/** @import { Run, State } from "./state.js" */
/** @import { PinnedRun, Schemas } from "./types.js" */
/** @typedef {{ view: Schemas["ViewResponse"] | null, fault: string }} Reply */

/**
 * @param {Run} run
 * @param {Readonly<State>} state
 */
export function labelOf(run, state) {
  const runs = [...state.pins, state];
  const differs = (/** @type {string} */ name) =>
    runs.some(({ parameters }) => (parameters[name] ?? run.parameters[name]) !== run.parameters[name]);
  const values = Object.entries(run.parameters).filter(([name]) => differs(name));
  const words = values.map(([name, value]) => `${symbol(name)} = ${value}`);
  if (subjectOf(run) !== subjectOf(state)) words.push("earlier equations");
  else if (JSON.stringify(run.events) !== JSON.stringify(state.events)) words.push(run.events.length ? "other events" : "no events");
  else if (run.domain !== state.domain) words.push("other domain");
  return words.join(", ") || (run === state ? "now" : `run ${state.pins.indexOf(run) + 1}`);
}

/** @param {Run} run */
async function fetchRun(run, /** @type {number} */ span) {
  /** @type {Schemas["SystemResponse"]} */
  const { system } = await call("v1/system", { body: systemOf(run) });
  const initial = run.starts?.map((start) => byName(system.variables, start));
  return call("v1/view", { body: { ...systemOf(run), initial, t_end: span, parts: ["stability", "series"] } });
}

export class Pins {
  /** @type {WeakMap<Run, Reply & { span: number }>} */
  #replies = new WeakMap();
  #state;
  #onReply;

  /**
   * @param {Readonly<State>} state
   * @param {() => void} onReply
   */
  constructor(state, onReply) {
    this.#state = state;
    this.#onReply = onReply;
  }

  /** @param {number | null | undefined} suggested the time span, if the user gave none */
  follow(suggested) {
    const span = this.#state.tEnd ?? suggested;
    for (const run of this.#state.pins) {
      const known = this.#replies.get(run);
      if (!span || known?.span === span) continue;
      const reply = { span, view: known?.view ?? null, fault: "" };
      this.#replies.set(run, reply);
      fetchRun(run, span)
        .then((view) => Object.assign(reply, { view }), (error) => Object.assign(reply, { fault: error.message }))
        .then(this.#onReply);
    }
  }

  /** @returns {PinnedRun[]} */
  runs() {
    return this.#state.pins.map((run, k) => {
      const { view = null, fault = "" } = this.#replies.get(run) ?? {};
      const fits = !view || String(view.system.variables) === String(this.#state.variables);
      const [color, label] = [orbitColor(k), labelOf(run, this.#state)];
      return fits ? { color, label, view, fault } : { color, label, view: null, fault: "It has other variables." };
    });
  }

  /** @returns {Record<string, number>[]} two corners of a box that holds the pinned orbits */
  reach() {
    const trajectories = this.runs().flatMap(({ view }) => view?.series?.trajectories ?? []);
    const { variables } = this.#state;
    const ends = variables.map((name) => extent(trajectories.flatMap((each) => worthShowing(each, name)), false));
    return trajectories.length ? [0, 1].map((side) => byName(variables, ends.map((pair) => pair[side]))) : [];
  }
}

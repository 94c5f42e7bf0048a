// @ts-check
// What the explorer and its panels know of each other.

/** @import { State } from "./state.js" */
/** @typedef {import("isocline-api").components["schemas"]} Schemas */

/**
 * A panel is made with the `Explorer`, and shown again after every change. The scene is null until
 * the present equations have had a reply.
 * @typedef {object} Panel
 * @property {(scene: Scene | null) => void} show
 */

/**
 * @typedef {object} Explorer
 * @property {Readonly<State>} state
 * @property {Schemas["Model"][]} models
 * @property {Schemas["Model"] | undefined} model the one on show, unless the equations are typed
 * @property {Schemas["Dataset"][]} datasets
 * @property {{ pointer: string, detail: string } | null} fault why the service refused this state
 * @property {(changes: Partial<State>) => void} change
 * @property {(values: Record<string, string>) => void} setValues of parameters
 */

/**
 * While something is dragged, `stability` and `whole` may be a moment older than the rest.
 * @typedef {object} Scene
 * @property {boolean} isFlow whether it has no seasons, events or generations
 * @property {(text: string) => string} worded a label in the words of this kind of system
 * @property {string} subject changes with the equations, and not with the values
 * @property {{ model: string } | { equations: string[] }} source names the system in a request
 * @property {Schemas["SystemAsRead"]} system
 * @property {Record<string, string>} labels of the variables
 * @property {(name: string) => number[]} rangeOf a parameter's usual range
 * @property {Schemas["StabilityResponse"] | null} stability
 * @property {Schemas["PortraitResponse"]} portrait
 * @property {Schemas["PortraitResponse"]} whole the latest portrait with separatrices, cycles and basins
 * @property {Schemas["SimulateResponse"] | null} series
 * @property {string[][]} starts the user's, or else those that the service suggested
 * @property {number} span of time
 * @property {Orbit[]} orbits those of pinned runs, and then one for each start
 * @property {PinnedRun[]} pins
 */

/**
 * @typedef {object} Orbit
 * @property {string} color
 * @property {string} run the values that set its run apart; empty if nothing is pinned
 * @property {boolean} isPinned
 * @property {Schemas["Trajectory"]} trajectory
 * @property {number[][]} [points] in the portrait, which follows it more closely than the trajectory
 * @property {Schemas["Orbit"] | undefined} fate
 */

/**
 * @typedef {object} PinnedRun
 * @property {string} color
 * @property {string} label
 * @property {Schemas["ViewResponse"] | null} view null until it has come, or if it cannot be drawn here
 * @property {string} fault
 */

export {};

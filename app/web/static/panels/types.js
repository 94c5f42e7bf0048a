// @ts-check

/** @typedef {import("isocline-api").components["schemas"]} Schemas */

/**
 * The system that the explorer shows. `source` names it in a request.
 * @typedef {object} Shown
 * @property {Schemas["SystemAsRead"]} system
 * @property {{ model: string } | { equations: string[] }} source
 * @property {string} subject changes with the equations, and not with the values
 * @property {(name: string) => number[]} rangeOf
 */

/**
 * The part of the explorer's state that these panels read and change.
 * @typedef {object} Choices
 * @property {boolean} letters
 * @property {string[]} fixed
 * @property {string[]} map
 * @property {string[] | null} axes
 */

export {};

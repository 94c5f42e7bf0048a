// @ts-check
// The service's replies, under short names. `isocline-api` is generated from the OpenAPI document.

/** @typedef {import("isocline-api").components["schemas"]} Schemas */
/** @typedef {Omit<Schemas["Exercise"], "seed">} Exercise */
/** @typedef {Schemas["Mark"]} Mark */
/** @typedef {Schemas["Grade"]} Grade */
/** @typedef {Schemas["Solution"]} Solution */
/** @typedef {Schemas["ExerciseDefinition"]} Definition */
/** @typedef {Schemas["Preview"]} Preview */
/** @typedef {Record<string, string>} Answers */

export {};

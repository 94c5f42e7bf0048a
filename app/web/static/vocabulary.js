// @ts-check
// Labels are written once, for flows. Maps and seasons have their own words for things.

/** @type {Record<string, string>} */
const FOR_MAPS = {
  "an equilibrium": "a fixed point",
  equilibrium: "fixed point",
  equilibria: "fixed points",
  Equilibria: "Fixed points",
  Eigenvalues: "Multipliers",
  "limit cycle": "cycle",
  "peaks of an orbit": "states of an orbit",
};
/** @type {Record<string, string>} */
const FOR_SEASONS = { Equilibria: "Periodic solutions", equilibria: "periodic solutions", Eigenvalues: "Multipliers", "limit cycle": "periodic solution" };

/** @type {(words: Record<string, string>, text: string) => string} */
const translated = (words, text) => text.replace(new RegExp(`\\b(${Object.keys(words).join("|")})\\b`, "g"), (word) => words[word]);

/**
 * @param {{ time: string }} system
 * @param {boolean} isFlow whether nothing depends on the time or jumps
 * @returns {(text: string) => string}
 */
export const wording = ({ time }, isFlow) => (text) =>
  (time === "discrete" ? translated(FOR_MAPS, text) : isFlow ? text : translated(FOR_SEASONS, text));

// @ts-check
// Everything that the user has chosen, and its form in the URL.

/** @import { Schemas } from "./types.js" */

/** @typedef {Schemas["Event"]} Event */

/**
 * A system, its values and its starts: what can be pinned.
 * @typedef {object} Run
 * @property {string | null} model
 * @property {string[]} equations
 * @property {string} domain
 * @property {Event[]} events
 * @property {Record<string, string>} parameters
 * @property {string[][] | null} starts null to have some suggested
 */

/**
 * @typedef {object} Choices
 * @property {string[]} variables empty until the equations have been read; not in the URL
 * @property {string | null} preset
 * @property {number | null} tEnd null to have one suggested
 * @property {number[] | null} window the phase plot's limits
 * @property {number[] | null} limits the time plot's
 * @property {string[]} projection
 * @property {string[]} hidden layers, and the verdict
 * @property {string[]} omitted variables left out of the time plot
 * @property {Run[]} pins
 * @property {string} vary
 * @property {string[] | null} range
 * @property {number} shown
 * @property {string[]} fixed
 * @property {string[]} map
 * @property {string[] | null} axes
 * @property {string} dataset
 * @property {unknown} fit the fit's choices, which its panel checks
 */

/** @typedef {Run & Choices & Record<typeof FLAGS[number], boolean>} State */

const PARAMETER = "p.";
const FLAGS = /** @type {const} */ (["basins", "explain", "letters", "log", "embed"]);
// Of a link to typed equations that has starts, but no time span.
const DEFAULT_SPAN = 30;

/** @param {string | null} text */
const listIn = (text) => (text ? text.split(",") : []);

/** @param {string | null} text */
function limitsIn(text) {
  const ends = listIn(text).map(Number);
  return ends.length === 4 && ends.every(Number.isFinite) && ends[0] < ends[1] && ends[2] < ends[3] ? ends : null;
}

/** @param {string | null} text */
function jsonIn(text) {
  try {
    return JSON.parse(text ?? "null");
  } catch {
    return null; // a link that was cut short
  }
}

/**
 * @param {URLSearchParams} query
 * @returns {Run}
 */
function runIn(query) {
  const parameters = [...query].filter(([key]) => key.startsWith(PARAMETER));
  return {
    model: query.has("eq") ? null : (query.get("model") ?? "self-limited"),
    equations: query.getAll("eq"),
    domain: query.get("domain") ?? "",
    events: query.getAll("event").map(jsonIn).filter((event) => Object.keys(event?.set ?? {}).length && Object.keys(event).length === 2),
    parameters: Object.fromEntries(parameters.map(([key, value]) => [key.slice(PARAMETER.length), value])),
    starts: query.has("start") ? query.getAll("start").filter(Boolean).map(listIn) : null,
  };
}

/** @returns {State} */
export function readState() {
  const query = new URLSearchParams(location.search);
  const hasDefaultSpan = query.has("eq") && query.has("start") && !query.has("t");
  return {
    ...runIn(query),
    variables: [],
    preset: query.get("preset"),
    tEnd: hasDefaultSpan ? DEFAULT_SPAN : Number(query.get("t")) || null,
    window: limitsIn(query.get("window")),
    limits: limitsIn(query.get("limits")),
    projection: listIn(query.get("project")),
    hidden: listIn(query.get("hide")),
    omitted: listIn(query.get("omit")),
    pins: query.getAll("pin").map((pin) => runIn(new URLSearchParams(pin))),
    vary: query.get("vary") ?? "",
    range: query.get("range")?.split(",") ?? null,
    shown: Number(query.get("show")) || 0,
    fixed: listIn(query.get("fix")),
    map: listIn(query.get("map")),
    axes: query.get("axes")?.split(",") ?? null,
    dataset: query.get("data") ?? "",
    fit: jsonIn(query.get("fit")),
    basins: query.has("basins"),
    explain: query.has("explain"),
    letters: query.has("letters"),
    log: query.has("log"),
    embed: query.has("embed"),
  };
}

/** @param {string[][]} pairs */
const encoded = (pairs) => String(new URLSearchParams(pairs)).replaceAll("%2C", ",").replaceAll("%2F", "/");

/** @param {Run} run */
const pairsOf = ({ model, equations, domain, events, parameters, starts }) => [
  ...(model ? [["model", model]] : equations.map((line) => ["eq", line])),
  ...Object.entries(parameters).map(([name, value]) => [PARAMETER + name, value]),
  ...(starts?.length === 0 ? [[]] : (starts ?? [])).map((start) => ["start", start.join(",")]),
  ...(domain ? [["domain", domain]] : []),
  ...events.map((event) => ["event", JSON.stringify(event)]),
];

/** @param {Readonly<State>} state */
export function queryOf(state) {
  const isMapped = state.map.some(Boolean);
  const choices = {
    preset: state.preset,
    t: state.tEnd ?? (state.starts && "auto"),
    window: state.window,
    limits: state.limits,
    project: state.projection,
    hide: state.hidden,
    omit: state.omitted,
    vary: state.vary,
    range: state.vary && state.range,
    show: state.shown,
    fix: state.fixed,
    map: isMapped && state.map,
    axes: isMapped && state.axes,
    data: state.dataset,
    fit: state.fit && JSON.stringify(state.fit),
  };
  const pairs = [
    ...pairsOf(state),
    ...Object.entries(choices).map(([key, value]) => [key, String(value || "")]).filter(([, text]) => text),
    ...state.pins.map((pin) => ["pin", encoded(pairsOf(pin))]),
  ];
  return `?${[encoded(pairs), ...FLAGS.filter((flag) => state[flag])].join("&")}`;
}

// Browsers refuse more than a few changes of address a second.
const SETTLE_MS = 150;
let timer = 0;

/** @param {State} state */
export function writeState(state) {
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, "", queryOf(state)), SETTLE_MS);
}

/**
 * The fields that every computing request shares.
 * @param {Run} run
 */
export function systemOf({ model, equations, domain, events, parameters }) {
  const named = /** @type {"populations" | "plane"} */ (domain);
  return { ...(model ? { model } : { equations }), ...(domain && { domain: named }), ...(events.length > 0 && { events }), parameters };
}

/** @param {Run} run */
export const subjectOf = ({ model, equations }) => JSON.stringify([model, equations]);

/**
 * @template Item
 * @param {readonly string[]} names
 * @param {readonly Item[]} items
 * @returns {Record<string, Item>}
 */
export const byName = (names, items) => Object.fromEntries(items.map((item, k) => [names[k], item]));

/**
 * The list with the item in it, or without.
 * @param {readonly string[]} list
 * @param {string} item
 * @param {boolean} isIn
 */
export const toggled = (list, item, isIn) => [...list.filter((other) => other !== item), ...(isIn ? [item] : [])];

/** @param {Record<string, string | number>} values */
export const asTexts = (values) => Object.fromEntries(Object.entries(values).map(([name, value]) => [name, String(value)]));

/** @type {(model: Schemas["Model"], state: Readonly<State>) => Schemas["Preset"]} */
export const presetOf = ({ presets }, state) => presets.find(({ id }) => id === state.preset) ?? presets[0];

/** @param {Schemas["Preset"]} preset */
export const fromPreset = (preset) => ({
  preset: preset.id,
  parameters: asTexts(preset.parameters),
  starts: preset.initial.map((start) => Object.values(start).map(String)),
  tEnd: preset.t_end,
});

/** @type {Readonly<Partial<State>>} drops what was chosen with one system in mind */
export const FOR_ANOTHER_SYSTEM = { window: null, limits: null, projection: [], omitted: [], vary: "", range: null, fixed: [], map: [], axes: null };

/** @param {Schemas["Model"]} model */
export const fromModel = ({ id, presets, variables }) =>
  ({ ...FOR_ANOTHER_SYSTEM, ...fromPreset(presets[0]), model: id, variables: variables.map(({ name }) => name), equations: [], domain: "", events: [] });

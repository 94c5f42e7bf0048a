// @ts-check
// Practice without a course. The address holds the exercise and the seed.

import { find, html } from "../dom.js";
import { definitionIn, definitionInFile, encoded } from "./definitions.js";
import { fetchJson, messageOf } from "./service.js";
import { Sheet } from "./sheet.js";
import { keep, recall } from "./shelf.js";

/** @import { Answers, Exercise, Grade, Schemas, Solution } from "./types.js" */

const OWN = "custom";
const SEEDS = 1_000_000;
// An exercise may have few variants, so a new seed may well give the same numbers.
const DRAWS_FOR_NEW_NUMBERS = 8;

const chooser = /** @type {HTMLSelectElement} */ (find("#exercise"));
const newSeed = () => Math.floor(Math.random() * SEEDS);
/** @type {Schemas["Template"][]} */
let templates = [];

/**
 * The routes for the exercise in an address.
 * @param {URLSearchParams} query
 */
function routesFor(query) {
  const seed = Number(query.get("seed"));
  const code = query.get("definition");
  const own = code === null ? null : { definition: definitionIn(code), seed };
  const path = `v1/exercises/${own ? OWN : encodeURIComponent(query.get("exercise") ?? "")}`;
  const read = (/** @type {string} */ ending) =>
    own ? fetchJson(path + ending, { body: own }) : fetchJson(`${path}${ending}?seed=${seed}`);
  return {
    /** @returns {Promise<Exercise>} */
    exercise: () => read(""),
    /** @returns {Promise<Solution>} */
    solution: () => read("/solution"),
    /** @type {(answers: Answers) => Promise<Grade>} */
    grade: (answers) => fetchJson(`${path}/grade`, { body: { ...own, seed, answers } }),
  };
}

/**
 * @param {URLSearchParams} query
 * @param {Exercise} exercise
 */
function sheetFor(query, exercise) {
  const routes = routesFor(query);
  const key = `answers?${query}`;
  /** @type {(label: string, act: () => Promise<void>) => HTMLElement} */
  const button = (label, act) =>
    html("button", { type: "button", onclick: () => act().catch((error) => sheet.complain(messageOf(error))) }, label);
  const buttons = [
    button("Try new numbers", () => renumber(query, exercise)),
    button("Show the worked solution", async () => sheet.showSolution(await routes.solution()).scrollIntoView()),
  ];
  /** @type {Sheet} */
  const sheet = new Sheet({
    exercise,
    standing: { text: "This is for practice; nothing is recorded." },
    answers: recall(key) ?? {},
    marks: [],
    unspent: "nothing was marked",
    keep: (answers) => keep(key, answers),
    async check(answers) {
      const { score, parts } = await routes.grade(answers);
      const unclear = parts.filter(({ status }) => status === "unreadable");
      if (unclear.length || parts.every(({ status }) => status === "unanswered")) return { parts: unclear };
      return { score, parts, standing: { text: "", solution: score === 1 ? await routes.solution() : null } };
    },
  }, "h2", buttons);
  return sheet;
}

/**
 * @param {URLSearchParams} query
 * @param {Exercise} current
 */
async function renumber(query, current) {
  const next = new URLSearchParams(query);
  for (let draw = 0; draw < DRAWS_FOR_NEW_NUMBERS; draw++) {
    next.set("seed", String(newSeed()));
    if (JSON.stringify(await routesFor(next).exercise().then(posed)) !== JSON.stringify(posed(current))) return go(next);
  }
  throw new Error("No other numbers were found for this exercise.");
}

/** @param {Exercise} exercise */
const posed = ({ system, parts }) => [system, parts];

/** @param {URLSearchParams | Record<string, string>} query */
function go(query) {
  history.pushState(null, "", `?${new URLSearchParams(query)}`);
  return show();
}

async function show() {
  const query = new URLSearchParams(location.search);
  const isOwn = query.has("definition");
  if (!isOwn && !query.has("exercise")) query.set("exercise", templates[0].id);
  if (!query.has("seed")) query.set("seed", String(newSeed()));
  history.replaceState(null, "", `?${query}`);
  const options = templates.map(({ id, title }) => new Option(title, id));
  chooser.replaceChildren(...options, ...(isOwn ? [new Option("Your teacher's exercise", OWN)] : []));
  chooser.value = isOwn ? OWN : (query.get("exercise") ?? "");
  find("#description").textContent = templates.find(({ id }) => id === chooser.value)?.description ?? "";
  complain("");
  const address = location.search;
  try {
    const exercise = await routesFor(query).exercise();
    if (address === location.search) find("#sheet").replaceChildren(...sheetFor(query, exercise).cards);
  } catch (error) {
    find("#sheet").replaceChildren();
    complain(error);
  }
}

/** @param {unknown} error */
function complain(error) {
  find("#fault").textContent = messageOf(error);
}

/** @param {HTMLInputElement} input */
async function openFile(input) {
  const file = input.files?.[0];
  if (file) await go({ definition: encoded(await definitionInFile(file)) });
  input.value = "";
}

chooser.addEventListener("change", () => go({ exercise: chooser.value }));
find("#file").addEventListener("change", () => openFile(find("#file")).catch(complain));
addEventListener("popstate", show);
try {
  ({ exercises: templates } = await fetchJson("v1/exercises"));
  await show();
} catch (error) {
  complain(error);
}

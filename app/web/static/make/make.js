// @ts-check
// Makes an exercise from the explorer's system, or edits one. The address holds the work so far.

import { save } from "../api.js";
import { find } from "../dom.js";
import { definitionIn, definitionInFile, linkTo } from "../exercises/definitions.js";
import { fetchJson, messageOf } from "../exercises/service.js";
import { equations, sample } from "../exercises/statement.js";
import { readState, systemOf } from "../state.js";
import { fillForm, missingFrom, readForm } from "./form.js";
import { summaryOf, variantsTable } from "./variants.js";

/** @import { Definition, Preview, Schemas } from "../exercises/types.js" */

const TYPING_PAUSE_MS = 500;

/** @type {Definition} */
let base;
/** @type {Definition | null} with its fit variants, once they are known */
let ready = null;
let previewing = new AbortController();
let pause = 0;

/** @returns {Promise<Definition>} */
async function fromExplorer() {
  const state = readState();
  if (state.events.length) throw new Error("An exercise cannot have events. Remove them in the explorer first.");
  /** @type {Schemas["Model"] | null} */
  const model = state.model && (await fetchJson(`v1/models/${encodeURIComponent(state.model)}`));
  const roles = model?.variables.map(({ name, meaning }) => `${name} stands for the ${meaning}`).join(", and ");
  const range = state.vary && state.range;
  return {
    ...systemOf(state),
    title: model?.name ?? "Equilibria and stability",
    prompt: roles ? `Here ${roles}.` : "",
    // On a line the eigenvalue is the Jacobian.
    ask: !model && state.equations.length === 1 ? ["equilibria", "jacobian", "type"] : ["equilibria", "jacobian", "eigenvalues", "type"],
    ...(range && { threshold: { parameter: state.vary, range } }),
  };
}

/** @param {Definition} definition */
async function begin(definition) {
  const { model, equations: typed, domain, parameters } = definition;
  // A half-typed list must not keep the page from opening, and any positive number reads the system.
  const values = Object.keys(parameters ?? {}).map((name) => [name, 1]);
  const body = { model, equations: typed, domain, parameters: model ? {} : Object.fromEntries(values) };
  /** @type {Schemas["SystemResponse"]} */
  const { system, autonomous } = await fetchJson("v1/system", { body });
  if (!autonomous || system.variables.length > 2) {
    throw new Error("An exercise needs a system of one or two variables, in which the time does not appear.");
  }
  if (system.time === "discrete") throw new Error("An exercise needs differential equations, and not a map.");
  base = definition;
  find("#system").replaceChildren(equations(system));
  fillForm(definition, system);
  find("#form").hidden = false;
  await preview();
}

function edited() {
  ready = null;
  previewing.abort();
  readForm(base);
  find("#sharing").disabled = true;
  clearTimeout(pause);
  pause = setTimeout(preview, TYPING_PAUSE_MS);
}

async function preview() {
  previewing.abort();
  const { signal } = (previewing = new AbortController());
  const definition = readForm(base);
  history.replaceState(null, "", linkTo("make", definition));
  complain(missingFrom(definition));
  if (missingFrom(definition)) return;
  find("#summary").textContent = "Solving each variant…";
  try {
    /** @type {Preview} */
    const found = await fetchJson("v1/exercises/custom/preview", { body: { definition }, signal });
    ready = found.fit.length ? { ...definition, variants: found.fit } : null;
    if (ready) await showVariant(definition, found.fit[0], signal);
    showPreview(found, definition);
  } catch (error) {
    if (!signal.aborted) complain(error);
  }
}

/**
 * @param {Preview} found
 * @param {Definition} definition
 */
function showPreview(found, definition) {
  const show = (/** @type {number} */ number) =>
    showVariant(definition, number).then(() => find("#sample").scrollIntoView({ block: "nearest" }), complain);
  find("#summary").textContent = summaryOf(found);
  find("#variants").replaceChildren(variantsTable(found, show));
  find("#variants").hidden = false;
  find("#sample").hidden = find("#sharing").hidden = !ready;
  find("#sharing").disabled = !ready;
  find("#copied").textContent = "";
  if (ready) find("#link").value = find("#try").href = linkTo("practice", ready);
}

/**
 * @param {Definition} definition
 * @param {number} number
 * @param {AbortSignal} [signal]
 */
async function showVariant(definition, number, signal) {
  const body = { definition: { ...definition, variants: [number] } };
  find("#sample").replaceChildren(...sample(await fetchJson("v1/exercises/custom", { body, signal }), "h2"));
}

/** @param {unknown} error */
function complain(error) {
  const message = messageOf(error);
  find("#fault").textContent = message;
  if (!message) return;
  find("#summary").textContent = "";
  for (const part of ["#variants", "#sample", "#sharing"]) find(part).hidden = true;
}

async function copyLink() {
  find("#link").select();
  try {
    await navigator.clipboard.writeText(find("#link").value);
    find("#copied").textContent = "Copied.";
  } catch {
    find("#copied").textContent = "The link is selected; copy it with the keyboard.";
  }
}

function download() {
  const file = new Blob([`${JSON.stringify(ready, null, 2)}\n`], { type: "application/json" });
  save(file, `${ready?.title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "exercise"}.json`);
}

/** @param {HTMLInputElement} input */
async function openFile(input) {
  if (input.files?.[0]) await begin(await definitionInFile(input.files[0]));
  input.value = "";
}

find("#form").addEventListener("input", edited);
find("#form").addEventListener("submit", (/** @type {Event} */ event) => event.preventDefault());
find("#copy").addEventListener("click", copyLink);
find("#download").addEventListener("click", download);
find("#file").addEventListener("change", () => openFile(find("#file")).catch(complain));
try {
  const code = new URLSearchParams(location.search).get("definition");
  await begin(code === null ? await fromExplorer() : definitionIn(code));
} catch (error) {
  complain(error);
}

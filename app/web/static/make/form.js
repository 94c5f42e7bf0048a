// @ts-check
// The maker's fields, filled from a definition and read back into one.

import { find, html, symbol } from "../dom.js";

/** @import { Definition, Exercise } from "../exercises/types.js" */

const AT_ONE_EQUILIBRIUM = ["jacobian", "eigenvalues", "type"];
const [LONGEST_TITLE, LONGEST_PROMPT] = [200, 2000];

/** @type {(selector: string) => HTMLInputElement[]} */
const all = (selector) => [.../** @type {NodeListOf<HTMLInputElement>} */ (document.querySelectorAll(selector))];

/**
 * @param {string} text
 * @returns {string} the question to ask, if it has two readings
 */
function doubtAbout(text) {
  const pair = !text.includes(";") && text.match(/(?<![\d.]|\d,)(\d+),(\d+)(?![\d.]|,\d)/);
  if (pair) return `Is “${pair[0]}” one number or two? Write ${pair[1]}.${pair[2]} or ${pair[1]}${pair[2]}, or put a space after the comma.`;
  const range = text.match(/(?:^|[,;])\s*([\d.]+\s*(?:[-–]|\.\.+|…|to)\s*[\d.]+)\s*(?:$|[,;])/);
  return range && !/\d -\d/.test(range[1]) ? `Is “${range[1]}” a range? List each value, such as 10, 15, 20.` : "";
}

/**
 * "1, 2", "1 2" and "0,5; 1,5" are two values each.
 * @param {string} text
 */
function valuesIn(text) {
  if (doubtAbout(text)) return [text];
  const hasSemicolons = text.includes(";");
  const items = hasSemicolons ? text.split(";").map(withPoint) : text.split(/,(?![^()]*\))/);
  const arePlain = (/** @type {string} */ item) => /^[-\d./\s]+$/.test(item);
  return items.flatMap((item) => (arePlain(item) ? item.split(/(?<=[\d.])\s+(?=-?[\d.])/) : item))
    .map((item) => item.trim()).filter(Boolean);
}

/** @param {string} text */
const withPoint = (text) => text.replace(/(?<=\d),(?=\d)/, ".");

/** @param {string[]} variables */
function places([first, second]) {
  const options = second
    ? [["positive", `with ${first} > 0 and ${second} > 0`], ["first-alone", `with ${first} > 0 and ${second} = 0`],
      ["second-alone", `with ${first} = 0 and ${second} > 0`], ["origin", "at the origin"]]
    : [["positive", `with ${first} > 0`], ["origin", `with ${first} = 0`]];
  return [...options, ["last", `with the largest ${first}`]].map(([value, label]) => new Option(label, value));
}

/**
 * @param {Definition} definition
 * @param {Exercise["system"]} system as it is read with each parameter's first value
 */
export function fillForm({ title, prompt, domain, parameters, ask, at, threshold }, system) {
  const names = Object.keys(system.parameters);
  find("#domain").value = domain ?? "";
  find("#title").value = title;
  find("#prompt").value = prompt ?? "";
  find("#values").replaceChildren(...names.map((name) => {
    const value = [parameters?.[name] ?? system.parameters[name]].flat().join(", ");
    const box = html("input", { name, value, autocomplete: "off", spellcheck: "false", "aria-label": `Values of ${symbol(name)}` });
    return html("label", { class: "values-row" }, html("b", {}, symbol(name)), box, html("span", { class: "hint" }));
  }));
  find("#no-values").hidden = names.length > 0;
  for (const box of all("#ask input[type=checkbox]")) box.checked = ask.some((asked) => asked === box.value);
  find("#ask [value=threshold]").disabled = !names.length;
  find("#at").replaceChildren(...places(system.variables.map(symbol)));
  find("#at").value = at ?? "positive";
  find("#varied").replaceChildren(...names.map((name) => new Option(symbol(name), name)));
  find("#varied").value = threshold?.parameter ?? names[0];
  [find("#low").value, find("#high").value] = threshold?.range ?? ["", ""];
  find("#kind").value = threshold?.kind ?? "";
}

/**
 * Also shows what the choices so far call for, and how each list was read.
 * @param {Definition} base gives the system
 * @returns {Definition}
 */
export function readForm({ model, equations }) {
  const ask = /** @type {Definition["ask"]} */ (all("#ask input[type=checkbox]:checked").map(({ value }) => value));
  const [asksAtOne, asksThreshold] = [ask.some((a) => AT_ONE_EQUILIBRIUM.includes(a)), ask.includes("threshold")];
  find("#at-row").hidden = !asksAtOne;
  find("#threshold-row").hidden = !asksThreshold;
  const parameters = all("#values input").map((box) => {
    const values = valuesIn(box.value);
    if (box.nextSibling) box.nextSibling.textContent = values.length > 1 ? `one of ${values.join(" · ")}` : "";
    return [box.name, values.length === 1 ? values[0] : values];
  });
  const range = ["#low", "#high"].map((box) => withPoint(find(box).value.trim()));
  const kind = find("#kind").value || undefined;
  const domain = find("#domain").value;
  return {
    format: 1,
    title: find("#title").value.trim(),
    prompt: find("#prompt").value.trim(),
    ...(model ? { model } : { equations }),
    ...(domain && { domain }),
    parameters: Object.fromEntries(parameters),
    ask,
    ...(asksAtOne && { at: find("#at").value }),
    ...(asksThreshold && { threshold: { parameter: find("#varied").value, range, kind } }),
  };
}

/**
 * @param {Definition} definition
 * @returns {string} what is still to be filled in or corrected, if anything
 */
export function missingFrom({ title, prompt = "", parameters, ask, threshold }) {
  const empty = Object.entries(parameters ?? {}).find(([, values]) => ![values].flat().length);
  if (!title) return "Give the exercise a title.";
  if (title.length > LONGEST_TITLE) return `The title has ${title.length} characters, and may have ${LONGEST_TITLE}.`;
  if (prompt.length > LONGEST_PROMPT) return `The prompt has ${prompt.length} characters, and may have ${LONGEST_PROMPT}.`;
  const doubt = Object.values(parameters ?? {}).flat().map(String).map(doubtAbout).find(Boolean);
  if (doubt) return doubt;
  if (empty) return `Give ${symbol(empty[0])} a value.`;
  if (!ask.length) return "Tick at least one thing to ask.";
  if (!threshold) return "";
  const [low, high] = threshold.range;
  const isUnfit = low === "" || high === "" || Number(low) >= Number(high);
  return isUnfit ? `Say from which value ${symbol(threshold.parameter)} rises, and to which higher one.` : "";
}

// @ts-check
// The box for typed equations. The rest of the page goes on with the last ones that could be read.

import { Channel } from "../api.js";
import { find, html, symbol } from "../dom.js";
import { mentions } from "../events.js";
import { setText } from "../redraw.js";
import { byName } from "../state.js";

/** @import { Explorer, Scene, Schemas } from "../types.js" */

const TYPING_PAUSE_MS = 350;
// A line's end; a semicolon that is no LaTeX space; or a comma before the next derivative.
const BETWEEN_EQUATIONS = /\n|(?<!\\);|,\s*(?=[^\s,()]+\s*=)/;
const FIRST_VALUE = "1";

export class EquationsPanel {
  #explorer;
  #channel;
  #box = find("#equations");
  #pause = 0;
  /** Whether the last equations read were `discrete` or `continuous`. */
  #time = "";
  /** Until they are edited, a catalogue model's equations keep its domain. */
  #isFromCatalogue = false;
  /** @type {readonly string[] | null} those of the state that the box stands for */
  #accepted = null;
  /** @type {string[] | null} the box's, while they have not been read */
  #unread = null;
  /** @type {Set<string>} words that are one name, whatever the service would guess */
  #stated = new Set();
  /** @type {Record<string, string>} values, also of parameters that a half-typed line has lost */
  #values = {};
  /** @type {WeakMap<string[], Record<string, string>>} for each start, the same of its variables */
  #coordinates = new WeakMap();

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    this.#channel = new Channel("v1/draft", find("#typing"), this.#take.bind(this));
    this.#box.addEventListener("input", () => {
      clearTimeout(this.#pause);
      this.#channel.cancel();
      this.#unread = null;
      this.#isFromCatalogue = false;
      if (!this.#box.value.trim()) this.#stated.clear();
      this.#pause = setTimeout(() => this.#read(), TYPING_PAUSE_MS);
    });
    find("#domain").addEventListener("change", () => explorer.change({ domain: find("#domain").value }));
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const { model, equations, parameters, domain, variables } = this.#explorer.state;
    if (scene) setText(find("#decided"), domain ? "Automatic" : `Automatic: ${scene.system.domain}`);
    find("#typing").hidden = Boolean(model);
    find("#domain").value = domain;
    if (equations !== this.#accepted) {
      clearTimeout(this.#pause);
      this.#channel.cancel();
      this.#accepted = equations;
      this.#time = "";
      this.#isFromCatalogue = variables.length > 0;
      this.#stated = new Set(Object.keys(parameters));
      this.#unread = null;
      this.#showFault(null, []);
      if (!model) this.#write(equations);
    }
    this.#ask(); // a value may be what kept them from being read
  }

  /** @param {readonly string[]} lines */
  #write(lines) {
    this.#box.value = lines.join("\n");
    this.#read();
  }

  #read() {
    this.#unread = this.#box.value.split(BETWEEN_EQUATIONS).filter((/** @type {string} */ line) => line.trim());
    this.#channel.cancel();
    this.#ask();
  }

  #ask() {
    const { parameters, domain } = this.#explorer.state;
    if (!this.#unread) return;
    if (!this.#unread.length) {
      find("#guesses").replaceChildren();
      return this.#showFault({ pointer: "", detail: "" }, []);
    }
    const defaults = { ...this.#values, ...parameters };
    const stated = Object.fromEntries([...this.#stated].map((name) => [name, defaults[name] ?? FIRST_VALUE]));
    this.#channel.send({ equations: this.#unread, parameters: stated, defaults, domain: domain || null }, String(this.#unread));
  }

  /**
   * @param {Schemas["DraftResponse"]} draft
   * @param {{ equations: string[] }} asked
   */
  #take({ system, fault, guesses, warnings }, { equations }) {
    this.#showFault(fault, equations);
    const notes = warnings.map(({ message }) => html("li", { class: "doubt" }, message));
    find("#guesses").replaceChildren(...this.#describe(guesses), ...notes);
    if (!system) return;
    const { state, change } = this.#explorer;
    // The user's own spelling of a value stays, unless the service warns that it took others.
    this.#values = { ...this.#values, ...state.parameters };
    const own = (/** @type {string} */ name) => !warnings.length && Object.hasOwn(this.#values, name) && this.#values[name];
    const parameters = Object.fromEntries(Object.entries(system.parameters).map(([name, value]) => [name, own(name) || String(value)]));
    for (const [name, value] of Object.entries(state.parameters)) {
      if (mentions(state.events, name) && !system.variables.includes(name)) parameters[name] ??= value;
    }
    this.#stated = new Set([...this.#stated].filter((name) => Object.hasOwn(parameters, name)));
    this.#accepted = equations;
    this.#unread = null;
    const domain = state.domain || (this.#isFromCatalogue && system.domain === "plane" ? "populations" : "");
    // Starts and a span that suit rates seldom suit a map.
    const afresh = this.#time && this.#time !== system.time && { starts: null, tEnd: null, window: null, limits: null, projection: [] };
    this.#time = system.time;
    change({ equations, parameters, domain, ...this.#forVariables(system.variables), ...afresh });
  }

  /** @param {string[]} variables */
  #forVariables(variables) {
    const { variables: before, starts } = this.#explorer.state;
    if (!before.length) return { variables, starts: starts?.filter(({ length }) => length === variables.length) ?? null };
    if (String(before) === String(variables)) return {};
    const carried = starts?.map((start) => {
      const known = { ...this.#coordinates.get(start), ...byName(before, start) };
      // A variable in the place of one that has gone is that one, renamed.
      const values = variables.map((name, k) =>
        (Object.hasOwn(known, name) ? known[name] : (!variables.includes(before[k]) && start[k]) || FIRST_VALUE));
      this.#coordinates.set(values, known);
      return values;
    });
    return { variables, starts: carried ?? null, window: null, limits: null, projection: [], omitted: [] };
  }

  /** @param {Schemas["Guess"][]} guesses */
  #describe(guesses) {
    /** @type {(words: string, act: () => void, more?: object) => HTMLElement} */
    const button = (words, act, more) => html("button", { onclick: () => (act(), this.#box.focus()), ...more }, words);
    const keep = (/** @type {string} */ word) => () => {
      this.#stated.add(word);
      this.#read();
    };
    const productOf = (/** @type {string[]} */ parts) => parts.map(symbol).join("·");
    const products = guesses.filter(({ kind }) => kind === "product").flatMap(({ word, parts }) =>
      [" ", button(productOf(parts), keep(word), { "aria-label": `Keep ${word} whole, not ${productOf(parts)}` })]);
    const others = guesses.filter(({ kind }) => kind !== "product").map(({ word, kind, parts, rewritten }) => {
      const [code, rewrite] = [html("code", {}, word), () => this.#write(rewritten)];
      if (kind === "name") return html("li", {}, code, " is read as one name. ", button(`Make it ${productOf(parts)}`, rewrite));
      return html("li", { class: "doubt" }, code, " is no function. ", button(`Write ${parts[0]}`, rewrite), " ", button(`${word} is a parameter`, keep(word)));
    });
    return [...others, ...(products.length ? [html("li", {}, "Read as products; click one to make it a name:", ...products)] : [])];
  }

  /**
   * @param {Schemas["FieldError"] | null} fault
   * @param {string[]} equations
   */
  #showFault(fault, equations) {
    const note = find("#system-error");
    note.replaceChildren(fault?.detail ?? "");
    this.#box.setAttribute("aria-invalid", String(Boolean(fault?.detail)));
    find("main").classList.toggle("unread", Boolean(fault));
    const [, field, index] = fault?.pointer.split("/") ?? [];
    if (field !== "equations" || !fault?.column) return;
    const letters = [...equations[Number(index)], " "];
    const [before, after] = [letters.slice(0, fault.column - 1), letters.slice(fault.column)].map((part) => part.join(""));
    note.append(html("pre", {}, before, html("mark", {}, letters[fault.column - 1]), after));
  }
}

// @ts-check
// The list of starts, the box for a new one, and the time span.

import { call } from "../api.js";
import { find, symbol } from "../dom.js";
import { orbitColor } from "../plots/theme.js";
import { hasChanged, setBox, setText } from "../redraw.js";
import { startsOf, withStarts } from "../scene.js";
import { byName, fromPreset, presetOf, systemOf } from "../state.js";
import { chip } from "./chip.js";

/** @import { Explorer, Scene, Schemas } from "../types.js" */

export class StartsPanel {
  #explorer;
  #box = find("#start");
  #span = find("#t-end");
  /** @type {Scene | null} */
  #scene = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    find("#add-start").addEventListener("submit", (/** @type {Event} */ event) => {
      event.preventDefault();
      this.#add();
    });
    this.#box.addEventListener("input", () => this.#refuse(""));
    find("#clear-starts").addEventListener("click", () => this.#set([]));
    find("#suggest-starts").addEventListener("click", () => this.#suggest());
    this.#span.addEventListener("input", () => {
      const text = this.#span.value.trim();
      const isValid = !text || (Number(text) > 0 && Number.isFinite(Number(text)));
      this.#span.setAttribute("aria-invalid", String(!isValid));
      setText(find("#span-error"), isValid ? "" : "Give a positive number, or nothing to have one chosen.");
      if (isValid) explorer.change({ tEnd: Number(text) || null, limits: null });
    });
  }

  get #starts() {
    return startsOf(this.#explorer.state, this.#scene);
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const { state } = this.#explorer;
    this.#scene = scene ?? this.#scene;
    const texts = this.#starts.map((start) => `(${start.join(", ")})`);
    if (hasChanged(this, state.pins.length, ...texts)) {
      find("#starts").replaceChildren(...texts.map((text, index) => chip(text, orbitColor(state.pins.length + index), () => {
        this.#set(this.#starts.filter((_, k) => k !== index));
        find("#clear-starts").focus({ preventScroll: true });
      })));
    }
    find("#suggested").hidden = Boolean(state.starts);
    setText(find("#start-label"), `New start: ${state.variables.map(symbol).join(", ")}`);
    this.#box.placeholder = state.variables.map((_, k) => ["2", "1/3", "0.5"][k % 3]).join(", ");
    this.#span.placeholder = scene?.span ?? "";
    if (hasChanged(this.#span, state.tEnd)) setBox(this.#span, String(state.tEnd ?? ""));
  }

  /** @param {string[][]} starts */
  #set(starts) {
    this.#explorer.change(withStarts(this.#explorer.state, this.#scene, starts));
  }

  #suggest() {
    const { state, model, change } = this.#explorer;
    const { starts, tEnd } = model ? fromPreset(presetOf(model, state)) : { starts: null, tEnd: null };
    change({ starts, tEnd, window: null, limits: null });
  }

  /** @param {string} reason */
  #refuse(reason) {
    setText(find("#start-error"), reason);
    this.#box.setAttribute("aria-invalid", String(Boolean(reason)));
  }

  async #add() {
    const { state } = this.#explorer;
    const [typed, { variables }] = [this.#box.value, state];
    const text = typed.trim().replace(/^\(([^()]*[,;].*)\)$/, "$1");
    const separator = /[,;]/.test(text) || variables.length === 1 ? /\s*[,;]\s*/ : /\s+/;
    const start = text.split(separator).filter(Boolean);
    if (start.length !== variables.length) {
      const several = `a value for each of ${variables.join(", ")}, with commas between`;
      return this.#refuse(`Give ${variables.length > 1 ? several : `one value of ${variables[0]}, with a point for decimals`}.`);
    }
    const initial = [...this.#starts, start].map((each) => byName(variables, each));
    /** @type {Pick<Schemas["DraftResponse"], "fault">} */
    const { fault } = await call("v1/draft", { body: { ...systemOf(state), initial } })
      .catch((error) => ({ fault: { detail: error.message } }));
    if (variables !== state.variables) return;
    this.#refuse(fault?.detail ?? "");
    if (fault) return;
    if (this.#box.value === typed) this.#box.value = "";
    this.#set([...this.#starts, start]);
  }
}

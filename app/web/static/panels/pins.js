// @ts-check
// Pins the present run, and lists those that are pinned.

import { find } from "../dom.js";
import { hasChanged, setText } from "../redraw.js";
import { startsOf, withStarts } from "../scene.js";
import { chip } from "./chip.js";

/** @import { Explorer, Scene } from "../types.js" */

// Each has a color of its own, and the present run needs some too.
const MOST_PINS = 6;

export class PinsPanel {
  #explorer;
  #button = find("#pin");
  /** @type {Scene | null} */
  #scene = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    this.#button.addEventListener("click", () => this.#pin());
  }

  #pin() {
    const [{ state, change }, scene] = [this.#explorer, this.#scene];
    if (!scene) return;
    const { model, equations, domain, events, parameters } = state;
    const run = { model, equations, domain, events, parameters, starts: startsOf(state, scene) };
    if (state.pins.some((pin) => JSON.stringify(pin) === JSON.stringify(run))) return;
    change({ ...withStarts(state, scene, run.starts), pins: [...state.pins, run] });
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const { state, change, fault } = this.#explorer;
    this.#scene = scene;
    this.#button.disabled = Boolean(fault) || !scene?.starts.length || state.pins.length >= MOST_PINS;
    if (!scene) return;
    setText(find("#pin-error"), scene.pins.flatMap((pin) => (pin.fault ? [`The pin “${pin.label}” is not drawn. ${pin.fault}`] : [])).join(" "));
    if (!hasChanged(this, ...scene.pins.map(({ label }) => label))) return;
    find("#pins").replaceChildren(...scene.pins.map(({ label, color }, index) => chip(label, color, () => {
      change({ pins: state.pins.filter((_, k) => k !== index) });
      find("#play").focus({ preventScroll: true });
    })));
  }
}

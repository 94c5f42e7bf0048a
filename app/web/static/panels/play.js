// @ts-check
// Play, and the slider that moves through time by hand.

import { clock } from "../clock.js";
import { decimal, find } from "../dom.js";
import { hasChanged, setText } from "../redraw.js";

/** @import { Scene } from "../types.js" */

const PLAY_MS = 15_000;

export class PlayPanel {
  #button = find("#play");
  #slider = find("#moment");
  #span = 0;
  #isMap = false;
  #request = 0;

  constructor() {
    this.#button.addEventListener("click", () => (this.#request ? this.#pause() : this.#play()));
    this.#slider.addEventListener("input", () => {
      this.#pause();
      clock.set(this.#slider.valueAsNumber || null);
    });
    clock.watch(() => this.#showTime());
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    this.#span = scene.span;
    this.#isMap = scene.system.time === "discrete";
    this.#button.disabled = this.#slider.disabled = !scene.orbits.length;
    if (hasChanged(this, scene.subject, this.#button.disabled)) {
      this.#pause();
      clock.set(null);
    }
    this.#showTime();
  }

  #showTime() {
    const time = (clock.share ?? 0) * this.#span;
    const words = `t = ${this.#isMap ? Math.floor(time) : decimal(time, 3)}`;
    if (!hasChanged(this.#slider, words, clock.share)) return;
    this.#slider.value = clock.share ?? 0;
    this.#slider.setAttribute("aria-valuetext", words);
    setText(find("#time"), words);
  }

  #play() {
    const began = performance.now() - PLAY_MS * ((clock.share ?? 0) % 1);
    const advance = () => {
      clock.set(Math.min(1, (performance.now() - began) / PLAY_MS));
      if (clock.share === 1) this.#pause();
      else this.#request = requestAnimationFrame(advance);
    };
    setText(this.#button, "Pause");
    advance();
  }

  #pause() {
    cancelAnimationFrame(this.#request);
    this.#request = 0;
    setText(this.#button, "Play");
  }
}

// @ts-check

import { html } from "../dom.js";

/** @param {string} color */
export function swatch(color) {
  const element = html("span", { class: "swatch" });
  element.style.background = color;
  return element;
}

/**
 * An item of a list, which a click removes.
 * @type {(words: string, color: string, remove: () => void) => HTMLElement}
 */
export const chip = (words, color, remove) =>
  html("li", {}, html("button", { "aria-label": `Remove ${words}`, onclick: remove }, swatch(color), `${words} ×`));

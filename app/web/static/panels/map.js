// @ts-check
// The panel with the map in two parameters, where a click sets both.

import { Channel } from "../api.js";
import { find, html, setOptions, showWarnings, symbol } from "../dom.js";
import { Plot, toPixel } from "../plot.js";
import { contains, drawMap, isOnCurve, tint } from "./regions.js";

/** @import { RegionMap } from "./regions.js" */
/** @import { Choices, Shown } from "./types.js" */

// A map takes seconds, so it waits until the other sliders rest.
const SETTLE_MS = 300;
// The sliders' point is moved this share of the way to the middle, so that the frame counts as inside.
const INWARD = 1e-9;

export class MapPanel {
  #panel = find("#map-panel");
  #choosers = [find("#map-across"), find("#map-up")];
  /** @type {HTMLInputElement[]} */
  #ends = [...this.#panel.querySelectorAll(".ends input")];
  /** @type {Shown | null} */
  #shown = null;
  /** @type {RegionMap | null} */
  #map = null;
  #timer = 0;
  #layout = "";
  /** @type {object | null} The request behind the map, for its downloads. */
  body = null;

  /**
   * @param {Choices} choices
   * @param {(changes: Partial<Choices>) => void} change
   * @param {(values: Record<string, string>) => void} setValues
   */
  constructor(choices, change, setValues) {
    this.choices = choices;
    this.setValues = setValues;
    this.channel = new Channel("v1/regions", this.#panel, (/** @type {RegionMap} */ map) => this.#show(map), (/** @type {Error} */ error) => {
      this.#show(null);
      this.channel.complain(error.message);
    });
    this.plot = new Plot(find("#map"), (/** @type {number[]} */ place) => {
      if (!this.#map) return;
      const axes = Object.entries(this.#map.axes);
      /** @type {(value: number, ends: number[]) => string} */
      const within = (value, [low, high]) => toPixel(Math.min(high, Math.max(low, value)), [low, high]);
      setValues(Object.fromEntries(axes.map(([name, ends], k) => [name, within(place[k], ends)])));
    });
    for (const chooser of this.#choosers) {
      chooser.addEventListener("change", () => {
        const map = this.#choosers.map(({ value }) => value);
        // Taking the other axis's parameter swaps the two.
        if (!(map[0] && map[0] === map[1])) return change({ map, axes: null });
        const { axes } = choices;
        change({ map: [...choices.map].reverse(), axes: axes && [...axes.slice(2), ...axes.slice(0, 2)] });
      });
    }
    for (const box of this.#ends) {
      box.addEventListener("change", () => change({ axes: this.#ends.map(({ value }) => value) }));
    }
  }

  /** @param {Shown | null} shown null if the system has no analysis */
  follow(shown) {
    const names = Object.keys(shown?.system.parameters ?? {});
    const chosen = [0, 1].map((k) => (names.includes(this.choices.map[k]) ? this.choices.map[k] : ""));
    const layout = JSON.stringify([shown?.subject, names, chosen]);
    this.#shown = shown;
    this.#panel.hidden = names.length < 2;
    if (layout !== this.#layout) {
      const options = [["", "no parameter"], ...names.map((name) => [name, symbol(name)])];
      this.#choosers.forEach((chooser, k) => setOptions(chooser, options, chosen[k]));
      this.#stop();
    }
    this.#layout = layout;
    const isOn = chosen.every(Boolean);
    for (const part of this.#panel.querySelectorAll(".mapping")) part.hidden = !isOn;
    if (shown && isOn) this.#ask(shown, chosen);
    this.#draw();
  }

  #stop() {
    clearTimeout(this.#timer);
    this.channel.cancel();
    this.channel.complain("");
    this.body = null;
    this.#show(null);
  }

  /**
   * @param {Shown} shown
   * @param {string[]} chosen
   */
  #ask({ system, source, subject, rangeOf }, chosen) {
    // Kept, since the range of typed equations would otherwise move with every click.
    if (this.choices.axes?.length !== 4) this.choices.axes = chosen.flatMap(rangeOf).map(String);
    const ends = this.choices.axes;
    this.#ends.forEach((box, k) => document.activeElement !== box && (box.value = ends[k]));
    const parameters = Object.fromEntries(Object.entries(system.parameters).filter(([n]) => !chosen.includes(n)));
    const axes = { [chosen[0]]: ends.slice(0, 2), [chosen[1]]: ends.slice(2) };
    const body = { ...source, domain: system.domain, parameters, axes };
    if (JSON.stringify(body) === JSON.stringify(this.body)) return;
    this.body = body;
    this.#panel.classList.add("outdated");
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.channel.send(body, subject, { again: true }), this.#map ? SETTLE_MS : 0);
  }

  /** @param {RegionMap | null} map */
  #show(map) {
    this.#map = map;
    const items = map?.regions.map(({ example, summary }, k) => {
      const values = Object.fromEntries(Object.entries(example).map(([name, value]) => [name, String(value)]));
      const button = { class: tint(k), onclick: () => this.setValues(values), "aria-label": `Go to region ${k + 1}` };
      return html("li", {}, html("button", button, String(k + 1)), summary);
    });
    find("#regions").replaceChildren(...(items ?? []));
    showWarnings(find(".warnings", this.#panel), map?.warnings ?? []);
    this.#draw();
  }

  #draw() {
    const [map, values] = [this.#map, this.#shown?.system.values];
    if (!(map && values)) return this.plot.draw(() => {});
    const axes = Object.entries(map.axes);
    this.plot.draw(() => drawMap(this.plot, map, axes.map(([name]) => values[name])));
    const place = axes.map(([name, [low, high]]) => values[name] + INWARD * ((low + high) / 2 - values[name]));
    const isClear = !isOnCurve(map, place);
    [...find("#regions").children].forEach((item, k) =>
      item.setAttribute("aria-current", String(isClear && contains(map.regions[k], place))));
  }
}

// @ts-check
// The panel with the map in two parameters, where a click sets both.

import { Channel } from "../api.js";
import { find, html, setOptions, showWarnings, symbol } from "../dom.js";
import { fromService, offerDownloads } from "../download.js";
import { Plot } from "../plots/plot.js";
import { contains, isOnCurve, mapPicture } from "../plots/regions.js";
import { tint, TINT_OPACITY } from "../plots/theme.js";
import { hasChanged, setBox } from "../redraw.js";
import { asTexts } from "../state.js";

/** @import { RegionMap } from "../plots/regions.js" */
/** @import { Explorer, Scene } from "../types.js" */

// A map takes seconds, so it waits until the other sliders rest.
const SETTLE_MS = 300;
// The sliders' point is moved this share of the way to the middle, so that the frame counts as inside.
const INWARD = 1e-9;

export class MapPanel {
  #panel = find("#map-panel");
  #choosers = [find("#map-across"), find("#map-up")];
  /** @type {HTMLInputElement[]} */
  #ends = [...this.#panel.querySelectorAll(".ends input")];
  /** @type {Scene | null} */
  #shown = null;
  /** @type {RegionMap | null} */
  #map = null;
  #timer = 0;
  #layout = "";
  /** @type {object | null} The request behind the map, for its downloads. */
  body = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    const { state, change, setValues } = explorer;
    this.explorer = explorer;
    this.channel = new Channel("v1/regions", this.#panel, (/** @type {RegionMap} */ map) => this.#show(map), (/** @type {Error} */ error) => {
      this.#show(null);
      this.channel.complain(error.message);
    });
    this.plot = new Plot(find("#map"));
    this.plot.onClick((pixel, { x, y }) => {
      const names = Object.keys(this.#map?.axes ?? {});
      setValues(Object.fromEntries(names.map((name, k) => [name, String([x, y][k].roundValue(pixel[k]))])));
    });
    offerDownloads(this.#panel, () => `${state.model ?? "system"}-regions`, (format) => fromService("regions", format, this.body));
    for (const chooser of this.#choosers) {
      chooser.addEventListener("change", () => {
        const map = this.#choosers.map(({ value }) => value);
        // Taking the other axis's parameter swaps the two.
        if (!(map[0] && map[0] === map[1])) return change({ map, axes: null });
        const { axes } = state;
        change({ map: [...state.map].reverse(), axes: axes && [...axes.slice(2), ...axes.slice(0, 2)] });
      });
    }
    for (const box of this.#ends) {
      box.addEventListener("change", () => change({ axes: this.#ends.map(({ value }) => value) }));
    }
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const [shown, { state }] = [scene.stability && scene.isFlow && scene.system.variables.length <= 2 ? scene : null, this.explorer];
    const names = Object.keys(shown?.system.parameters ?? {});
    const chosen = [0, 1].map((k) => (names.includes(state.map[k]) ? state.map[k] : ""));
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
   * @param {Scene} shown
   * @param {string[]} chosen
   */
  #ask({ system, source, subject, rangeOf }, chosen) {
    // Kept, since the range of typed equations would otherwise move with every click.
    const { state, change } = this.explorer;
    const ends = state.axes?.length === 4 ? state.axes : chosen.flatMap(rangeOf).map(String);
    if (ends !== state.axes) change({ axes: ends });
    this.#ends.forEach((box, k) => setBox(box, ends[k]));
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
      const go = () => this.explorer.setValues(asTexts(example));
      const button = html("button", { onclick: go, "aria-label": `Go to region ${k + 1}` }, String(k + 1));
      button.style.background = `color-mix(in srgb, ${tint(k)} ${100 * TINT_OPACITY}%, white)`;
      return html("li", {}, button, summary);
    });
    find("#regions").replaceChildren(...(items ?? []));
    showWarnings(find(".warnings", this.#panel), map?.warnings ?? []);
    this.#draw();
  }

  #draw() {
    const [map, values] = [this.#map, this.#shown?.system.values];
    if (!hasChanged(this, map, map && values)) return;
    if (!(map && values)) return this.plot.draw(null);
    const axes = Object.entries(map.axes);
    this.plot.draw(mapPicture(map, axes.map(([name]) => values[name])));
    const place = axes.map(([name, [low, high]]) => values[name] + INWARD * ((low + high) / 2 - values[name]));
    const isClear = !isOnCurve(map, place);
    [...find("#regions").children].forEach((item, k) =>
      item.setAttribute("aria-current", String(isClear && contains(map.regions[k], place))));
  }
}

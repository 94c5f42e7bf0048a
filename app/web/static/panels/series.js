// @ts-check
// The plot over time.

import { clock } from "../clock.js";
import { decimal, find, html, showWarnings, symbol } from "../dom.js";
import { fromService, offerDownloads } from "../download.js";
import { Plot } from "../plots/plot.js";
import { asFile } from "../plots/saving.js";
import { seriesPicture, valueAt } from "../plots/series.js";
import { Zooming } from "../plots/zooming.js";
import { hasChanged } from "../redraw.js";
import { byName, systemOf, toggled } from "../state.js";

/** @import { Explorer, Scene } from "../types.js" */

const NO_START = "Add a start to see its course over time.";
const NOT_POSITIVE = "Values that are not positive have no logarithm, and are left out.";

export class SeriesPanel {
  #explorer;
  #panel = find("#series-panel");
  #plot = new Plot(find("#series"));
  #zooming;
  /** @type {Scene | null} */
  #scene = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    const { state, change } = explorer;
    this.#explorer = explorer;
    this.#zooming = new Zooming(this.#plot, this.#panel, (limits) => change({ limits }));
    this.#plot.readOut(([across, up], { x, y }) => `t = ${decimal(x.roundValue(across), 12)}: ${decimal(y.roundValue(up), 12)}`);
    this.#plot.onDraw = () => this.#showDots();
    clock.watch(() => this.#showDots());
    find("#log").addEventListener("change", () => change({ log: find("#log").checked, limits: null }));
    find("#variables").addEventListener("change", (/** @type {{ target: HTMLInputElement }} */ { target }) =>
      change({ omitted: toggled(state.omitted, target.value, !target.checked) }));
    offerDownloads(this.#panel, () => `${state.model ?? "system"}-simulate`, (format) =>
      (format === "csv" ? fromService("simulate", format, this.#tableRequest()) : asFile(this.#plot.picture, format, explorer, this.#scene)));
  }

  #tableRequest() {
    const [{ state }, scene] = [this.#explorer, this.#scene];
    if (!scene?.starts.length) return null;
    return { ...systemOf(state), initial: scene.starts.map((start) => byName(state.variables, start)), t_end: scene.span };
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const [{ state }, { variables }] = [this.#explorer, scene.system];
    this.#scene = scene;
    const choices = [state.limits, state.log, state.hidden, state.omitted];
    if (hasChanged(this, scene.portrait, ...choices, ...scene.pins.flatMap(({ view, label }) => [view, label]))) {
      this.#plot.draw(seriesPicture(scene, state));
      this.#warn(scene);
    }
    this.#zooming.show(Boolean(state.limits));
    find("#log").checked = state.log;
    if (hasChanged(find("#variables"), ...variables)) {
      const boxes = variables.map((value) => html("label", { class: "inline" }, html("input", { type: "checkbox", value }), symbol(value)));
      find("#variables").replaceChildren(...(boxes.length > 1 ? boxes : []));
    }
    for (const box of find("#variables").querySelectorAll("input")) box.checked = !state.omitted.includes(box.value);
  }

  /** @param {Scene} scene */
  #warn({ series, orbits }) {
    const isCut = this.#explorer.state.log
      && orbits.some(({ trajectory }) => Object.values(trajectory.states).some((values) => values.some((value) => value <= 0)));
    const own = series?.warnings.filter(({ code }) => code !== "domain").map(({ message }) => message) ?? [NO_START];
    const messages = [...own, ...(isCut ? [NOT_POSITIVE] : [])];
    const list = find(".warnings", this.#panel);
    if (hasChanged(list, ...messages)) showWarnings(list, messages.map((message) => ({ message })));
  }

  #showDots() {
    const [{ drawing }, { share }, scene, { state }] = [this.#plot, clock, this.#scene, this.#explorer];
    if (!(drawing && scene) || share === null || state.hidden.includes("orbits")) return this.#plot.showDots([]);
    const [time, names] = [share * scene.span, scene.system.variables.filter((name) => !state.omitted.includes(name))];
    this.#plot.showDots(scene.orbits.flatMap(({ trajectory, color }) =>
      names.map((name) => ({ pixel: drawing.pixel([time, valueAt(trajectory, name, time, state.log)]), color }))));
  }
}

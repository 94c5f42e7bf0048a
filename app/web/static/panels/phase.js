// @ts-check
// The plot of the states, where starts are placed and dragged.

import { clock } from "../clock.js";
import { decimal, find, setOptions, symbol } from "../dom.js";
import { offerDownloads } from "../download.js";
import { Handles } from "../plots/handles.js";
import { Plot } from "../plots/plot.js";
import { placeOf, portraitPicture } from "../plots/portrait.js";
import { asFile } from "../plots/saving.js";
import { columnOf, valueAt } from "../plots/series.js";
import { Zooming } from "../plots/zooming.js";
import { hasChanged, setText } from "../redraw.js";
import { startsOf, withStarts } from "../scene.js";

/** @import { Drawing } from "../plots/drawing.js" */
/** @import { Explorer, Scene } from "../types.js" */

const TITLES = { plane: "Phase plane", line: "Phase line", cobweb: "Cobweb", projection: "Orbits" };
// In pixels: this near an equilibrium, the readout is about it.
const NEAR = 9;
// The service follows no more.
const MOST_STARTS = 100;

export class PhasePanel {
  #explorer;
  #panel = find("#phase-panel");
  #plot = new Plot(find("#phase"));
  #choosers = [find("#across"), find("#up")];
  #zooming;
  #handles;
  /** @type {Scene | null} */
  #scene = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    const { state, change } = explorer;
    this.#explorer = explorer;
    this.#zooming = new Zooming(this.#plot, this.#panel, (window) => change({ window, projection: this.#projection }));
    this.#handles = new Handles(this.#plot,
      (index, pixel) => this.#setStarts(this.#starts.map((start, k) => (k === index ? this.#startAt(pixel, start) : start))),
      (index) => this.#setStarts(this.#starts.filter((_, k) => k !== index)));
    this.#plot.onClick((pixel) => {
      if (this.#starts.length < MOST_STARTS) this.#setStarts([...this.#starts, this.#startAt(pixel, this.#starts.at(-1))]);
    });
    this.#plot.readOut((pixel, drawing) => this.#wordsAt(pixel, drawing));
    this.#plot.onDraw = () => this.#showOverlay();
    clock.watch(() => this.#showDots());
    for (const chooser of this.#choosers) chooser.addEventListener("change", () => this.#project());
    offerDownloads(this.#panel, () => `${state.model ?? "system"}-portrait`, (format) =>
      asFile(this.#plot.picture, format, explorer, this.#scene));
  }

  get #axes() {
    return Object.keys(this.#scene?.portrait.window ?? {});
  }

  /** Limits that are held say which axes they are for. */
  get #projection() {
    return this.#scene?.portrait.kind === "projection" ? this.#axes : [];
  }

  get #starts() {
    return startsOf(this.#explorer.state, this.#scene);
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const [{ state }, { kind }] = [this.#explorer, scene.portrait];
    this.#scene = scene;
    if (hasChanged(this, scene.portrait, scene.whole, state.window, state.hidden, ...scene.pins.flatMap(({ view, label }) => [view, label]))) {
      this.#plot.draw(portraitPicture(scene, state));
    }
    this.#zooming.show(Boolean(state.window));
    setText(find("#phase-heading"), TITLES[kind]);
    const names = [...new Set([...scene.system.variables, ...(kind === "projection" && scene.system.variables.length < 3 ? ["t"] : [])])];
    find("#projection").hidden = kind !== "projection" || names.length < 3;
    if (!hasChanged(this.#choosers, ...names, ...this.#axes)) return;
    this.#choosers.forEach((chooser, k) => setOptions(chooser, names.map((name) => [name, symbol(name)]), this.#axes[k]));
  }

  #project() {
    const [across, up] = this.#choosers.map(({ value }) => value);
    // Taking the other axis's variable swaps the two.
    this.#explorer.change({ projection: across === up ? this.#axes.reverse() : [across, up], window: null });
  }

  /**
   * The axes are held, so that the picture stays under the pointer.
   * @param {string[][]} starts
   */
  #setStarts(starts) {
    const { state, change } = this.#explorer;
    if (String(this.#scene?.system.variables) !== String(state.variables)) return;
    const hidden = state.hidden.includes("orbits") ? state.hidden.filter((layer) => layer !== "orbits") : state.hidden;
    const window = state.window ?? this.#plot.picture?.axes.limits;
    change({ ...withStarts(state, this.#scene, starts), window, projection: this.#projection, hidden });
  }

  /**
   * @param {number[]} pixel
   * @param {string[] | undefined} like gives the variables that are on no axis
   */
  #startAt(pixel, like) {
    const [{ drawing }, axes] = [this.#plot, this.#axes];
    return this.#explorer.state.variables.map((name, k) => {
      const side = axes.indexOf(name);
      return drawing && side >= 0 ? String([drawing.x, drawing.y][side].roundValue(pixel[side])) : (like?.[k] ?? "1");
    });
  }

  /** @type {(pixel: number[], drawing: Drawing) => string} */
  #wordsAt(pixel, drawing) {
    const [{ hidden }, axes] = [this.#explorer.state, this.#axes];
    const marked = this.#scene?.portrait.equilibria ?? [];
    const fromTop = this.#projection.length ? [...marked].reverse() : marked;
    const near = !hidden.includes("equilibria") && fromTop.find(({ point }) => {
      const [x, y] = placeOf(drawing, axes.map((name) => point[name]));
      return Math.hypot(x - pixel[0], y - pixel[1]) < NEAR;
    });
    // Equilibria that differ in a variable on no axis fall on one spot.
    const values = (near ? Object.keys(near.point) : axes).map((name, k) =>
      `${symbol(name)} = ${near ? decimal(near.point[name]) : decimal([drawing.x, drawing.y][k].roundValue(pixel[k]), 12)}`);
    return `${near && !hidden.includes("verdict") ? `${near.label} at ` : ""}${values.join(", ")}`;
  }

  get #orbits() {
    return this.#explorer.state.hidden.includes("orbits") ? [] : (this.#scene?.orbits ?? []);
  }

  #showOverlay() {
    const [{ drawing }, axes] = [this.#plot, this.#axes];
    const present = this.#orbits.filter(({ isPinned }) => !isPinned);
    this.#handles.show(drawing ? present.map(({ trajectory }, k) => ({
      pixel: placeOf(drawing, axes.map((name) => columnOf(trajectory, name)[0])),
      label: `Move the start (${this.#starts[k]?.join(", ")})`,
    })) : []);
    this.#showDots();
  }

  #showDots() {
    const [{ drawing }, { share }, axes, span] = [this.#plot, clock, this.#axes, this.#scene?.span ?? 0];
    this.#plot.showDots(drawing && share !== null ? this.#orbits.map(({ trajectory, color }) =>
      ({ pixel: placeOf(drawing, axes.map((name) => valueAt(trajectory, name, share * span))), color })) : []);
  }
}

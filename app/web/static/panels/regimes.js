// @ts-check
// What changes as one parameter varies: a diagram and a list, in which a click sets the value.

import { Channel } from "../api.js";
import { decimal, find, html, math, setOptions, showWarnings, symbol } from "../dom.js";
import { fromService, offerDownloads } from "../download.js";
import { diagramPicture } from "../plots/diagram.js";
import { Plot } from "../plots/plot.js";
import { bifurcation } from "../plots/theme.js";
import { hasChanged, setBox } from "../redraw.js";
import { systemOf } from "../state.js";

/** @import { Explorer, Scene, Schemas } from "../types.js" */
/** @typedef {Schemas["RegimesResponse"]} Table */

// In pixels: a click this near a threshold sets it exactly.
const SNAP = 6;

/** @param {Schemas["Threshold"]} threshold */
const textOf = ({ exact, value }) => exact ?? String(value);

export class RegimesPanel {
  #explorer;
  #panel = find("#regimes-panel");
  #plot = new Plot(find("#diagram"));
  #ends = [find("#range-low"), find("#range-high")];
  #channel;
  /** @type {Table | null} */
  #table = null;
  /** @type {Scene | null} */
  #scene = null;
  /** @type {object | null} */
  #body = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    const { state, change } = explorer;
    this.#explorer = explorer;
    this.#channel = new Channel("v1/regimes", this.#panel, (/** @type {Table} */ table) => {
      this.#table = table;
      this.#draw();
    });
    this.#plot.onClick(([pixel], { x }) => {
      const near = this.#table?.thresholds.find(({ value }) => Math.abs(x.pixel(value) - pixel) < SNAP);
      explorer.setValues({ [state.vary]: near ? textOf(near) : String(x.roundValue(pixel)) });
    });
    find("#vary").addEventListener("change", () => change({ vary: find("#vary").value, range: null }));
    find("#shown").addEventListener("change", () => change({ shown: Number(find("#shown").value) }));
    for (const box of this.#ends) box.addEventListener("change", () => change({ range: this.#ends.map(({ value }) => value) }));
    offerDownloads(this.#panel, () => `${state.model ?? "system"}-regimes`, (format) => fromService("regimes", format, this.#body));
  }

  /** @param {Scene | null} scene */
  show(scene) {
    if (!scene) return;
    const [{ state, change }, { variables, parameters }] = [this.#explorer, scene.system];
    const names = Object.keys(parameters);
    const isOn = Boolean(scene.stability) && names.includes(state.vary);
    this.#scene = scene;
    this.#panel.hidden = !(scene.stability && names.length);
    if (hasChanged(this, scene.subject, state.vary, state.shown, isOn)) {
      setOptions(find("#vary"), [["", "no parameter"], ...names.map((name) => [name, symbol(name)])], isOn ? state.vary : "");
      setOptions(find("#shown"), variables.map((name, k) => [k, symbol(name)]), state.shown in variables ? state.shown : 0);
      for (const part of this.#panel.querySelectorAll(".varying")) part.hidden = !isOn;
    }
    // Kept, since the range of typed equations would otherwise move with the slider.
    if (isOn && !state.range) change({ range: scene.rangeOf(state.vary).map(String) });
    this.#ends.forEach((box, k) => setBox(box, state.range?.[k] ?? ""));
    const others = Object.fromEntries(Object.entries(parameters).filter(([name]) => name !== state.vary));
    this.#body = isOn ? { ...systemOf(state), parameters: others, parameter: state.vary, range: state.range } : null;
    if (hasChanged(this.#channel, JSON.stringify(this.#body))) this.#ask(scene.subject);
    this.#draw();
  }

  /** @param {string} subject */
  #ask(subject) {
    if (this.#body) return this.#channel.send(this.#body, subject);
    this.#channel.cancel();
    this.#channel.complain("");
  }

  #draw() {
    const [{ state }, scene, found] = [this.#explorer, this.#scene, this.#table];
    const fits = found?.parameter === state.vary && String(found.system.equations) === String(scene?.system.equations);
    const [table, current] = [fits ? found : null, scene?.system.values[state.vary] ?? NaN];
    if (!(scene && hasChanged(this.#plot, table, table && current, state.shown))) return;
    const variable = scene.system.variables[state.shown] ?? scene.system.variables[0];
    this.#plot.draw(table && diagramPicture(table, variable, scene, current));
    const list = find("#regimes");
    if (hasChanged(list, table)) {
      list.replaceChildren(...(table ? this.#items(table) : []));
      showWarnings(find(".warnings", this.#panel), table?.warnings ?? []);
    }
    for (const item of list.children) {
      const [low, high] = [Number(item.dataset.low), Number(item.dataset.high)];
      item.setAttribute("aria-current", String(low === high ? current === low : low < current && current < high));
    }
  }

  /** @param {Table} table */
  #items({ parameter, regimes, thresholds }) {
    const name = symbol(parameter);
    const between = regimes.map(({ lower, upper, summary }) =>
      html("li", { "data-low": lower, "data-high": upper }, html("b", {}, `${decimal(lower)} < ${name} < ${decimal(upper)}`), summary));
    const at = thresholds.map((threshold) => {
      const { value, exact, mathml, summary } = threshold;
      const isShort = exact === String(value);
      const words = mathml && !isShort ? [`${name} = `, math(mathml), ` ≈ ${decimal(value, 5)}`] : [`${name} ${exact ? "=" : "≈"} ${decimal(value, 7)}`];
      const set = () => this.#explorer.setValues({ [parameter]: textOf(threshold) });
      return html("li", { "data-low": value, "data-high": value },
        html("button", { onclick: set, "aria-label": exact ? `Set ${name} = ${textOf(threshold)}` : `Set ${words[0]}` }, ...words),
        summary, html("span", { class: "hint" }, ` (${bifurcation(threshold).label})`));
    });
    const middle = (/** @type {HTMLElement} */ { dataset }) => Number(dataset.low) + Number(dataset.high);
    return [...between, ...at].sort((a, b) => middle(a) - middle(b));
  }
}

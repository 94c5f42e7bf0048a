// @ts-check
// Fits the present model to counts. The link holds the choices, and its reader's page fits again.

import { Channel } from "../api.js";
import { decimal, find, html, setOptions, showWarnings, symbol } from "../dom.js";
import { table } from "../exercises/table.js";
import { Plot } from "../plots/plot.js";
import { extent } from "../plots/scales.js";
import { against } from "../plots/series.js";
import { COLORS, variableLine } from "../plots/theme.js";
import { hasChanged } from "../redraw.js";
import { systemOf } from "../state.js";
import { Counts } from "./counts.js";

/** @import { Explorer, Scene, Schemas } from "../types.js" */
/** @import { Column } from "./counts.js" */
/** @typedef {Schemas["FitResponse"]} Fit */
/**
 * @typedef {object} Choices
 * @property {string[]} columns the time's, and then each variable's; empty if it is not observed
 * @property {string} loss
 * @property {Record<string, string>} fixed
 * @property {Column[]} [counts] of a file
 */

const TIME = /^(time|year|date|day|week|month|hour|t$)/i;
// Names that say which of two populations a column holds.
const ROLES = [/prey|hare|rabbit|host/i, /pred|lynx|fox|wolf|parasit/i];
// In characters. Proxies refuse an address of 8,000.
const MOST_IN_LINK = 3500;
const NOT_IN_LINK = { message: "These counts are too many for the link, so it does not hold this fit." };

/** @param {number | string} value */
const short = (value) => String(Number(Number(value).toPrecision(6)));

/**
 * @param {any} fit from a link
 * @returns {Choices | null}
 */
function checked(fit) {
  const areColumns = (/** @type {any} */ list) => Array.isArray(list) && list.every((each) => Array.isArray(each?.values));
  return Array.isArray(fit?.columns) && areColumns(fit.counts ?? []) ? { loss: "log", fixed: {}, ...fit } : null;
}

export class FitPanel {
  #explorer;
  #panel = find("#fit-panel");
  #plot = new Plot(find("#fit-plot"));
  #channel = new Channel("v1/fit", this.#panel, (/** @type {Fit} */ fit) => this.#showFit(fit));
  #counts;
  /** @type {Choices | null} until they have been acted on */
  #linked;
  /** @type {Scene | null} */
  #scene = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    this.#linked = checked(explorer.state.fit);
    this.#counts = new Counts(explorer, this.#linked?.counts, () => this.#offerColumns());
    find("#fit-form").addEventListener("change", () => this.#forget());
    find("#fit-form").addEventListener("submit", (/** @type {Event} */ event) => {
      event.preventDefault();
      const fixed = [...find("#fixed").querySelectorAll(":checked")].map(({ value }) => [value, explorer.state.parameters[value]]);
      this.#fit({ columns: this.#pickers.map(({ value }) => value), loss: find("#loss").value, fixed: Object.fromEntries(fixed) });
    });
  }

  /** @returns {HTMLSelectElement[]} */
  get #pickers() {
    return [...find("#columns").querySelectorAll("select")];
  }

  /** @param {Scene | null} scene */
  show(scene) {
    this.#scene = scene ?? this.#scene;
    if (!(scene && hasChanged(this, scene.subject))) return;
    const boxes = Object.keys(scene.system.parameters).map((value) =>
      html("label", { class: "inline" }, html("input", { type: "checkbox", value }), `fix ${symbol(value)}`));
    find("#fixed").replaceChildren(...boxes);
    this.#offerColumns();
    const linked = this.#linked;
    this.#linked = null;
    if (!(linked && this.#counts.columns.length)) return;
    this.#pickers.forEach((picker, k) => (picker.value = linked.columns[k]));
    for (const box of find("#fixed").querySelectorAll("input")) box.checked = Object.hasOwn(linked.fixed ?? {}, box.value);
    find("#loss").value = linked.loss;
    this.#fit(linked);
  }

  #offerColumns() {
    const names = this.#counts.columns.map(({ name }) => name);
    const time = names.find((name) => TIME.test(name)) ?? names[0];
    const rank = (/** @type {string} */ name) => [...ROLES, /./].findIndex((role) => role.test(name));
    const counts = names.filter((name) => name !== time);
    if (counts.some((name) => rank(name) === 0)) counts.sort((a, b) => rank(a) - rank(b));
    /** @type {(label: string, chosen: string | undefined, none: string[][]) => HTMLElement} */
    const picker = (label, chosen, none) => {
      const select = html("select");
      setOptions(select, [...none, ...names.map((name) => [name, name])], chosen ?? "");
      return html("label", { class: "inline" }, label, select);
    };
    const labels = Object.values(this.#scene?.labels ?? {});
    find("#columns").replaceChildren(picker("Time", time, []), ...labels.map((label, k) => picker(label, counts[k], [["", "not observed"]])));
    find("#fit-form").hidden = find("#fit-result").hidden = !names.length;
    this.#forget();
  }

  #forget() {
    this.#channel.cancel();
    this.#channel.complain(this.#counts.fault);
    this.#explorer.change({ fit: null });
    this.#showFit(null);
  }

  #data() {
    const [t, ...counts] = this.#pickers.map(({ value }) => this.#counts.columns.find(({ name }) => name === value)?.values);
    const observed = (this.#scene?.system.variables ?? []).flatMap((name, k) => (counts[k] ? [[name, counts[k]]] : []));
    return { t, observed: /** @type {Record<string, (number | null)[]>} */ (Object.fromEntries(observed)) };
  }

  /** @param {Choices} choices */
  #fit(choices) {
    const { state, change } = this.#explorer;
    const used = this.#counts.columns.filter(({ name }) => choices.columns.includes(name));
    const fit = state.dataset ? choices : { ...choices, counts: used.map(({ name, values }) => ({ name, values })) };
    change({ fit: JSON.stringify(fit).length > MOST_IN_LINK ? null : fit });
    const parameters = { ...state.parameters, ...choices.fixed };
    const body = { ...systemOf(state), parameters, data: this.#data(), fixed: Object.keys(choices.fixed ?? {}), loss: choices.loss };
    this.#channel.send(body, "", { again: true });
  }

  /** @param {Fit | null} fit null for the counts alone */
  #showFit(fit) {
    const [{ t, observed }, labels] = [this.#data(), this.#scene?.labels ?? {}];
    const unlinked = fit && !this.#explorer.state.fit ? [NOT_IN_LINK] : [];
    showWarnings(find(".warnings", this.#panel), [...this.#counts.warnings, ...(fit?.warnings ?? []), ...unlinked]);
    find("#estimates").replaceChildren(...(fit ? this.#estimates(fit) : []));
    if (!t) return this.#plot.draw(null);
    const known = (/** @type {(number | null)[]} */ values) => values.filter((value) => value !== null);
    const heights = [...Object.values(observed), ...Object.values(fit?.curve.states ?? {})].flatMap(known);
    this.#plot.draw({
      axes: { limits: [...extent(known(t), false), ...extent(heights)], across: "time", up: "", description: "The counts, and the fitted curve" },
      paint: (drawing) => Object.entries(labels).forEach(([name, label], k) => {
        const style = variableLine(k);
        if (fit) drawing.line(against(fit.curve.t, fit.curve.states[name]), { ...style, label: `${label}, fitted` });
        const marker = { shape: k % 2 ? "square" : "circle", fill: COLORS.white, edge: style.color, radius: 3.2, name: "datum", label: `${label}, counted` };
        observed[name]?.forEach((value, row) => value !== null && t[row] !== null && drawing.mark(drawing.pixel([t[row], value]), marker));
      }),
    });
  }

  /** @param {Fit} fit */
  #estimates({ system, parameters, intervals, initial, curve, r_squared: explained, aic }) {
    const range = (/** @type {string} */ name) =>
      (name in intervals ? (intervals[name]?.map((end) => decimal(end, 3)).join(" to ") ?? "unbounded") : "fixed");
    const adopt = () => this.#explorer.change({
      preset: null,
      parameters: Object.fromEntries(Object.entries(parameters).map(([name, value]) => [name, name in intervals ? short(value) : String(value)])),
      starts: [Object.values(initial).map(short)],
      tEnd: curve.t[curve.t.length - 1] - curve.t[0],
      window: null,
      limits: null,
    });
    const rows = Object.entries(system.values).map(([name, value]) => [symbol(name), decimal(value), range(name)]);
    return [
      table("Estimates", ["Parameter", "Value", "95% interval"], rows),
      html("p", { class: "hint" }, `Explains ${Math.round(100 * Math.max(0, explained))}% of the variation. AIC ${decimal(aic)}.`),
      html("button", { onclick: adopt }, "Explore these values"),
    ];
  }
}

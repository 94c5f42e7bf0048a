// @ts-check
// Each experiment's plots: the counts with the fitted curves and their bands, and the residuals.

import { decimal, html, svg } from "../dom.js";
import { pair } from "../plots/drawing.js";
import { Plot } from "../plots/plot.js";
import { extent, roundedUp } from "../plots/scales.js";
import { against } from "../plots/series.js";
import { COLORS, TINT_OPACITY, line, variableLine } from "../plots/theme.js";

/** @import { Drawing } from "../plots/drawing.js" */
/** @import { Schemas } from "../types.js" */
/** @import { Data } from "./request.js" */
/** @typedef {Schemas["FitResponse"]} Fit */
/** @typedef {Fit | Schemas["FittedExperiment"]} Part */

// More counts than this are drawn as dots.
const MOST_MARKERS = 400;
// As a share of the range of the counts and curves: a wider band runs off the plot.
const ROOM_FOR_BAND = 0.5;

/** @type {(fit: Fit) => Part[]} */
export const partsOf = (fit) => (fit.experiments.length ? fit.experiments : [fit]);

/**
 * The curve of a species that is neither counted nor determined is one of many.
 * @type {(part: Part, name: string) => boolean}
 */
export const isDrawn = (part, name) => Object.hasOwn(part.residuals, name) || Object.hasOwn(part.band, name);

/** @type {(drawing: Drawing, points: number[][], index: number, name: string, label: string) => void} */
function scatter(drawing, points, index, name, label) {
  const [{ color }, pixels] = [variableLine(index), points.map((point) => drawing.pixel(point))];
  const marker = { shape: index % 2 ? "square" : "circle", fill: COLORS.white, edge: color, radius: 3.2, name, label };
  if (points.length <= MOST_MARKERS) return pixels.forEach((pixel) => drawing.mark(pixel, marker));
  drawing.path(pixels.map((pixel) => `M${pair(pixel)}h2`).join(""), { color, width: 2, opacity: 0.4, name });
  if (label) drawing.legend.set(label, svg("circle", { r: 2, fill: color }));
}

/** @type {(drawing: Drawing, part: Part, labels: Record<string, string>) => void} */
function shade(drawing, { curve: { t }, band }, labels) {
  Object.keys(labels).forEach((name, k) => {
    if (!Object.hasOwn(band, name)) return;
    const edge = [...against(t, band[name].low), ...against(t, band[name].high).reverse()];
    const d = `M${edge.map((point) => pair(drawing.pixel(point))).join("L")}Z`;
    drawing.area.append(svg("path", { class: "band", d, fill: variableLine(k).color, "fill-opacity": TINT_OPACITY }));
    drawing.legend.set("95% band for the curve", svg("path", { d: "M-13 -5h26v10h-26z", fill: COLORS.gray, "fill-opacity": TINT_OPACITY }));
  });
}

/** @type {(counts: number[], part: Part | undefined) => number[]} */
function heights(counts, part) {
  const curves = Object.entries(part?.curve.states ?? {}).flatMap(([name, values]) => (part && isDrawn(part, name) ? values : []));
  const [low, high] = extent([...counts, ...curves]);
  const [least, most] = extent([low, high, ...Object.values(part?.band ?? {}).flatMap((band) => [...band.low, ...band.high])]);
  return [Math.max(least, low - ROOM_FOR_BAND * (high - low)), Math.min(most, high + ROOM_FOR_BAND * (high - low))];
}

class ExperimentPlots {
  #heading = html("h3");
  #note = html("p", { class: "hint" });
  #plots = ["low", "residuals"].map((kind) => {
    const element = svg("svg", { class: "plot", role: "img" });
    return { box: html("div", {}, html("div", { class: `figure ${kind}` }, element), html("ul", { class: "legend" })), plot: new Plot(element) };
  });
  element = html("div", {}, this.#heading, ...this.#plots.map(({ box }) => box), this.#note);

  /**
   * @param {Data} data
   * @param {Part | undefined} part
   * @param {{ labels: Record<string, string>, loss: string, isNamed: boolean }} context
   */
  show({ name: title, t, observed }, part, { labels, loss, isNamed }) {
    const [[above, below], names] = [this.#plots, Object.keys(labels)];
    const counted = names.map((name) => (Object.hasOwn(observed, name) ? observed[name] : []).flatMap((count, row) =>
      (count === null || typeof t[name][row] !== "number" ? [] : [[t[name][row], count]])));
    const span = extent([...counted.flat().map(([time]) => time), ...(part?.curve.t ?? [])], false);
    const range = heights(counted.flat().map(([, count]) => count), part);
    const shared = { across: "time", digits: Math.max(5, decimal(range[1], 1).length) };
    const of = isNamed ? ` of ${title}` : "";
    Object.assign(this.#heading, { textContent: title, hidden: !isNamed });
    above.plot.draw({
      axes: { ...shared, limits: [...span, ...range], up: "", description: `The counts${of}${part ? ", and the fitted curves" : ""}` },
      paint: (drawing) => {
        if (part) shade(drawing, part, labels);
        names.forEach((name, k) => {
          if (counted[k].length) scatter(drawing, counted[k], k, "datum", `${labels[name]}, counted`);
          const label = `${labels[name]}, ${counted[k].length ? "fitted" : "inferred"}`;
          if (part && isDrawn(part, name)) drawing.line(against(part.curve.t, part.curve.states[name]), { ...variableLine(k), label });
        });
      },
    });
    const free = names.filter((name) => part && !isDrawn(part, name) && part.curve.states[name].some(Boolean));
    this.#note.textContent = free.map((name) => `The counts do not determine ${labels[name]}, so it has no curve.`).join(" ");
    below.box.hidden = !part;
    if (!part) return below.plot.draw(null);
    // So low a plot has ticks beside zero only if its ends are round.
    const reach = roundedUp(extent(Object.values(part.residuals).flatMap(({ values }) => values.map(Math.abs)))[1]);
    below.plot.draw({
      axes: { ...shared, limits: [...span, -reach, reach], up: loss === "log" ? "ln(count / curve)" : "count − curve", description: `The residuals${of}` },
      paint: (drawing) => {
        drawing.line(span.map((time) => [time, 0]), line("axis"));
        for (const [name, seen] of Object.entries(part.residuals)) scatter(drawing, against(seen.t, seen.values), names.indexOf(name), "residual", "");
      },
    });
  }
}

export class Pictures {
  /** @type {ExperimentPlots[]} */
  #each = [];

  /** @param {HTMLElement} element */
  constructor(element) {
    this.element = element;
  }

  /**
   * @param {Data[]} sets
   * @param {Fit | null} fit null for the counts alone
   * @param {Record<string, string>} labels
   * @param {string} loss
   */
  show(sets, fit, labels, loss) {
    if (sets.length !== this.#each.length) {
      this.#each = sets.map((_, k) => this.#each[k] ?? new ExperimentPlots());
      this.element.replaceChildren(...this.#each.map(({ element }) => element));
    }
    const parts = fit ? partsOf(fit) : [];
    sets.forEach((data, k) => this.#each[k].show(data, parts[k], { labels, loss, isNamed: sets.length > 1 }));
  }
}

// The sliders, the list of starts, and errors in typed equations.

import { find, html, symbol } from "./dom.js";

const SLIDER_STEPS = 1000;

function setRange(slider, low, high) {
  const step = 10 ** Math.floor(Math.log10((high - low) / SLIDER_STEPS));
  const onGrid = (value, round) => Number((round(value / step) * step).toPrecision(12));
  Object.assign(slider, { min: onGrid(low, Math.round), max: onGrid(high, Math.ceil), step });
}

/** For typed equations, which have no ranges of their own. */
export function rangeAround(value) {
  const reach = 2 * Math.abs(value) || 1;
  return value < 0 ? [-reach, reach] : [0, reach];
}

export function buildParameters(parameters, onChange) {
  const rows = parameters.map(({ name, meaning = "", range }) => {
    const slider = html("input", { type: "range", id: `slider-${name}` });
    const box = html("input", {
      type: "text", id: `value-${name}`, "aria-label": `Value of ${name}`, autocomplete: "off",
    });
    setRange(slider, ...range);
    slider.addEventListener("input", () => onChange(name, (box.value = slider.value)));
    box.addEventListener("input", () => onChange(name, box.value));
    const label = html("label", { for: slider.id }, html("b", {}, symbol(name)), meaning);
    const error = html("p", { class: "error wide", id: `error-${name}`, role: "alert" });
    return html("div", { class: "parameter" }, label, slider, box, error);
  });
  find("#parameters").replaceChildren(...(rows.length ? rows : [html("p", { class: "hint" }, "None.")]));
}

/** `values` are the numbers that the service read from the `texts`. */
export function showParameters(texts, values) {
  for (const [name, value] of Object.entries(values)) {
    const [slider, box] = ["slider", "value"].map((part) => document.getElementById(`${part}-${name}`));
    if (!slider) continue;
    if (document.activeElement !== box) box.value = texts[name];
    if (document.activeElement === slider && slider.value === texts[name]) continue;
    if (value < slider.min || value > slider.max) {
      const [low, high] = rangeAround(value);
      setRange(slider, Math.min(low, slider.min), Math.max(high, slider.max));
    }
    slider.value = value;
  }
}

export function showStarts(starts, onRemove) {
  const chip = (start, index) => {
    const text = `(${start.join(", ")})`;
    const remove = () => {
      onRemove(index);
      find("#start").focus({ preventScroll: true });
    };
    return html("li", {}, html("button", { "aria-label": `Remove ${text}`, onclick: remove }, `${text} ×`));
  };
  find("#starts").replaceChildren(...starts.map(chip));
}

/** Puts a refusal beside the box or the equation that it is about; null clears them all. */
export function showRefusal(problem, equations = []) {
  for (const note of document.querySelectorAll("#system-error, .parameter .error")) note.replaceChildren();
  for (const field of document.querySelectorAll(".controls [aria-invalid]")) field.removeAttribute("aria-invalid");
  for (const part of document.querySelectorAll("#as-read, .results > .card")) {
    part.classList.toggle("outdated", Boolean(problem));
  }
  if (!problem) return;
  const { pointer = "", column } = problem.errors?.[0] ?? {};
  const [, field, key] = pointer.split("/");
  const box = field === "parameters" && document.getElementById(`value-${key}`);
  (box || find("#equations")).setAttribute("aria-invalid", "true");
  const note = box ? document.getElementById(`error-${key}`) : find("#system-error");
  note.append(problem.detail);
  if (field === "equations" && column) {
    const letters = [...equations[key], " "];
    const [before, after] = [letters.slice(0, column - 1), letters.slice(column)].map((part) => part.join(""));
    note.append(html("pre", {}, before, html("mark", {}, letters[column - 1]), after));
  }
}

// Building elements and writing numbers. Text always goes in as text.

export const find = (selector, root = document) => root.querySelector(selector);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const math = (markup) =>
  document.importNode(new DOMParser().parseFromString(markup, "text/xml").documentElement, true);

export const badge = (kind, words = kind) => html("span", { class: `badge ${kind}` }, words);

export function setOptions(select, entries, chosen) {
  select.replaceChildren(...entries.map(([value, label]) => new Option(label, value)));
  select.value = chosen;
}

export function showWarnings(list, warnings) {
  list.replaceChildren(...warnings.map(({ message }) => html("li", {}, message)));
}

export function showSteps(list, steps) {
  const working = (step) => html("div", { class: "working", tabindex: 0 }, math(step.mathml));
  const picture = ({ svg, description }) =>
    html("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: description });
  const item = (step) =>
    html("li", {}, html("h3", {}, step.title), step.mathml && working(step),
      step.figure ? picture(step.figure) : "", html("p", {}, step.text));
  list.replaceChildren(...steps.map(item));
}

export function decimal(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const extreme = rounded && (Math.abs(rounded) >= 1e7 || Math.abs(rounded) < 1e-4);
  return (extreme ? rounded.toExponential().replace("+", "") : String(rounded)).replaceAll("-", "−");
}

export const pointText = (point) => `(${Object.values(point).map((v) => decimal(v)).join(", ")})`;

const GREEK = {
  alpha: "α", beta: "β", gamma: "γ", delta: "δ", epsilon: "ε", eta: "η", theta: "θ", kappa: "κ",
  lambda: "λ", mu: "μ", nu: "ν", rho: "ρ", sigma: "σ", tau: "τ", phi: "φ", omega: "ω",
};
export const symbol = (name) => (Object.hasOwn(GREEK, name) ? GREEK[name] : name);

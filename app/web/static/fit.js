// The panel that fits the present model to counts, built in or from a file.

import { call, Channel } from "./api.js";
import { decimal, find, html, setOptions, showWarnings, symbol } from "./dom.js";
import { extent, Plot } from "./plot.js";
import { against } from "./series.js";
import { systemOf } from "./state.js";

const TIME = /^(time|year|date|day|week|month|hour|t$)/i;
// Names that say which of two populations a column holds.
const ROLES = [/prey|hare|rabbit|host/i, /pred|lynx|fox|wolf|parasit/i];

export class FitPanel {
  #columns = [];
  #system = { variables: [], labels: [] };
  #readings = 0;
  #readingWarnings = [];

  /** `choose` applies changes to the explorer's `state`. */
  constructor(datasets, state, choose) {
    Object.assign(this, { datasets, state, choose, panel: find("#fit-panel") });
    this.plot = new Plot(find("#fit-plot"));
    this.channel = new Channel("v1/fit", this.panel, (result) => this.#show(result));
    setOptions(find("#dataset"), [["", "none"], ...datasets.map(({ id, name }) => [id, name])], state.dataset);
    find("#dataset").addEventListener("change", ({ target }) => {
      choose({ dataset: target.value });
      this.#useExample();
    });
    for (const id of ["#file", "#decimal", "#dates"]) find(id).addEventListener("change", () => this.#readFile());
    find("#fit-form").addEventListener("change", () => this.#show(null));
    find("#fit-form").addEventListener("submit", (event) => {
      event.preventDefault();
      const fixed = [...document.querySelectorAll("#fixed :checked")].map((box) => box.value);
      this.channel.send({ ...systemOf(state), data: this.#data(), fixed, loss: find("#loss").value }, "", { again: true });
    });
    this.#useExample();
  }

  setSystem(variables, parameters, labels) {
    const box = (name) => html("label", { class: "inline" }, html("input", { type: "checkbox", value: name }), `fix ${symbol(name)}`);
    this.#system = { variables, labels };
    find("#fixed").replaceChildren(...parameters.map(box));
    this.#offerColumns();
  }

  #useExample() {
    const example = this.datasets.find(({ id }) => id === this.state.dataset);
    find("#file").value = "";
    find("#unclear").hidden = true;
    this.#use(example ?? { columns: [] }, example ? `${example.description} ${example.credit}` : "");
  }

  async #readFile() {
    const [[file], reading] = [find("#file").files, ++this.#readings];
    if (!file) return;
    find("#dataset").value = "";
    this.choose({ dataset: "" });
    const options = ["decimal", "dates"].map((id) => [id, find(`#${id}`).value]).filter(([, value]) => value);
    const table = await call(`v1/tables?${new URLSearchParams(options)}`, { body: file }).catch((error) => error);
    if (reading !== this.#readings) return;
    find("#unclear").hidden = false;
    this.#use(table.columns ? table : { columns: [] }, "", table.message);
  }

  #use({ columns, warnings = [] }, credit, fault = "") {
    [this.#columns, this.#readingWarnings] = [columns, warnings];
    find("#credit").textContent = credit;
    find(".error", this.panel).textContent = fault;
    this.#offerColumns();
  }

  #offerColumns() {
    const names = this.#columns.map(({ name }) => name);
    const time = Math.max(0, names.findIndex((name) => TIME.test(name)));
    const rank = (k) => [...ROLES, /./].findIndex((role) => role.test(names[k]));
    const counts = names.map((_, k) => k).filter((k) => k !== time);
    if (counts.some((k) => rank(k) === 0)) counts.sort((a, b) => rank(a) - rank(b));
    const picker = (label, chosen, none) => {
      const select = html("select");
      setOptions(select, [...none, ...names.map((name, k) => [k, name])], chosen ?? "");
      return html("label", { class: "inline" }, label, select);
    };
    find("#columns").replaceChildren(
      picker("Time", time, []),
      ...this.#system.labels.map((label, k) => picker(label, counts[k], [["", "not observed"]])),
    );
    find("#fit-form").hidden = find("#fit-result").hidden = !names.length;
    this.#show(null);
  }

  #data() {
    const [t, ...counts] = [...document.querySelectorAll("#columns select")].map((s) => this.#columns[s.value]?.values);
    const observed = this.#system.variables.map((name, k) => [name, counts[k]]).filter(([, values]) => values);
    return { t, observed: Object.fromEntries(observed) };
  }

  /** The counts alone if `result` is null. */
  #show(result) {
    if (!result) this.channel.cancel();
    this.panel.classList.remove("outdated");
    showWarnings(find(".warnings", this.panel), [...this.#readingWarnings, ...(result?.warnings ?? [])]);
    find("#estimates").replaceChildren(...(result ? this.#estimates(result) : []));
    const { t, observed } = this.#data();
    this.plot.draw(() => t && this.#draw(t, observed, result?.curve));
  }

  #draw(t, observed, curve) {
    const { variables, labels } = this.#system;
    const known = (values) => values.filter((value) => value !== null);
    const heights = [...Object.values(observed), ...Object.values(curve?.states ?? {})].flatMap(known);
    this.plot.axes(extent(known(t), false), extent(heights), "time", "");
    variables.forEach((name, k) => {
      if (curve) this.plot.line(against(curve.t, curve.states[name]), `series-${k}`, `${labels[k]}, fitted`);
      for (const point of observed[name] ? against(t, observed[name]) : []) {
        if (!point.includes(null)) this.plot.mark(point, k % 2 ? "box" : "dot", `datum series-${k}`, `${labels[k]}, counted`);
      }
    });
  }

  #estimates({ system, parameters, intervals, initial, curve, r_squared: explained, aic }) {
    const row = (tag, ...cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
    const range = (name) => (name in intervals ? (intervals[name]?.map((end) => decimal(end, 3)).join(" to ") ?? "unbounded") : "fixed");
    const adopt = () => this.choose({
      preset: null,
      parameters: Object.fromEntries(Object.entries(parameters).map(([name, value]) => [name, String(value)])),
      starts: [Object.values(initial).map((value) => String(Number(value.toPrecision(6))))],
      tEnd: curve.t.at(-1) - curve.t[0],
    });
    return [
      html("table", {},
        html("thead", {}, row("th", "Parameter", "Value", "95% interval")),
        html("tbody", {}, ...Object.entries(system.values).map(([n, v]) => row("td", symbol(n), decimal(v), range(n))))),
      html("p", { class: "hint" }, `Explains ${Math.round(100 * Math.max(0, explained))}% of the variation. AIC ${decimal(aic)}.`),
      html("button", { onclick: adopt }, "Explore these values"),
    ];
  }
}

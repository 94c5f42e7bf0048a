// Ties the explorer together: a change of state goes to the service, and each panel follows its reply.

import { call, Channel, request, save } from "./api.js";
import { buildParameters, rangeAround, showParameters, showRefusal, showStarts } from "./controls.js";
import { find, html, math, setOptions, showWarnings, symbol } from "./dom.js";
import { FitPanel } from "./fit.js";
import { LettersPanel } from "./panels/letters.js";
import { MapPanel } from "./panels/map.js";
import { drawPortrait } from "./phase.js";
import { Plot, toPixel } from "./plot.js";
import { drawDiagram, listRegimes } from "./regimes.js";
import { showReport } from "./report.js";
import { drawSeries } from "./series.js";
import { readState, systemOf, writeState } from "./state.js";

const OWN = "";
const TYPING_PAUSE_MS = 350;
const SNAP_PIXELS = 6;
const DEFAULT_SPAN = 30;

function giveUp(error) {
  find("main").replaceChildren(html("p", { class: "card", role: "alert" }, error.message));
  return new Promise(() => {}); // nothing below can run without the catalogue
}

const state = readState();
const [{ models }, { datasets }] = await Promise.all([call("v1/models"), call("v1/datasets")]).catch(giveUp);
const model = () => models.find(({ id }) => id === state.model);
// The latest replies, and the request behind each panel, for its downloads.
const latest = { system: null, portrait: null, table: null, bodies: {}, layout: "", read: null, analyzable: false };

const labels = () =>
  model()?.variables.map(({ name, meaning }) => `${name} (${meaning})`) ?? latest.system.variables.map(symbol);
const sliderRange = (name) =>
  model()?.parameters.find((p) => p.name === name)?.range ?? rangeAround(latest.system.values[name]);
const subject = () => JSON.stringify([state.model, state.equations]);

const plots = {
  phase: new Plot(find("#phase"), (point) => {
    addStart(point.map((value, k) => toPixel(value, Object.values(latest.portrait.window)[k])));
  }),
  series: new Plot(find("#series")),
  diagram: new Plot(find("#diagram"), ([value], [pixel]) => {
    const near = latest.table.thresholds.find((t) => Math.abs(plots.diagram.x(t.value) - pixel) < SNAP_PIXELS);
    setParameter(state.vary, near ? (near.exact ?? String(near.value)) : toPixel(value, latest.table.range));
  }),
};

const reading = new Channel("v1/system", find(".controls .card"), onRead, onRefused);
const channels = {
  view: new Channel("v1/view", ["#verdict-panel", "#phase-panel", "#series-panel"].map((id) => find(id)), onView, onViewRefused),
  regimes: new Channel("v1/regimes", find("#regimes-panel"), (table) => {
    latest.table = table;
    showRegimes();
  }),
};

const fitPanel = new FitPanel(datasets, state, (changes) => choose(changes));
const lettersPanel = new LettersPanel(state, change, setParameters);
const mapPanel = new MapPanel(state, change, setParameters);

function change(changes = {}) {
  Object.assign(state, changes);
  writeState(state);
  // Only new equations need reading first; the reply to a move of a slider brings its own reading.
  if (latest.read !== subject()) return reading.send(systemOf(state), subject(), { again: true });
  reading.cancel();
  refreshPanels(systemOf(state), latest.system.variables);
}

function setParameter(name, text) {
  setParameters({ [name]: text });
}

function setParameters(texts) {
  change({ preset: null, parameters: { ...state.parameters, ...texts } });
  find("#preset").value = "";
}

function addStart(start) {
  change({ starts: [...state.starts, start] });
}

function onRefused({ problem }) {
  latest.read = null;
  channels.view.cancel();
  const wanted = (problem.suggested_parameters ?? []).filter((name) => !Object.hasOwn(state.parameters, name));
  if (!wanted.length) return showRefusal(problem, state.equations);
  change({ parameters: { ...state.parameters, ...Object.fromEntries(wanted.map((name) => [name, "1"])) } });
}

function onViewRefused(refusal) {
  const [, field] = (refusal.problem.errors?.[0]?.pointer ?? "").split("/");
  if (["parameters", "equations"].includes(field)) onRefused(refusal);
  else channels.view.complain(refusal.message);
}

function onRead({ system, autonomous }, body) {
  latest.read = subject();
  latest.analyzable = autonomous && system.variables.length <= 2;
  showSystem(system, body);
  refreshPanels(systemOf(state), system.variables);
}

function onView({ system, stability, portrait, series }, body) {
  showSystem(system, body);
  const names = labels();
  latest.analyzable = Boolean(stability);
  for (const panel of ["verdict", "equilibria", "regimes"]) find(`#${panel}-panel`).hidden = !stability;
  find("#fates").hidden = !stability;
  find("#phase-panel").hidden = !portrait;
  find("#series-panel").classList.toggle("wide", !portrait);
  if (stability) showReport(stability);
  if (portrait) {
    latest.portrait = portrait;
    plots.phase.draw(() => drawPortrait(plots.phase, portrait, names));
  }
  plots.series.draw(() => series && drawSeries(plots.series, series, names, body.t_end));
  const noStart = [{ message: "Add a start to see its course over time." }];
  showWarnings(find("#series-panel .warnings"), series?.warnings ?? noStart);
  showRegimes();
  followSystem();
}

function showSystem(system, body) {
  const names = Object.keys(system.parameters);
  const current = JSON.stringify(body.parameters) === JSON.stringify(systemOf(state).parameters);
  latest.system = system;
  showRefusal(null);
  if (current) {
    state.parameters = Object.fromEntries(names.map((n) => [n, state.parameters[n] ?? String(system.parameters[n])]));
    state.starts = state.starts.filter((start) => start.length === system.variables.length);
    if (!names.includes(state.vary)) state.vary = "";
    writeState(state);
  }
  const layout = JSON.stringify([state.model, system.variables, names]);
  if (layout !== latest.layout) buildControls(system, names);
  latest.layout = layout;
  if (current) showParameters(state.parameters, system.values);
  find("#as-read").replaceChildren(...system.mathml.map(math));
}

function buildControls(system, names) {
  buildParameters(model()?.parameters ?? names.map((name) => ({ name, range: sliderRange(name) })), setParameter);
  setOptions(find("#vary"), [["", "no parameter"], ...names.map((name) => [name, symbol(name)])], state.vary);
  fitPanel.setSystem(system.variables, names, labels());
  state.shown = Math.min(state.shown, system.variables.length - 1);
  setOptions(find("#shown"), system.variables.map((name, k) => [k, symbol(name)]), state.shown);
  find("#start-label").textContent = `New start: ${system.variables.map(symbol).join(", ")}`;
}

function refreshPanels(system, variables) {
  showStarts(state.starts, (index) => change({ starts: state.starts.filter((_, k) => k !== index) }));
  const byName = (values) => Object.fromEntries(variables.map((name, k) => [name, values[k]]));
  const initial = state.starts.filter((start) => start.length === variables.length).map(byName);
  const { analyzable } = latest;
  const others = Object.entries(system.parameters).filter(([name]) => name !== state.vary);
  if (state.vary) state.range ??= sliderRange(state.vary).map(String);
  const window = variables.length === 2 && state.window ? byName([state.window.slice(0, 2), state.window.slice(2)]) : null;
  const portrait = { ...system, initial, t_end: state.tEnd, basins: state.basins, window };
  latest.bodies = {
    stability: { ...system, initial, explain: state.explain },
    portrait,
    simulate: initial.length && { ...system, initial, t_end: state.tEnd },
    regimes: analyzable && state.vary && {
      ...system, parameters: Object.fromEntries(others), parameter: state.vary, range: state.range,
    },
  };
  channels.view.send({ ...portrait, explain: state.explain }, subject());
  if (latest.bodies.regimes) channels.regimes.send(latest.bodies.regimes, subject());
  else channels.regimes.cancel();
  showRegimes();
  followSystem();
}

function followSystem() {
  const { system, analyzable } = latest;
  const source = state.model ? { model: state.model } : { equations: system.equations };
  const shown = analyzable ? { system, source, subject: subject(), rangeOf: sliderRange } : null;
  lettersPanel.follow(shown);
  mapPanel.follow(shown);
  latest.bodies.regions = mapPanel.body;
}

function showRegimes() {
  const { table, system } = latest;
  for (const part of document.querySelectorAll(".varying")) part.hidden = !state.vary;
  ["#range-low", "#range-high"].forEach((box, k) => {
    if (document.activeElement !== find(box)) find(box).value = state.range?.[k] ?? "";
  });
  if (table?.parameter !== state.vary || String(table.system.equations) !== String(system.equations)) {
    find("#regimes").replaceChildren();
    return plots.diagram.draw(() => {});
  }
  const [value, variable, label] = [system.values[state.vary], system.variables[state.shown], labels()[state.shown]];
  plots.diagram.draw(() => drawDiagram(plots.diagram, table, variable, label, value));
  listRegimes(find("#regimes"), table, value, (text) => setParameter(state.vary, text));
  showWarnings(find("#regimes-panel .warnings"), table.warnings);
}

function fromPreset(preset) {
  const texts = Object.entries(preset.parameters).map(([name, value]) => [name, String(value)]);
  const starts = preset.initial.map((start) => Object.values(start).map(String));
  return { preset: preset.id, parameters: Object.fromEntries(texts), starts, tEnd: preset.t_end };
}

function showChoices() {
  const chosen = model();
  const presets = chosen?.presets.map(({ id, name }) => [id, name]) ?? [];
  setOptions(find("#preset"), [["", "Your own values"], ...presets], state.preset ?? "");
  find("#model").value = state.model ?? OWN;
  find("#description").textContent = chosen?.description ?? "";
  find("#preset-row").hidden = !chosen;
  find("#typing").hidden = Boolean(state.model);
  find("#equations").value = state.equations.join("\n");
  find("#domain").value = state.domain;
  find("#t-end").value = state.tEnd;
  find("#basins").checked = state.basins;
  find("#hold").checked = Boolean(state.window);
  find("#solution").open = state.explain;
}

function choose(changes) {
  change({ window: null, ...changes });
  showChoices();
}

function chooseModel(id) {
  if (id === OWN) {
    return choose({ model: null, preset: null, equations: model()?.equations ?? state.equations });
  }
  const [preset] = models.find((entry) => entry.id === id).presets;
  choose({ model: id, equations: [], domain: "", vary: "", range: null, fixed: [], map: [], axes: null, ...fromPreset(preset) });
}

function submitStart(event) {
  event.preventDefault();
  const { variables } = latest.system;
  const text = find("#start").value.trim().replace(/^\((.*[,;].*)\)$/, "$1");
  const start = text.split(/[,;]/.test(text) ? /\s*[,;]\s*/ : /\s+/).filter(Boolean);
  const fits = start.length === variables.length;
  find("#start-error").textContent = fits ? "" : `Give a value for each of ${variables.join(", ")}, with commas between.`;
  if (!fits) return;
  find("#start").value = "";
  addStart(start);
}

async function download({ target }) {
  const [route, format] = target.dataset.download.split(".");
  const panel = target.closest(".card");
  if (!latest.bodies[route]) return;
  panel.setAttribute("aria-busy", "true");
  try {
    const response = await request(`v1/${route}?format=${format}`, { body: latest.bodies[route] });
    save(await response.blob(), `${state.model ?? "system"}-${route}.${format}`);
  } catch (error) {
    find(".error", panel).textContent = error.message;
  }
  panel.setAttribute("aria-busy", "false");
}

function listen() {
  const on = (selector, type, handle) => find(selector).addEventListener(type, ({ target }) => handle(target));
  let pause;
  on("#model", "change", ({ value }) => chooseModel(value));
  on("#preset", "change", ({ value }) => value && choose(fromPreset(model().presets.find(({ id }) => id === value))));
  on("#equations", "input", ({ value }) => {
    clearTimeout(pause);
    pause = setTimeout(() => change({ equations: value.split("\n").filter((line) => line.trim()) }), TYPING_PAUSE_MS);
  });
  on("#domain", "change", ({ value }) => change({ domain: value }));
  on("#t-end", "input", ({ valueAsNumber }) => valueAsNumber > 0 && change({ tEnd: valueAsNumber }));
  on("#basins", "change", ({ checked }) => change({ basins: checked }));
  on("#hold", "change", ({ checked }) => change({ window: checked ? Object.values(latest.portrait.window).flat() : null }));
  on("#solution", "toggle", ({ open }) => change({ explain: open }));
  on("#vary", "change", ({ value }) => change({ vary: value, range: null }));
  on("#shown", "change", ({ value }) => change({ shown: Number(value) }));
  for (const box of ["#range-low", "#range-high"]) {
    on(box, "change", () => change({ range: [find("#range-low").value, find("#range-high").value] }));
  }
  find("#add-start").addEventListener("submit", submitStart);
  for (const button of document.querySelectorAll("[data-download]")) button.addEventListener("click", download);
}

function begin() {
  const presets = model()?.presets ?? [];
  const untouched = !Object.keys(state.parameters).length;
  const preset = presets.find(({ id }) => id === state.preset) ?? presets[0];
  const defaults = preset ? fromPreset(preset) : { parameters: {}, starts: [], tEnd: DEFAULT_SPAN };
  document.body.classList.toggle("embed", state.embed);
  setOptions(find("#model"), [...models.map(({ id, name }) => [id, name]), [OWN, "Your own equations"]], OWN);
  listen();
  choose({
    preset: untouched ? defaults.preset : state.preset,
    parameters: { ...defaults.parameters, ...state.parameters },
    starts: state.starts ?? defaults.starts,
    tEnd: state.tEnd ?? defaults.tEnd,
    window: state.window,
  });
}

begin();

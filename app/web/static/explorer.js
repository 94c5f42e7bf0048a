// @ts-check
// The explorer's loop: a change of state goes to the service, and every panel is shown the reply.

import { call } from "./api.js";
import { find, html } from "./dom.js";
import { Frames } from "./frames.js";
import { PANELS } from "./panels/index.js";
import { Pins } from "./pins.js";
import { sceneOf, viewRequest } from "./scene.js";
import { queryOf, readState, subjectOf, writeState } from "./state.js";

/** @import { Explorer, Panel } from "./types.js" */

/** @param {Error} error */
function giveUp(error) {
  find("main").replaceChildren(html("p", { class: "card", role: "alert" }, error.message));
  return new Promise(() => {}); // nothing below can run without the catalogue
}

const state = readState();
const [{ models }, { datasets }] = await Promise.all([call("v1/models"), call("v1/datasets")]).catch(giveUp);

/** @type {Explorer} */
const explorer = {
  state,
  models,
  get model() {
    return explorer.models.find(({ id }) => id === state.model);
  },
  datasets,
  fault: null,
  change(changes) {
    store(changes);
    showSoon();
  },
  setValues(values) {
    store({ preset: null, parameters: { ...state.parameters, ...values } });
    if (!frames.isDragged) showSoon(); // else a reply is about to come
  },
};
const pins = new Pins(state, refresh);
const frames = new Frames(find("#verdict-panel"), (fault) => {
  explorer.fault = fault;
  refresh();
});
let isDue = false;

/** @param {Partial<import("./state.js").State>} changes */
function store(changes) {
  Object.assign(state, changes);
  writeState(state);
  ask();
}

function refresh() {
  ask();
  showSoon();
}

function ask() {
  pins.follow(frames.latest(subjectOf(state))?.view.t_end);
  if (state.variables.length) frames.ask(viewRequest(state, pins.reach()), subjectOf(state));
}

function showSoon() {
  if (!isDue) requestAnimationFrame(show);
  isDue = true;
}

function show() {
  isDue = false;
  const frame = frames.latest(subjectOf(state));
  const scene = frame && sceneOf(explorer, frame, pins.runs());
  find("#make").search = queryOf(state);
  for (const panel of panels) panel.show(scene);
}

document.body.classList.toggle("embed", state.embed);
/** @type {Panel[]} */
const panels = PANELS.map((Kind) => new Kind(explorer));
refresh();

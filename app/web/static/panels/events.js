// @ts-check
// The events: when each happens, and what it sets.

import { call } from "../api.js";
import { find, html, setOptions } from "../dom.js";
import { inWords, triggerOf, TRIGGERS, withLine, without } from "../events.js";
import { setText } from "../redraw.js";
import { systemOf } from "../state.js";

/** @import { Line } from "../events.js" */
/** @import { Event } from "../state.js" */
/** @import { Explorer, Scene } from "../types.js" */

const PARTS = ["trigger", "moment", "variable", "value"];
// As a share that is culled, 1 would leave nothing to see.
const FIRST_VALUE = "0.5";

export class EventsPanel {
  #explorer;
  #form = find("#add-event");
  /** @type {readonly Event[] | null} */
  #shown = null;
  #variables = "";
  /** @type {Line | null} */
  #edited = null;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    setOptions(find("#event-trigger"), TRIGGERS, "every");
    find("#event-trigger").addEventListener("change", () => {
      find("#event-moment").placeholder = find("#event-trigger").value === "when" ? `${explorer.state.variables[0]} > 0.8` : "1";
    });
    this.#form.addEventListener("submit", (/** @type {SubmitEvent} */ submitted) => {
      submitted.preventDefault();
      this.#save();
    });
    find("#event-cancel").addEventListener("click", () => this.#edit(null));
  }

  /** The service checks it first, so that a mistake stays in the form. */
  async #save() {
    const fields = PARTS.map((part) => find(`#event-${part}`).value.trim());
    const events = withLine(this.#explorer.state.events, fields, this.#edited);
    try {
      this.#explorer.change({ events, parameters: await this.#parametersFor(events) });
    } catch (error) {
      return setText(find("#event-error"), /** @type {Error} */ (error).message);
    }
    this.#edit(null);
  }

  /** @param {Line} line */
  async #remove(line) {
    const { state, change } = this.#explorer;
    const events = without(state.events, line);
    if (line.event === this.#edited?.event) this.#edit(null);
    change({ events, parameters: await this.#parametersFor(events).catch(() => state.parameters) });
  }

  /**
   * Those that the equations or these events use. A new letter becomes one.
   * @param {Event[]} events
   */
  async #parametersFor(events) {
    const { state, model } = this.#explorer;
    const valuesOf = (/** @type {string[]} */ names) => Object.fromEntries(names.map((name) => [name, state.parameters[name] ?? FIRST_VALUE]));
    const read = (/** @type {string[]} */ names) => call("v1/system", { body: systemOf({ ...state, events, parameters: valuesOf(names) }) });
    const known = model?.parameters.map(({ name }) => name) ?? Object.keys(state.parameters);
    const { system } = await read(known).catch((error) => {
      if (!error.problem?.missing_parameters) throw error;
      return read([...known, ...error.problem.missing_parameters]);
    });
    return valuesOf(Object.keys(system.parameters));
  }

  /** @param {Line | null} line null empties the form */
  #edit(line) {
    this.#edited = line;
    const fields = line && [...triggerOf(line.event), line.name, line.event.set[line.name]];
    if (fields) PARTS.forEach((part, k) => (find(`#event-${part}`).value = fields[k]));
    else find("#event-moment").value = find("#event-value").value = "";
    setText(find("#event-error"), "");
    setText(find("#event-save"), line ? "Save event" : "Add event");
    find("#event-cancel").hidden = !line;
    if (line) find("#event-moment").focus();
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const { events, variables } = this.#explorer.state;
    find("#events-panel").hidden = scene?.system.time === "discrete" && !events.length;
    if (String(variables) !== this.#variables) {
      this.#variables = String(variables);
      setOptions(find("#event-variable"), variables.map((name) => [name, name]), variables[0]);
      find("#event-value").placeholder = `0.7 ${variables[0] ?? "x"}`;
    }
    if (events === this.#shown) return;
    if (events.length) find("#events-panel details").open = true;
    this.#shown = events;
    find("#events").replaceChildren(...events.flatMap((event) => Object.keys(event.set).map((name) => {
      const words = inWords(event, name);
      return html("li", {}, words, " ",
        html("button", { onclick: () => this.#edit({ event, name }), "aria-label": `Edit: ${words}` }, "Edit"), " ",
        html("button", { onclick: () => this.#remove({ event, name }), "aria-label": `Remove: ${words}` }, "Remove"));
    })));
  }
}

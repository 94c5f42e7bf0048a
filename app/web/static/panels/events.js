// @ts-check
// The events: when each happens, and what it sets.

import { call } from "../api.js";
import { find, html, setOptions } from "../dom.js";
import { setText } from "../redraw.js";
import { systemOf } from "../state.js";

/** @import { Event } from "../state.js" */
/** @import { Explorer, Scene } from "../types.js" */

const TRIGGERS = [["every", "Every"], ["at", "At time"], ["when", "When"]];

/** @param {Event} event */
function inWords({ set, ...trigger }) {
  const [[kind, moment]] = Object.entries(trigger);
  const words = TRIGGERS.find(([name]) => name === kind)?.[1] ?? kind;
  return `${words} ${moment}: ${Object.entries(set).map(([name, value]) => `${name} becomes ${value}`).join(", ")}`;
}

export class EventsPanel {
  #explorer;
  #form = find("#add-event");
  /** @type {readonly Event[] | null} */
  #shown = null;
  #variables = "";

  /** @param {Explorer} explorer */
  constructor(explorer) {
    this.#explorer = explorer;
    setOptions(find("#event-trigger"), TRIGGERS, "every");
    find("#event-trigger").addEventListener("change", () => {
      find("#event-moment").placeholder = find("#event-trigger").value === "when" ? `${explorer.state.variables[0]} > 0.8` : "1";
    });
    this.#form.addEventListener("submit", (/** @type {SubmitEvent} */ submitted) => {
      submitted.preventDefault();
      this.#add();
    });
  }

  /** The service checks it first, so that a mistake stays in the form. */
  async #add() {
    const { state, change } = this.#explorer;
    const [trigger, moment, name, value] = ["trigger", "moment", "variable", "value"].map((part) => find(`#event-${part}`).value);
    const events = [...state.events, { [trigger]: moment, set: { [name]: value } }];
    try {
      await call("v1/system", { body: { ...systemOf(state), events } });
    } catch (error) {
      return setText(find("#event-error"), /** @type {Error} */ (error).message);
    }
    setText(find("#event-error"), "");
    find("#event-moment").value = find("#event-value").value = "";
    change({ events });
  }

  /** @param {Event} event */
  #remove(event) {
    const { state, change } = this.#explorer;
    change({ events: state.events.filter((other) => other !== event) });
  }

  /** @param {Event} event */
  #edit(event) {
    const { set, ...trigger } = event;
    const [[kind, moment], [name, value]] = [Object.entries(trigger)[0], Object.entries(set)[0]];
    for (const [part, text] of Object.entries({ trigger: kind, moment, variable: name, value })) find(`#event-${part}`).value = text;
    this.#remove(event);
    find("#event-moment").focus();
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
    find("#events").replaceChildren(...events.map((event) => html("li", {}, inWords(event), " ",
      html("button", { onclick: () => this.#edit(event), "aria-label": `Edit: ${inWords(event)}` }, "Edit"), " ",
      html("button", { onclick: () => this.#remove(event), "aria-label": `Remove: ${inWords(event)}` }, "Remove"))));
  }
}

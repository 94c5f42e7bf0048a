// @ts-check
// The events: when each happens, and what it sets.

import { call } from "../api.js";
import { find, html, setOptions } from "../dom.js";
import { inWords, triggerOf, TRIGGERS, withAssignment } from "../events.js";
import { setText } from "../redraw.js";
import { systemOf } from "../state.js";

/** @import { Event } from "../state.js" */
/** @import { Explorer, Scene } from "../types.js" */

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
    const events = withAssignment(state.events, [trigger, moment.trim()], name, value);
    try {
      await call("v1/system", { body: { ...systemOf(state), events } });
    } catch (error) {
      return setText(find("#event-error"), /** @type {Error} */ (error).message);
    }
    setText(find("#event-error"), "");
    find("#event-moment").value = find("#event-value").value = "";
    change({ events });
  }

  /** @type {(event: Event, name: string) => void} */
  #remove = (event, name) => {
    const { state, change } = this.#explorer;
    const rest = Object.entries(event.set).filter(([other]) => other !== name);
    const left = rest.length ? [{ ...event, set: Object.fromEntries(rest) }] : [];
    change({ events: state.events.flatMap((other) => (other === event ? left : [other])) });
  };

  /** @type {(event: Event, name: string) => void} */
  #edit = (event, name) => {
    const [trigger, moment] = triggerOf(event);
    for (const [part, text] of Object.entries({ trigger, moment, variable: name, value: event.set[name] })) find(`#event-${part}`).value = text;
    this.#remove(event, name);
    find("#event-moment").focus();
  };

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
        html("button", { onclick: () => this.#edit(event, name), "aria-label": `Edit: ${words}` }, "Edit"), " ",
        html("button", { onclick: () => this.#remove(event, name), "aria-label": `Remove: ${words}` }, "Remove"));
    })));
  }
}

// @ts-check
// The teacher chooses what to add to the course.

import { withKey } from "../access.js";
import { html } from "../dom.js";
import { definitionIn, definitionInFile, linkTo } from "../exercises/definitions.js";
import { fetchJson, messageOf } from "../exercises/service.js";
import { sample } from "../exercises/statement.js";
import { returnLink } from "./returning.js";

/** @import { Schemas } from "../exercises/types.js" */
/** @import { Visit } from "./visit.js" */

const [OWN, EXPLORER] = ["custom", ""];

/** @param {string} words */
const explorerLink = (words) => html("a", { href: withKey("../"), target: "_blank" }, words);

/**
 * @param {Visit} visit
 * @returns {Promise<HTMLElement>}
 */
export async function pickerCard(visit) {
  /** @type {Schemas["Templates"]} */
  const { exercises } = await fetchJson("v1/exercises");
  const activity = html("select", {},
    ...exercises.map(({ id, title }) => new Option(title, id)),
    new Option("An exercise of your own", OWN),
    new Option("The explorer, ungraded", EXPLORER));
  const link = html("input", { autocomplete: "off" });
  const file = html("input", { type: "file", accept: ".json,application/json" });
  const attempts = html("input", { type: "number", min: 0, max: 100, value: 3, required: "" });
  const points = html("input", { type: "number", min: 0, max: 10000, step: "any", value: 100, required: "" });
  const address = html("input", { placeholder: "Empty for the opening view" });
  const rows = {
    own: html("div", { class: "fields" },
      html("label", {}, "Link to your exercise", link),
      html("label", {}, "Or its file", file),
      explorerLink("Set up a system in the explorer, and press “Make an exercise”")),
    graded: html("div", { class: "fields" },
      html("label", {}, "Attempts (0 for no limit)", attempts),
      html("label", {}, "Points in the gradebook (0 for ungraded practice)", points),
      html("p", { class: "hint" }, "This replaces the activity's maximum grade, if it has one already.")),
    view: html("div", { class: "fields" },
      html("label", {}, "Address of the view", address),
      explorerLink("Set one up in the explorer, and copy its address")),
  };
  const preview = html("div", { class: "card" });
  const fault = html("p", { class: "error", role: "alert" });
  const button = html("button", { class: "primary" }, "Add to the course");

  /** @param {() => Promise<unknown>} act */
  const guarded = (act) => async () => {
    fault.textContent = "";
    await act().catch((error) => (fault.textContent = messageOf(error)));
  };

  function choice() {
    if (activity.value === EXPLORER) return { explorer: address.value };
    const grading = { attempts: attempts.valueAsNumber, points: points.valueAsNumber };
    if (activity.value !== OWN) return { exercise: activity.value, ...grading };
    if (!link.value.trim()) throw new Error("Paste the link to your exercise, or choose its file.");
    return { definition: definitionIn(link.value), ...grading };
  }

  async function showChoice() {
    const [chosen, pasted] = [activity.value, link.value];
    rows.own.hidden = chosen !== OWN;
    rows.graded.hidden = chosen === EXPLORER;
    rows.view.hidden = chosen !== EXPLORER;
    preview.hidden = true;
    if (chosen === EXPLORER || (chosen === OWN && !pasted.trim())) return;
    const body = chosen === OWN ? { definition: definitionIn(pasted) } : undefined;
    const exercise = await fetchJson(`v1/exercises/${chosen}`, { body });
    if (chosen !== activity.value || pasted !== link.value) return;
    preview.replaceChildren(...sample(exercise, "h2"), html("p", { class: "hint" }, "Each student gets their own draw of the numbers."));
    preview.hidden = false;
  }

  async function openFile() {
    if (file.files[0]) link.value = linkTo("practice", await definitionInFile(file.files[0]));
    await showChoice();
  }

  async function add() {
    button.disabled = true;
    try {
      returnLink(await visit.ask("link", choice()));
    } catch (error) {
      button.disabled = false;
      throw error;
    }
  }

  activity.addEventListener("change", guarded(showChoice));
  link.addEventListener("input", guarded(showChoice));
  file.addEventListener("change", guarded(openFile));
  const form = html("form", {}, html("label", {}, "Activity", activity), ...Object.values(rows), button, fault);
  form.addEventListener("submit", (/** @type {Event} */ event) => {
    event.preventDefault();
    guarded(add)();
  });
  await guarded(showChoice)();
  return html("section", { class: "card" }, html("h1", {}, "Add an Isocline activity"), form, preview);
}

// @ts-check
// One student's attempts, with the numbers that they were given and what they typed.

import { html } from "../dom.js";
import { equations, feedback, percent, valuesText } from "../exercises/statement.js";
import { partName, table } from "../exercises/table.js";

/** @import { Attempt, Content } from "./learner.js" */
/** @import { Visit } from "./visit.js" */

/**
 * @param {Visit} visit
 * @param {Attempt} attempt
 * @param {{isOpen: boolean, isSetAside: boolean}} state
 */
async function attemptBlock(visit, { id, number, made, answers, grade }, { isOpen, isSetAside }) {
  const when = new Date(1000 * made).toLocaleString();
  const summary = `Attempt ${number}: ${percent(grade.score)}, ${when}${isSetAside ? ", before a reset" : ""}`;
  const body = html("div", { class: "fields" });

  async function fill() {
    /** @type {Content} */
    const { exercise, solution } = await visit.ask(`attempts/${id}`);
    const rows = grade.parts.map((mark) => [
      partName(mark.id),
      html("code", {}, answers[mark.id] ?? ""),
      html("p", { class: "feedback" }, ...feedback(mark)),
      solution?.answers[mark.id] ?? "",
    ]);
    body.replaceChildren(
      equations(exercise.system),
      html("p", { class: "values" }, valuesText(exercise.system.parameters)),
      table(`Attempt ${number}`, ["Part", "Typed", "Mark", "Right answer"], rows),
    );
  }

  if (isOpen) await fill();
  const ontoggle = () => body.hasChildNodes() || fill().catch((error) => body.append(error.message));
  return html("details", { ontoggle, ...(isOpen && { open: "" }) }, html("summary", {}, summary), body);
}

/**
 * @param {Visit} visit
 * @param {number} learner
 * @returns {Promise<HTMLElement[]>} the latest first
 */
export async function attemptsOf(visit, learner) {
  /** @type {{attempts: Attempt[], set_aside: number}} */
  const { attempts, set_aside: setAside } = await visit.ask(`learners/${learner}`);
  return Promise.all(attempts.toReversed().map((attempt, index) =>
    attemptBlock(visit, attempt, { isOpen: index === 0, isSetAside: attempt.number <= setAside })));
}

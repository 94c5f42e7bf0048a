// @ts-check
// The page on which a question is answered, in a course or for practice.

import { html } from "../dom.js";
import { messageOf } from "./service.js";
import { feedback, percent, solutionCard, statement } from "./statement.js";

/** @import { Answers, Exercise, Mark, Solution } from "./types.js" */

/**
 * @typedef {object} Standing
 * @property {string} text how far the student has come
 * @property {boolean} [isFinished] no more answers are taken
 * @property {Solution | null} [solution]
 */

/**
 * @typedef {object} Desk what a sheet needs of the page that shows it
 * @property {Exercise} exercise
 * @property {Standing} standing
 * @property {Answers} answers what was last typed
 * @property {Mark[]} marks those that still belong to the answers
 * @property {string} unspent is said of answers that could not be read
 * @property {(answers: Answers) => void} keep
 * @property {(answers: Answers) => Promise<{parts: Mark[], score?: number, standing?: Standing}>} check
 *   gives no score, and only the unclear parts, if there are any
 */

const LONGEST_ANSWER = 500;

/**
 * @param {Exercise["parts"][number]} part
 * @param {string} text
 */
function answerBox({ id, prompt, hint, choices }, text = "") {
  const attributes = { id: `answer-${id}`, name: id, "aria-describedby": `feedback-${id}` };
  const typed = { maxlength: LONGEST_ANSWER, autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  const box = choices
    ? html("select", attributes, new Option(hint, ""), ...choices.map((choice) => new Option(choice)))
    : html("input", { ...attributes, ...typed });
  box.value = text;
  return html("div", { class: "part" },
    html("label", { for: box.id }, prompt),
    box,
    choices ? "" : html("p", { class: "hint" }, hint),
    html("p", { class: "feedback", id: `feedback-${id}` }));
}

export class Sheet {
  #desk;
  /** @type {HTMLFormElement} */
  #form;
  #button = html("button", { class: "primary" }, "Check answers");
  #status = html("p", { role: "status" });
  #solution = html("div");

  /**
   * @param {Desk} desk
   * @param {string} heading the title's tag
   * @param {HTMLElement[]} buttons go beside "Check answers"
   */
  constructor(desk, heading, buttons = []) {
    const { exercise, answers, standing } = desk;
    const boxes = exercise.parts.map((part) => answerBox(part, answers[part.id]));
    this.#desk = desk;
    this.#form = html("form", {}, ...boxes, html("div", { class: "buttons" }, this.#button, ...buttons), this.#status);
    this.#form.addEventListener("submit", (event) => this.#check(event));
    this.#form.addEventListener("input", ({ target }) => this.#edited(/** @type {HTMLInputElement} */ (target)));
    this.cards = [html("section", { class: "card" }, ...statement(exercise, heading), this.#form), this.#solution];
    this.#showMarks(desk.marks);
    this.#showStanding(standing, "");
  }

  /**
   * @param {Solution} solution
   * @param {boolean} isOpen
   */
  showSolution(solution, isOpen = true) {
    this.#solution.replaceChildren(solutionCard(solution, this.#desk.exercise, isOpen));
    return this.#solution;
  }

  /** @param {string} message */
  complain(message) {
    this.#status.textContent = `${message} Your answers are still here.`;
  }

  get #answers() {
    return /** @type {Answers} */ (Object.fromEntries(new FormData(this.#form)));
  }

  /** @param {HTMLInputElement} box */
  #edited(box) {
    box.removeAttribute("aria-invalid");
    this.#form.querySelector(`#feedback-${box.name}`)?.classList.add("outdated");
    this.#desk.keep(this.#answers);
  }

  /** @param {Event} event */
  async #check(event) {
    event.preventDefault();
    if (this.#button.ariaDisabled) return;
    this.#button.ariaDisabled = "true"; // `disabled` would drop the keyboard's focus
    try {
      const { parts, score, standing } = await this.#desk.check(this.#answers);
      this.#showMarks(parts);
      if (score === undefined) {
        const wanted = parts.length ? "Rewrite what is unclear" : "Answer at least one part";
        this.#status.textContent = `${wanted}; ${this.#desk.unspent}.`;
        /** @type {HTMLElement | null} */ (this.#form.querySelector("[aria-invalid]"))?.focus();
      } else {
        this.#showStanding(standing ?? { text: "" }, `This attempt: ${percent(score)}. `);
      }
    } catch (error) {
      this.complain(messageOf(error));
    }
    this.#button.ariaDisabled = null;
  }

  /** @param {Mark[]} marks */
  #showMarks(marks) {
    for (const { id } of this.#desk.exercise.parts) {
      const mark = marks.find((entry) => entry.id === id);
      const [box, line] = ["answer", "feedback"].map((kind) => this.#form.querySelector(`#${kind}-${id}`));
      line?.replaceChildren(...(mark ? feedback(mark) : []));
      line?.classList.remove("outdated");
      if (box) box.ariaInvalid = mark?.status === "unreadable" ? "true" : null;
    }
  }

  /**
   * @param {Standing} standing
   * @param {string} news
   */
  #showStanding({ text, isFinished, solution }, news) {
    this.#status.textContent = news + text;
    if (solution) this.showSolution(solution, Boolean(isFinished || news));
    for (const control of this.#form.elements) control.toggleAttribute("disabled", Boolean(isFinished));
  }
}

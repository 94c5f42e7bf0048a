// @ts-check
// The teacher's table of the class, and what can be done for a student or for all.

import { save } from "../api.js";
import { badge, html } from "../dom.js";
import { messageOf } from "../exercises/service.js";
import { percent } from "../exercises/statement.js";
import { partName, table } from "../exercises/table.js";
import { attemptsOf } from "./attempts.js";

/** @import { Exercise } from "../exercises/types.js" */
/** @import { Visit } from "./visit.js" */

/**
 * @typedef {object} Learner
 * @property {number} id
 * @property {string} learner the platform's id
 * @property {string | null} name
 * @property {string | null} profile
 * @property {number} attempts_used
 * @property {number | null} attempt_limit
 * @property {boolean} finished
 * @property {number | null} score
 * @property {Record<string, number>} parts
 * @property {boolean} in_class
 * @property {keyof typeof GRADEBOOK} gradebook
 * @property {string | null} reason
 *
 * @typedef {{mean: number, wrong_at_first: number, wrong_at_best: number, slips: [string, number][]}} PartSummary
 * @typedef {{learners: Learner[], mean: number | null, parts: Record<string, PartSummary>}} Roster
 */

const GRADEBOOK = {
  sent: "sent",
  waiting: "waiting",
  kept: "left as it is",
  ungraded: "no column",
  "not-a-student": "not a student",
  refused: "refused",
  dismissed: "dismissed",
  reset: "starting again",
};
const DONE = {
  grant: "One more attempt is granted.",
  reset: "Reset. The grade earned so far stands in the gradebook until there is a better one.",
  resend: "It will be sent again, unless the gradebook holds a higher grade or your own mark.",
  dismiss: "Dismissed. It is sent again only if you ask, or with a better score.",
};
const REFRESH_MS = 3000;

/** @param {Learner} learner */
const nameOf = ({ name, learner }) => name ?? learner;
/** @param {number | null | undefined} score */
const shown = (score) => (typeof score === "number" ? percent(score) : "–");

/** @param {Learner} learner */
function gradebookCell({ gradebook, reason }) {
  const kind = gradebook === "sent" ? "correct" : gradebook === "refused" ? "incorrect" : "other";
  const cause = gradebook === "not-a-student" ? "Only enrolled students get grades. " : "";
  const words = reason && gradebook !== "dismissed" ? html("p", { class: "hint" }, cause + reason) : "";
  return [badge(kind, GRADEBOOK[gradebook]), words];
}

/** @param {Learner[]} learners */
function howToMatch(learners) {
  const unnamed = learners.filter(({ name }) => !name);
  if (!unnamed.length) return "";
  const way = unnamed[0].profile ? "Choose one, and follow the link to their profile. " : "";
  return `Students appear under the platform's id for them. ${way}Each student sees their own id below `
    + "the exercise. For names, ask whoever runs Isocline to allow them.";
}

class Scores {
  #visit;
  #exercise;
  #table = html("div", { class: "fields" });
  #parts = html("section", { class: "card" });
  #detail = html("section", { class: "card", tabindex: -1, hidden: "" });
  #status = html("p", { role: "status" });
  #shown = "";
  #refresh = 0;

  /**
   * @param {Visit} visit
   * @param {Exercise} exercise
   */
  constructor(visit, exercise) {
    this.#visit = visit;
    this.#exercise = exercise;
    const heading = html("h1", { class: "title" }, `${exercise.title}: the class`);
    this.cards = [html("section", { class: "card" }, heading, this.#table, this.#status), this.#detail, this.#parts];
  }

  async load() {
    this.#show(await this.#visit.ask("scores"));
  }

  /** @param {Roster} roster */
  #show(roster) {
    clearTimeout(this.#refresh);
    if (roster.learners.some(({ gradebook }) => gradebook === "waiting")) {
      this.#refresh = setTimeout(() => this.load().catch(() => {}), REFRESH_MS);
    }
    if (this.#shown === JSON.stringify(roster)) return; // redrawing would drop the keyboard's focus
    this.#shown = JSON.stringify(roster);
    this.#showLearners(roster);
    this.#showParts(roster);
  }

  /** @param {Roster} roster */
  #showLearners({ learners, mean, parts }) {
    const refresh = this.#button("Refresh", () => this.load());
    if (!learners.length) return this.#table.replaceChildren(html("p", {}, "No one has answered yet."), refresh);
    const ids = this.#exercise.parts.map(({ id }) => id);
    const inOrder = learners.toSorted((a, b) => nameOf(a).localeCompare(nameOf(b), undefined, { numeric: true }));
    const rows = inOrder.map((learner) => [
      this.#button(nameOf(learner), () => this.#open(learner)),
      ...ids.map((id) => shown(learner.parts[id])),
      shown(learner.score),
      `${learner.attempts_used}${learner.attempt_limit ? ` of ${learner.attempt_limit}` : ""}`,
      gradebookCell(learner),
    ]);
    const count = learners.filter((learner) => learner.in_class).length;
    const footer = [`Mean of ${count}`, ...ids.map((id) => shown(parts[id]?.mean)), shown(mean), "", ""];
    return this.#table.replaceChildren(
      table("Scores", ["Student", ...ids.map(partName), "Best", "Attempts", "Gradebook"], rows, footer),
      html("p", { class: "hint" }, howToMatch(learners)),
      html("div", { class: "buttons" },
        refresh,
        this.#button("Download CSV", async () => save(await (await this.#visit.send("scores.csv")).blob(), "attempts.csv")),
        this.#button("Resend all grades", () => this.#act("resend")),
        this.#confirmed("Reset everyone", () => this.#act("reset"))),
    );
  }

  /** @param {Roster} roster */
  #showParts({ learners, parts }) {
    const count = learners.filter((learner) => learner.in_class).length;
    const hardestFirst = Object.entries(parts).sort(([, a], [, b]) => b.wrong_at_first - a.wrong_at_first);
    const rows = hardestFirst.map(([id, part]) => [
      partName(id),
      `${part.wrong_at_first} of ${count}`,
      `${part.wrong_at_best} of ${count}`,
      part.slips.map(([words, students]) => html("p", {}, `${words} (${students})`)),
    ]);
    const headings = ["Part", "Wrong at first", "Wrong in the best attempt", "Commonest feedback"];
    this.#parts.hidden = !rows.length;
    this.#parts.replaceChildren(html("h2", {}, "What the class gets wrong"), table("Parts", headings, rows));
  }

  /** @param {Learner} learner */
  async #open(learner, news = "") {
    const { id, profile, gradebook, finished, score } = learner;
    const canGrant = learner.attempt_limit && score !== 1;
    const isStuck = ["waiting", "refused", "not-a-student"].includes(gradebook);
    const hasSeenSolution = "They have seen the worked solution to these numbers. A reset draws others, if there are any.";
    this.#detail.replaceChildren(
      html("h2", { class: "title" }, nameOf(learner)),
      profile ? html("a", { href: profile, target: "_blank" }, "Their profile in the course") : "",
      html("div", { class: "buttons" },
        canGrant ? this.#button("Grant an attempt", () => this.#act("grant", id)) : "",
        score === null ? "" : this.#confirmed("Reset", () => this.#act("reset", id)),
        gradebook === "reset" ? "" : this.#button("Resend the grade", () => this.#act("resend", id)),
        isStuck ? this.#button("Dismiss", () => this.#act("dismiss", id)) : ""),
      html("p", { role: "status" }, news),
      html("p", { class: "hint" }, finished && canGrant ? hasSeenSolution : ""),
      ...(await attemptsOf(this.#visit, id)),
    );
    this.#detail.hidden = false;
    this.#detail.focus();
  }

  /**
   * @param {keyof typeof DONE} action
   * @param {number | "all"} learner
   */
  async #act(action, learner = "all") {
    /** @type {Roster} */
    const roster = await this.#visit.ask("actions", { action, learner });
    const one = roster.learners.find(({ id }) => id === learner);
    this.#show(roster);
    if (one) return this.#open(one, DONE[action]);
    this.#detail.hidden = true;
    this.#status.textContent = DONE[action];
    return undefined;
  }

  /**
   * @param {string} label
   * @param {() => unknown} act
   * @returns {HTMLElement}
   */
  #button(label, act) {
    const onclick = async () => {
      this.#status.textContent = "";
      try {
        await act();
      } catch (error) {
        this.#status.textContent = messageOf(error);
      }
    };
    return html("button", { onclick }, label);
  }

  /**
   * A course's frame may forbid dialogs, so the question takes the button's place.
   * @param {string} label
   * @param {() => unknown} act
   */
  #confirmed(label, act) {
    const place = html("span", { class: "buttons" });
    const restore = () => place.replaceChildren(asking);
    const asking = this.#button(label, () => {
      const cancel = this.#button("Cancel", restore);
      const confirm = this.#button("Yes, reset", () => (restore(), act()));
      place.replaceChildren("Start again, with all attempts and a new draw of the numbers?", confirm, cancel);
      cancel.focus();
    });
    restore();
    return place;
  }
}

/**
 * @param {Visit} visit
 * @param {Exercise} exercise
 * @returns {Promise<HTMLElement[]>}
 */
export async function scoresCards(visit, exercise) {
  const scores = new Scores(visit, exercise);
  await scores.load();
  return scores.cards;
}

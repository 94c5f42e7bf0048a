// @ts-check
// The exercise in a course: its attempts are counted, and what is typed is kept by the service.

import { html } from "../dom.js";
import { Sheet } from "../exercises/sheet.js";
import { percent } from "../exercises/statement.js";

/** @import { Standing } from "../exercises/sheet.js" */
/** @import { Answers, Exercise, Grade, Solution } from "../exercises/types.js" */
/** @import { Visit } from "./visit.js" */

/**
 * @typedef {{id: number, number: number, made: number, answers: Answers, grade: Grade}} Attempt
 *
 * @typedef {object} Progress
 * @property {number} attempts_used
 * @property {number | null} attempt_limit
 * @property {number} best_score
 * @property {boolean} finished
 * @property {Attempt | null} latest
 * @property {Answers | null} draft
 * @property {number} round
 * @property {string | null} known_as the id in the teacher's table, if that shows no name
 *
 * @typedef {{exercise: Exercise, progress: Progress | null, solution: Solution | null}} Content
 */

const TYPING_PAUSE_MS = 600;

/**
 * @param {Content} content
 * @returns {Standing}
 */
function standingOf({ progress, solution }) {
  if (!progress) return { text: "This is for practice; nothing is recorded.", solution };
  const { attempts_used: used, attempt_limit: limit, best_score: best, finished } = progress;
  const count = limit ? `${used} of ${limit} attempts used.` : `Attempts used: ${used}, with no limit.`;
  const text = [count, used && `Best score: ${percent(best)}.`, finished && "Finished."].filter(Boolean).join(" ");
  return { text, isFinished: finished, solution };
}

/**
 * Sends what was typed after a pause, or as the page goes.
 * @param {Visit} visit
 * @param {number} round
 */
function draftKeeper(visit, round) {
  /** @type {Answers | null} */
  let unsent = null;
  let pause = 0;
  let sending = Promise.resolve();
  function flush() {
    clearTimeout(pause);
    if (unsent) sending = visit.tell("draft", { answers: unsent, round });
    unsent = null;
    return sending;
  }
  addEventListener("pagehide", flush);
  addEventListener("beforeunload", () => void flush());
  document.addEventListener("visibilitychange", flush);
  return {
    flush,
    /** @param {Answers} answers */
    keep(answers) {
      unsent = answers;
      clearTimeout(pause);
      pause = setTimeout(flush, TYPING_PAUSE_MS);
    },
  };
}

/**
 * @param {Visit} visit
 * @param {Content} content
 * @param {string} heading the title's tag
 * @returns {(HTMLElement | string)[]}
 */
export function learnerCards(visit, content, heading) {
  const { exercise, progress } = content;
  const drafts = progress && draftKeeper(visit, progress.round);
  const submitted = progress?.latest?.answers ?? {};
  const answers = (!progress?.finished && progress?.draft) || submitted;
  const marks = progress?.latest?.grade.parts ?? [];
  const sheet = new Sheet({
    exercise,
    standing: standingOf(content),
    answers,
    marks: marks.filter(({ id }) => (answers[id] ?? "").trim() === (submitted[id] ?? "")),
    unspent: "no attempt was used",
    keep: (typed) => drafts?.keep(typed),
    async check(typed) {
      await drafts?.flush();
      const result = await visit.ask("attempts", { answers: typed, round: progress?.round });
      return result.counted ? { ...result, standing: standingOf(await visit.ask("view")) } : result;
    },
  }, heading);
  const id = progress?.known_as;
  return [...sheet.cards, id ? html("p", { class: "hint" }, `Your teacher sees you here as ${id}.`) : ""];
}

// The question, its answer boxes, the feedback, and the worked solution.

import { withKey } from "../access.js";
import { badge, html, math, showSteps, symbol } from "../dom.js";

export const percent = (score) => `${Math.round(100 * score)}%`;

export function statement({ title, prompt, system, explorer }, heading = "h1") {
  const values = Object.entries(system.parameters).map(([name, value]) => `${symbol(name)}\u00a0=\u00a0${value}`);
  return [
    html(heading, {}, title),
    html("p", {}, prompt),
    html("div", { class: "working", tabindex: 0, role: "group", "aria-label": "The equations" }, ...system.mathml.map(math)),
    values.length ? html("p", { class: "values" }, `with ${values.join(", ")}`) : "",
    explorer ? html("a", { href: withKey(`../?${explorer}`), target: "_blank" }, "Open the experiment in a new window") : "",
  ];
}

export function feedback({ status, read_as: readAs, feedback: words }) {
  return [badge(status), readAs ? `Read as ${readAs}. ` : "", status === "correct" ? "" : words];
}

function answerBox({ id, prompt, hint, choices }, text = "") {
  const attributes = { id: `answer-${id}`, name: id, "aria-describedby": `feedback-${id}` };
  const box = choices
    ? html("select", attributes, new Option(hint, ""), ...choices.map((choice) => new Option(choice)))
    : html("input", { ...attributes, maxlength: 500, autocomplete: "off", autocapitalize: "off", spellcheck: "false" });
  box.value = text;
  return html("div", { class: "part" },
    html("label", { for: box.id }, prompt), box, choices ? "" : html("p", { class: "hint" }, hint),
    html("p", { class: "feedback", id: `feedback-${id}` }));
}

function progressText(progress) {
  if (!progress) return "This is for practice; nothing is recorded.";
  const { attempts_used: used, attempt_limit: limit, best_score: best, finished } = progress;
  const count = limit ? `${used} of ${limit} attempts used.` : `${used} attempts used, with no limit.`;
  return [count, used && `Best score: ${percent(best)}.`, finished && "Finished."].filter(Boolean).join(" ");
}

function solutionCard({ answers, steps }, parts, open) {
  const list = html("ol", { class: "steps" });
  showSteps(list, steps);
  const rows = parts.map(({ id, prompt }) => html("li", {}, `${prompt} `, html("b", {}, answers[id])));
  return html("details", { class: "card", ...(open && { open: "" }) },
    html("summary", {}, "Worked solution"), html("ul", {}, ...rows), list);
}

/** `ask` calls the tool's routes. */
export function exerciseCards({ exercise, progress, solution }, ask, heading) {
  const status = html("p", { role: "status" }, progressText(progress));
  const button = html("button", { class: "primary" }, "Check answers");
  const boxes = exercise.parts.map((part) => answerBox(part, progress?.latest?.answers[part.id]));
  const form = html("form", {}, ...boxes, button, status);
  const card = html("section", { class: "card" }, ...statement(exercise, heading), form);

  function showMarks(marks) {
    for (const { id } of exercise.parts) {
      const mark = marks.find((entry) => entry.id === id);
      form.querySelector(`#feedback-${id}`).replaceChildren(...(mark ? feedback(mark) : []));
    }
  }

  function lock() {
    for (const control of form.elements) control.disabled = true;
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    button.disabled = true;
    try {
      const result = await ask("attempts", { answers: Object.fromEntries(new FormData(form)) });
      showMarks(result.parts);
      status.textContent = "score" in result
        ? `This attempt: ${percent(result.score)}.`
        : `${result.parts.length ? "Mend what could not be read" : "Answer at least one part"}; no attempt was used.`;
      const now = result.counted && (await ask("view"));
      if (now) status.append(` ${progressText(now.progress)}`);
      if (now?.solution) {
        card.after(solutionCard(now.solution, exercise.parts, true));
        return lock();
      }
    } catch (error) {
      status.textContent = `${error.message} Your answers are still here.`;
    }
    button.disabled = false;
  });

  showMarks(progress?.latest?.grade.parts ?? []);
  if (progress?.finished) lock();
  return [card, solution ? solutionCard(solution, exercise.parts, Boolean(progress)) : ""];
}

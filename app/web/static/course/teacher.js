// The teacher's pages: choosing an activity, and the class's scores.

import { withKey } from "../access.js";
import { call } from "../api.js";
import { html } from "../dom.js";
import { feedback, percent, statement } from "./exercise.js";

const EXPLORER = "";

export async function pickerCard(ask) {
  const { exercises } = await call("v1/exercises");
  const options = [...exercises.map(({ id, title }) => new Option(title, id)), new Option("The explorer, ungraded", EXPLORER)];
  const activity = html("select", { id: "activity" }, ...options);
  const attempts = html("input", { type: "number", min: 0, max: 100, value: 3, required: "" });
  const address = html("input", { placeholder: "Empty for the opening view" });
  const limitRow = html("label", {}, "Attempts (0 for no limit)", attempts);
  const addressRow = html("label", {}, "Address of the view", address,
    html("a", { href: withKey("../"), target: "_blank" }, "Set one up in the explorer, and copy its address"));
  const preview = html("div", { class: "card" });
  const fault = html("p", { class: "error", role: "alert" });

  async function showChoice() {
    const chosen = activity.value;
    [limitRow.hidden, preview.hidden, addressRow.hidden] = [!chosen, !chosen, Boolean(chosen)];
    const sample = chosen && (await call(`v1/exercises/${chosen}`));
    if (!sample || chosen !== activity.value) return;
    preview.replaceChildren(...statement(sample, "h2"), html("ol", {}, ...sample.parts.map((p) => html("li", {}, p.prompt))),
      html("p", { class: "hint" }, "Each student gets their own numbers."));
  }

  async function submit(event) {
    event.preventDefault();
    try {
      const choice = activity.value ? { exercise: activity.value, attempts: attempts.valueAsNumber } : { explorer: address.value };
      const { url, jwt } = await ask("link", choice);
      const reply = html("form", { method: "post", action: url, hidden: "" }, html("input", { name: "JWT", value: jwt }));
      document.body.append(reply);
      reply.submit();
    } catch (error) {
      fault.textContent = error.message;
    }
  }

  activity.addEventListener("change", showChoice);
  await showChoice();
  const form = html("form", { onsubmit: submit }, html("label", {}, "Activity", activity), limitRow, addressRow,
    html("button", { class: "primary" }, "Add to the course"), fault);
  return html("section", { class: "card" }, html("h1", {}, "Add an Isocline activity"), form, preview);
}

export async function scoresCard(ask, { title, parts }) {
  const { learners } = await ask("scores");
  const detail = html("div", { class: "part", "aria-live": "polite" });
  const row = (tag, ...cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const mean = (pick) => percent(learners.reduce((sum, learner) => sum + pick(learner), 0) / learners.length);

  async function showAttempt(id) {
    const { exercise, answers, grade } = await ask(`attempts/${id}`);
    const lines = grade.parts.map((mark) =>
      html("p", { class: "feedback" }, html("b", {}, `${mark.id}: `), `${answers[mark.id] ?? ""} `, ...feedback(mark)));
    detail.replaceChildren(...statement(exercise, "h2").slice(2), ...lines);
  }

  const table = html("table", {},
    html("thead", {}, row("th", "Learner's id", ...parts.map(({ id }) => id.replaceAll("_", " ")), "Total", "Attempts", "Gradebook")),
    html("tbody", {}, ...learners.map((learner) => row("td",
      html("button", { onclick: () => showAttempt(learner.attempt_id) }, learner.learner),
      ...parts.map(({ id }) => percent(learner.parts[id])),
      percent(learner.score), learner.attempts_used, learner.delivered ? "sent" : "waiting"))),
    html("tfoot", {}, row("td", "Mean", ...parts.map(({ id }) => mean((l) => l.parts[id])), mean((l) => l.score), "", "")));
  const content = learners.length
    ? html("div", { class: "scrolls", tabindex: 0, role: "group", "aria-label": "Scores" }, table)
    : html("p", {}, "No one has answered yet.");
  return html("section", { class: "card" }, html("h1", {}, `${title}: best attempts`), content, detail);
}

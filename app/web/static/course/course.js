// @ts-check
// Carries out the step of a launch that the server put into the page.

import { useKey } from "../access.js";
import { find, html } from "../dom.js";
import { messageOf } from "../exercises/service.js";
import { keep, recall } from "../exercises/shelf.js";
import { learnerCards } from "./learner.js";
import { pickerCard } from "./picker.js";
import { announceRegistered, askStorage, keepFrameFitted } from "./platform.js";
import { relayLinks } from "./returning.js";
import { scoresCards } from "./scores.js";
import { Visit } from "./visit.js";

const launch = JSON.parse(document.body.dataset.launch ?? "{}");

/** @param {...(HTMLElement | string)} cards */
const show = (...cards) => find("main").replaceChildren(...cards);
/** @param {...(HTMLElement | string)} parts */
const notice = (...parts) => show(html("div", { class: "card" }, html("h1", {}, "Isocline"), ...parts));

/** @param {{token: string, key: string | null}} access */
async function open({ token, key }) {
  useKey(key);
  const visit = new Visit(token);
  const content = await visit.ask("view");
  if (content.view === "picker") show(await pickerCard(visit));
  else if (content.view === "learner") show(...learnerCards(visit, content, "h1"));
  else show(...(await scoresCards(visit, content.exercise)), ...learnerCards(visit, content, "h2"));
}

async function arrive() {
  const secret = launch.storage ? await askStorage(launch.storage, "lti.get_data") : "";
  const access = { token: launch.token + secret, key: launch.key };
  // A reload would post the launch again, and that works only once.
  const id = `visit-${Math.random().toString(36).slice(2)}`;
  if (keep(id, access)) history.replaceState(null, "", `resume?${id}`);
  await open(access);
}

function resume() {
  const access = recall(location.search.slice(1));
  if (!access) throw new Error("Open this activity from the course again.");
  return open(access);
}

function offerNewWindow() {
  relayLinks();
  notice(
    html("p", {}, "This browser does not let the activity run inside the course page."),
    html("a", { href: launch.url, target: "_blank", rel: "opener" }, "Open it in a new window"),
    html("p", { class: "hint" }, "Leave this page open until you have finished there."),
  );
}

function finishRegistration() {
  if (!launch.warning) return announceRegistered();
  return notice(
    html("p", { role: "alert" }, `Isocline is registered. ${launch.warning}`),
    html("button", { class: "primary", onclick: announceRegistered }, "Continue"),
  );
}

/** @type {Record<string, () => unknown>} */
const TASKS = {
  visit: arrive,
  resume,
  close: finishRegistration,
  "new-window": offerNewWindow,
  store: () =>
    askStorage(launch.storage, "lti.put_data").then(
      () => location.replace(launch.next),
      () => location.replace(launch.otherwise),
    ),
  unchosen: () =>
    notice(
      html("p", { role: "alert" }, "No exercise was chosen for this activity, so students see the explorer, and get no grade."),
      html("p", {}, "To choose one, edit the activity's settings. In Moodle, press “Select content” there."),
      html("a", { href: launch.url }, "Go on to the explorer"),
    ),
};

keepFrameFitted();
try {
  await TASKS[launch.task]?.();
} catch (error) {
  notice(html("p", { role: "alert" }, messageOf(error)));
}

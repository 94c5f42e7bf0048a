// Carries out the step of a launch that the server put into the page.

import { useKey } from "../access.js";
import { call } from "../api.js";
import { find, html } from "../dom.js";
import { exerciseCards } from "./exercise.js";
import { announceRegistered, askStorage, keepFrameFitted } from "./platform.js";
import { pickerCard, scoresCard } from "./teacher.js";

const launch = JSON.parse(document.body.dataset.launch);
useKey(launch.key);
const show = (...cards) => find("main").replaceChildren(...cards);
const notice = (...parts) => html("div", { class: "card" }, html("h1", {}, "Isocline"), ...parts);

async function visit() {
  const token = launch.token + (launch.storage ? await askStorage(launch.storage, "lti.get_data") : "");
  const ask = (path, body) => call(`lti/api/${path}`, { body, headers: { Authorization: `Bearer ${token}` } });
  const content = await ask("view");
  if (content.view === "picker") show(await pickerCard(ask));
  else if (content.view === "teacher") show(await scoresCard(ask, content.exercise), ...exerciseCards(content, ask, "h2"));
  else show(...exerciseCards(content, ask, "h1"));
}

const TASKS = {
  visit,
  close: announceRegistered,
  store: () =>
    askStorage(launch.storage, "lti.put_data").then(
      () => location.replace(launch.next),
      () => location.replace(launch.otherwise),
    ),
  "new-window": () =>
    show(notice(
      html("p", {}, "This browser does not let the activity run inside the course page."),
      html("a", { href: launch.url, target: "_blank" }, "Open it in a new window"),
    )),
};

keepFrameFitted();
try {
  await TASKS[launch.task]?.();
} catch (error) {
  show(notice(html("p", { role: "alert" }, error.message)));
}

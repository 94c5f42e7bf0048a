// Calls to the service, and the channels that keep a panel up to date.

import { credentials } from "./access.js";

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

const ROOT = new URL("..", import.meta.url);
const RETRIES = 3;
const NEEDS_KEY =
  "This service needs a key. Open it from your course, or add #key=… to the end of its address.";

export async function request(path, { body, signal, headers = {} } = {}) {
  const raw = body instanceof Blob;
  const type = { "Content-Type": raw ? "application/octet-stream" : "application/json" };
  const sent = { ...credentials(), ...headers };
  const options = body
    ? { method: "POST", body: raw ? body : JSON.stringify(body), headers: { ...type, ...sent } }
    : { headers: sent };
  for (let attempt = 0; ; attempt++) {
    const response = await fetch(new URL(path, ROOT), { ...options, signal }).catch((error) => {
      throw signal?.aborted ? error : new Refusal({ detail: "The service cannot be reached." });
    });
    if (response.ok) return response;
    if (response.status === 401 && path.startsWith("v1/")) throw new Refusal({ detail: NEEDS_KEY });
    const wait = Number(response.headers.get("Retry-After"));
    if (!wait || attempt === RETRIES) {
      const unexplained = { detail: `The service answered ${response.status}.` };
      throw new Refusal(await response.json().catch(() => unexplained));
    }
    // At random moments, so that a whole class does not come back at once.
    await new Promise((resolve) => setTimeout(resolve, 1000 * wait * (1 + Math.random())));
  }
}

export const call = async (path, options) => (await request(path, options)).json();

// A request younger than this may finish, so that a dragged slider still shows frames on its way.
const PATIENCE_MS = 200;

/** One request at a time. A reply that a newer request has overtaken is dropped. */
export class Channel {
  #flight = null;
  #waiting = null;
  #latest = null;

  constructor(path, panels, show, refuse = (error) => this.complain(error.message)) {
    Object.assign(this, { path, panels: [panels].flat(), show, refuse });
  }

  /** Replies are shown only while `subject`, the system they are about, stays the same. */
  send(body, subject, { again = false } = {}) {
    const key = JSON.stringify(body);
    if (key === this.#latest && !again) return;
    this.#latest = key;
    this.#waiting = { body, subject };
    const flight = this.#flight;
    if (!flight) return void this.#run();
    const age = performance.now() - flight.began;
    setTimeout(() => flight.controller.abort(), flight.subject === subject ? PATIENCE_MS - age : 0);
  }

  cancel() {
    this.#latest = this.#waiting = null;
    this.#flight?.controller.abort();
  }

  complain(message) {
    const shown = this.panels.find((panel) => !panel.hidden);
    for (const panel of this.panels) {
      panel.querySelector(".error").textContent = panel === shown ? message : "";
      panel.classList.toggle("outdated", Boolean(message));
    }
  }

  async #run() {
    for (const panel of this.panels) panel.setAttribute("aria-busy", "true");
    while (this.#waiting) {
      const { body, subject } = this.#waiting;
      const controller = new AbortController();
      this.#waiting = null;
      this.#flight = { controller, subject, began: performance.now() };
      try {
        const result = await call(this.path, { body, signal: controller.signal });
        if (controller.signal.aborted || (this.#waiting && this.#waiting.subject !== subject)) continue;
        this.complain("");
        this.show(result, body);
      } catch (error) {
        if (controller.signal.aborted || this.#waiting) continue;
        this.#latest = null;
        if (error instanceof Refusal) this.refuse(error);
        else reportError(error);
      }
    }
    this.#flight = null;
    for (const panel of this.panels) panel.setAttribute("aria-busy", "false");
  }
}

export function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
}

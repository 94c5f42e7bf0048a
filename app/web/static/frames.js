// @ts-check
// Asks for views. While something is dragged, quick ones keep up with it, and whole ones follow.

import { Channel } from "./api.js";

/** @import { Refusal } from "./api.js" */
/** @import { Explorer, Schemas } from "./types.js" */
/** @typedef {Schemas["ViewRequest"]} Request */
/** @typedef {Schemas["ViewResponse"]} View */
/** @typedef {{ view: View, whole: View }} Frame the latest view, and the latest whole one */
/** @typedef {{ serial: number, subject: string }} Mark */

// Changes that follow each other this closely are a drag.
const DRAG_MS = 120;
const WHOLE_EVERY_MS = 500;
/** @type {Partial<Request>} */
const QUICK = { quick: true, parts: ["portrait", "series"] };

export class Frames {
  /** Whether the last change was part of a drag. */
  isDragged = false;
  /** @type {WeakMap<Request, Mark>} */
  #marks = new WeakMap();
  /** @type {Record<"whole" | "quick", Mark & { view: View } | null>} */
  #replies = { whole: null, quick: null };
  #asked = { key: "", serial: 0, at: -Infinity };
  #wholeAt = -Infinity;
  #timer = 0;
  #channels;

  /**
   * @param {HTMLElement} panel shows the progress
   * @param {(fault: Explorer["fault"]) => void} onReply
   */
  constructor(panel, onReply) {
    /** @type {(lane: "whole" | "quick") => (view: View, body: Request) => void} */
    const keep = (lane) => (view, body) => {
      this.#replies[lane] = { .../** @type {Mark} */ (this.#marks.get(body)), view };
      onReply(null);
    };
    /** @param {Refusal} refusal */
    const refused = ({ problem }) => onReply({ pointer: problem.errors?.[0]?.pointer ?? "", detail: problem.detail });
    this.#channels = {
      whole: new Channel("v1/view", panel, keep("whole"), refused),
      quick: new Channel("v1/view", [], keep("quick"), () => {}), // the whole one will say why
    };
  }

  /**
   * @param {string} subject
   * @returns {Frame | null}
   */
  latest(subject) {
    const { whole, quick } = this.#replies;
    if (whole?.subject !== subject) return null;
    return { view: quick?.subject === subject && quick.serial > whole.serial ? quick.view : whole.view, whole: whole.view };
  }

  /**
   * @param {Request} body
   * @param {string} subject
   */
  ask(body, subject) {
    const [key, at] = [JSON.stringify(body), performance.now()];
    if (key === this.#asked.key) return;
    const whole = this.latest(subject)?.whole;
    // A quick view's orbits are its time series, which will not do if that is only an envelope.
    const hasQuickForm = whole?.portrait?.kind === "plane" && !whole.warnings.some(({ code }) => code === "envelope");
    // Beyond the plane a verdict can take seconds, so the pictures never wait for one.
    const isSlow = whole?.portrait?.kind === "projection" && Boolean(whole.stability);
    this.isDragged = (hasQuickForm || isSlow) && at - this.#asked.at < DRAG_MS;
    const mark = { serial: this.#asked.serial + 1, subject };
    this.#asked = { key, serial: mark.serial, at };
    const sendWhole = () => {
      this.#wholeAt = performance.now();
      this.#send("whole", body, mark);
    };
    clearTimeout(this.#timer);
    if (!this.isDragged) {
      if (isSlow) this.#send("quick", { ...body, ...QUICK }, mark);
      else this.#channels.quick.cancel();
      return sendWhole();
    }
    if (at - this.#wholeAt > WHOLE_EVERY_MS) sendWhole();
    else this.#timer = setTimeout(sendWhole, DRAG_MS);
    // What the service would choose needs the whole analysis, so it stays as it last was.
    const chosen = {
      window: body.window ?? whole?.portrait?.window,
      initial: body.initial ?? whole?.initial,
      t_end: body.t_end ?? whole?.t_end,
    };
    this.#send("quick", { ...body, ...chosen, ...QUICK }, mark);
  }

  /**
   * @param {"whole" | "quick"} lane
   * @param {Request} body
   * @param {Mark} mark
   */
  #send(lane, body, mark) {
    this.#marks.set(body, mark);
    this.#channels[lane].send(body, mark.subject, { again: true });
  }
}

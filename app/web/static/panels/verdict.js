// @ts-check
// The headline, which says what happens, and further down the reason for it.

import { badge, find, showWarnings } from "../dom.js";
import { hasChanged, setText } from "../redraw.js";
import { toggled } from "../state.js";

/** @import { Explorer, Scene } from "../types.js" */

/** @type {Record<string, string>} */
const TERMS = {
  "globally-stable": "A globally stable equilibrium",
  "neutral-cycles": "Neutral cycles",
  "limit-cycle": "A limit cycle",
  "heteroclinic-cycle": "A loop of saddles",
  quasiperiodic: "Several rhythms that never quite repeat",
  chaos: "Chaos: bounded, but never repeating",
  multistable: "The start decides the outcome",
  continuum: "A continuum of resting states",
  extinction: "Extinction",
  unbounded: "Unbounded orbits",
  undetermined: "The long run is undetermined",
};
const NO_VERDICT = "This system is simulated, but gets no verdict: that needs equations that are smooth, or that repeat with a period.";
// The page has a button where the service's message names a field of the request.
const ADVICE = / If they are populations.*/;

export class VerdictPanel {
  #explorer;

  /** @param {Explorer} explorer */
  constructor(explorer) {
    const { state, change } = explorer;
    this.#explorer = explorer;
    find("#conceal").addEventListener("click", () =>
      change({ hidden: toggled(state.hidden, "verdict", !state.hidden.includes("verdict")) }));
    find("#leave-out").addEventListener("click", () => change(this.#withoutFault() ?? {}));
    find("#as-populations").addEventListener("click", () => {
      change({ domain: "populations" });
      find("#domain").focus({ preventScroll: true });
    });
  }

  /** A link can hold what no control on the page could mend. */
  #withoutFault() {
    const { state, model, fault } = this.#explorer;
    const [, field, key] = fault?.pointer.split("/") ?? [];
    if (field === "parameters" && model?.parameters.every(({ name }) => name !== key)) {
      return { parameters: Object.fromEntries(Object.entries(state.parameters).filter(([name]) => name !== key)) };
    }
    if (field === "events") return { events: state.events.filter((_, k) => key !== undefined && k !== Number(key)) };
    return { projection: { projection: [] }, window: { window: null }, t_end: { tEnd: null }, domain: { domain: "" } }[field];
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const { state, fault } = this.#explorer;
    const isHidden = state.hidden.includes("verdict");
    const isBesideBox = Object.keys(state.parameters).some((name) => fault?.pointer === `/parameters/${name}`);
    setText(find("#fault"), fault && !isBesideBox ? fault.detail : "");
    find("main").classList.toggle("refused", Boolean(fault));
    find("main").classList.toggle("concealed", isHidden);
    find("#leave-out").hidden = !this.#withoutFault();
    setText(find("#conceal"), isHidden ? "Show the verdict" : "Hide the verdict");
    if (!scene) return;
    const { stability, whole, series } = scene;
    const verdict = stability?.verdict;
    // Beyond the plane the pictures may be seconds ahead of the verdict.
    const isBehind = JSON.stringify(whole.system.values) !== JSON.stringify(scene.system.values);
    find("main").classList.toggle("behind", isBehind && whole.kind === "projection");
    find("#conceal").hidden = !verdict;
    find("#reason-panel").hidden = !verdict || isHidden;
    const headline = verdict ? (isHidden ? "What happens in the long run?" : verdict.summary) : NO_VERDICT;
    const certainty = !isHidden && verdict?.certainty;
    if (hasChanged(find("#verdict"), headline, certainty)) find("#verdict").replaceChildren(headline, certainty ? badge(certainty) : "");
    const domain = [stability, series, whole].flatMap((part) => part?.warnings ?? []).find(({ code }) => code === "domain");
    find("#domain-warning").hidden = !domain || isHidden;
    setText(find("#domain-warning span"), domain?.message.replace(ADVICE, "") ?? "");
    if (!(verdict && hasChanged(this, stability))) return;
    setText(find("#term"), scene.worded(TERMS[verdict.kind] ?? verdict.kind));
    setText(find("#reason"), verdict.reason);
    const warnings = new Map([...stability.warnings, ...whole.warnings].map((warning) => [warning.message, warning]));
    showWarnings(find("#warnings"), [...warnings.values()].filter(({ code }) => code !== "domain"));
  }
}

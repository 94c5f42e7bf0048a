// @ts-check
// Events as the page lists and changes them: one line for each variable that is set.

/** @import { Event } from "./state.js" */

export const TRIGGERS = [["every", "Every"], ["at", "At time"], ["when", "When"]];

/** @param {Event} event */
export const triggerOf = (event) => Object.entries(event).filter(([key]) => key !== "set")[0].map(String);

/** @type {(event: Event, name: string) => string} */
export function inWords(event, name) {
  const [kind, moment] = triggerOf(event);
  return `${TRIGGERS.find(([key]) => key === kind)?.[1] ?? kind} ${moment}: ${name} becomes ${event.set[name]}`;
}

/**
 * With one trigger, different variables are set together, from the state just before.
 * @type {(events: readonly Event[], trigger: string[], name: string, value: string) => Event[]}
 */
export function withAssignment(events, trigger, name, value) {
  const host = events.find((event) => String(triggerOf(event)) === String(trigger) && !(name in event.set));
  if (!host) return [...events, { [trigger[0]]: trigger[1], set: { [name]: value } }];
  return events.map((event) => (event === host ? { ...host, set: { ...host.set, [name]: value } } : event));
}

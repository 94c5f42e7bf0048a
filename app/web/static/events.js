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

/** @type {(events: readonly Event[], name: string) => boolean} */
export const mentions = (events, name) =>
  events.some((event) => [triggerOf(event)[1], ...Object.values(event.set)].some((text) => String(text).includes(name)));

/** @typedef {{ event: Event, name: string }} Line what an event does to one variable */

/** @type {(events: readonly Event[], line: Line) => Event[]} */
export function without(events, { event, name }) {
  const rest = Object.entries(event.set).filter(([other]) => other !== name);
  return events.flatMap((other) => (other !== event ? [other] : rest.length ? [{ ...event, set: Object.fromEntries(rest) }] : []));
}

/**
 * With one trigger, different variables are set together, from the state just before.
 * A line that is `replaced` keeps its place, since events at one moment happen in order.
 * @param {readonly Event[]} events
 * @param {string[]} fields the trigger, its moment, the variable and its value
 * @param {Line | null} replaced
 * @returns {Event[]}
 */
export function withLine(events, [trigger, moment, name, value], replaced) {
  const place = replaced && events.includes(replaced.event) ? events.indexOf(replaced.event) : events.length;
  const others = replaced ? without(events, replaced) : [...events];
  const fits = (/** @type {Event} */ event) => String(triggerOf(event)) === String([trigger, moment]) && !(name in event.set);
  const hosts = place === events.length ? others : others.length === events.length ? [others[place]] : [];
  const host = hosts.find(fits);
  if (host) return others.map((event) => (event === host ? { ...host, set: { ...host.set, [name]: value } } : event));
  return [...others.slice(0, place), { [trigger]: moment, set: { [name]: value } }, ...others.slice(place)];
}

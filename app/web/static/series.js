// Draws a /v1/simulate response. The newest start stands out from the earlier ones.

import { extent } from "./plot.js";

// A solution that runs away is followed to this multiple of its usual values.
const RUNAWAY = 5;

export const against = (times, values) => times.map((t, k) => [t, values[k]]);

export function drawSeries(plot, { trajectories }, labels, tEnd) {
  let values = trajectories.flatMap(({ states }) => Object.values(states).flat());
  if (trajectories.some(({ outcome }) => ["blow-up", "overflow"].includes(outcome))) {
    const early = trajectories.flatMap(({ t, states }) =>
      Object.values(states).flatMap((column) => column.filter((_, k) => t[k] <= 0.75 * t.at(-1))),
    );
    const usual = early.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
    values = values.filter((value) => Math.abs(value) <= RUNAWAY * usual);
  }
  plot.element.setAttribute("aria-label", `${labels.join(" and ")} against time`);
  plot.axes([0, tEnd], extent(values), "time", "");
  trajectories.forEach(({ t, states }, index) => {
    const newest = index === trajectories.length - 1;
    Object.values(states).forEach((column, k) => {
      plot.line(against(t, column), `series-${k} ${newest ? "" : "earlier"}`, newest && labels[k]);
    });
  });
}

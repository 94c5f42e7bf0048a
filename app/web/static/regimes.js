// Draws a /v1/regimes response, as a diagram and as a list.

import { decimal, html, svg, symbol } from "./dom.js";
import { extent } from "./plot.js";
import { against } from "./series.js";

const WORDS = { "asymptotically-stable": "stable", stable: "neutral" };
// A branch whose largest value is this many times its usual ones is on its way to infinity.
const RUNAWAY = 8;
const LABEL_GAP = 13;

function withoutRunaway(column) {
  const middle = column.slice(column.length / 4, (3 * column.length) / 4 + 1);
  const usual = Math.max(...middle.map(Math.abs));
  return column.some((v) => Math.abs(v) > RUNAWAY * usual) ? middle : column;
}

export function drawDiagram(plot, table, variable, label, current) {
  const columns = (branch) => [branch.states, branch.min, branch.max].filter(Boolean).map((c) => c[variable]);
  const heights = extent(table.branches.flatMap(columns).flatMap(withoutRunaway));
  plot.element.setAttribute("aria-label", `${label} against ${table.parameter}; the list below has the details`);
  plot.axes(table.range, heights, symbol(table.parameter), label);
  for (const branch of table.branches) {
    const name = `${WORDS[branch.stability] ?? branch.stability} ${branch.kind}`;
    for (const column of columns(branch)) {
      plot.line(against(branch.values, column), `${branch.kind} ${branch.stability}`, name);
    }
  }
  const { top, bottom } = plot.box;
  let taken = -Infinity;
  for (const { value, kind } of table.thresholds) {
    plot.path(`M${plot.x(value)} ${top}V${bottom}`, "threshold");
    taken = Math.max(plot.x(value), taken) + LABEL_GAP;
    plot.area.append(svg("text", { class: "halo", x: -top - 14, y: taken, "text-anchor": "end", transform: "rotate(-90)" }, kind));
  }
  plot.line([[current, heights[0]], [current, heights[1]]], "current", "present value");
}

/** `choose` sets the parameter; an exact threshold is set exactly. */
export function listRegimes(list, table, current, choose) {
  const name = symbol(table.parameter);
  const regimes = table.regimes.map(({ lower, upper, summary }) => [
    (lower + upper) / 2,
    html("li", { "aria-current": lower < current && current < upper },
      html("b", {}, `${decimal(lower)} < ${name} < ${decimal(upper)}`), summary),
  ]);
  const thresholds = table.thresholds.map(({ value, exact, summary }) => [
    value,
    html("li", { "aria-current": value === current },
      html("button", { onclick: () => choose(exact ?? String(value)) }, `${name} = ${exact ?? decimal(value, 7)}`),
      summary),
  ]);
  const focused = [...list.querySelectorAll("button")].indexOf(document.activeElement);
  list.replaceChildren(...[...regimes, ...thresholds].sort((a, b) => a[0] - b[0]).map(([, item]) => item));
  list.querySelectorAll("button")[focused]?.focus();
}

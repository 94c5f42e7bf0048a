// Everything that the user has chosen, and its form in the URL.

const PARAMETER = "p.";
const numbers = (text) => text?.split(",").map(Number);

export function readState() {
  const query = new URLSearchParams(location.search);
  const parameters = [...query].filter(([key]) => key.startsWith(PARAMETER));
  const view = numbers(query.get("window"));
  return {
    model: query.has("eq") ? null : (query.get("model") ?? "self-limited"),
    preset: query.get("preset"),
    equations: query.getAll("eq"),
    domain: query.get("domain") ?? "",
    parameters: Object.fromEntries(parameters.map(([k, v]) => [k.slice(PARAMETER.length), v])),
    starts: query.has("start") ? query.getAll("start").filter(Boolean).map((s) => s.split(",")) : null,
    tEnd: Number(query.get("t")) || null,
    window: view?.length === 4 ? view : null,
    basins: query.has("basins"),
    explain: query.has("explain"),
    vary: query.get("vary") ?? "",
    range: query.get("range")?.split(",") ?? null,
    shown: Number(query.get("show")) || 0,
    letters: query.has("letters"),
    fixed: query.get("fix")?.split(",") ?? [],
    map: query.get("map")?.split(",") ?? [],
    axes: query.get("axes")?.split(",") ?? null,
    dataset: query.get("data") ?? "",
    embed: query.has("embed"),
  };
}

function toQuery(state) {
  const starts = state.starts?.length ? state.starts : [[]];
  const pairs = [
    ...(state.model ? [["model", state.model]] : state.equations.map((line) => ["eq", line])),
    ...Object.entries(state.parameters).map(([name, value]) => [PARAMETER + name, value]),
    ...starts.map((start) => ["start", start.join(",")]),
    ...Object.entries({
      preset: state.preset,
      domain: state.domain,
      t: state.tEnd,
      window: state.window?.join(","),
      vary: state.vary,
      range: state.vary && state.range?.join(","),
      show: state.shown,
      fix: state.fixed.join(","),
      map: state.map.some(Boolean) && state.map.join(","),
      axes: state.map.some(Boolean) && state.axes?.join(","),
      data: state.dataset,
    }).filter(([, value]) => value),
  ];
  const flags = ["basins", "explain", "letters", "embed"].filter((flag) => state[flag]);
  const readable = String(new URLSearchParams(pairs)).replaceAll("%2C", ",").replaceAll("%2F", "/");
  return `?${[readable, ...flags].join("&")}`;
}

// Browsers refuse more than a few changes of address a second.
const SETTLE_MS = 150;
let timer;

export function writeState(state) {
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, "", toQuery(state)), SETTLE_MS);
}

/** The fields that every computing request shares. */
export function systemOf({ model, equations, domain, parameters }) {
  return { ...(model ? { model } : { equations }), ...(domain && { domain }), parameters };
}

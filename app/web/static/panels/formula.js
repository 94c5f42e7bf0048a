// @ts-check
// The value of a formula that the service wrote, in which every product has its *.

const TOKEN = /\d+\.?\d*(?:e-?\d+)?|[\p{L}][\p{L}\d_]*|\S/gu;
// A sum that is this small against its terms is zero, but for rounding.
const CANCELLED = 1e-12;

/**
 * @param {string} formula
 * @param {Record<string, number>} values
 * @returns {number} NaN where it is undefined, or names something unknown
 */
export function evaluate(formula, values) {
  const tokens = (formula.match(TOKEN) ?? []).reverse();
  /** @type {(...wanted: string[]) => string | undefined} */
  const accept = (...wanted) => (wanted.includes(tokens.at(-1) ?? "") ? tokens.pop() : undefined);

  /** @returns {number} */
  function sum() {
    const terms = [product()];
    for (let sign; (sign = accept("+", "-")); ) terms.push(sign === "-" ? -product() : product());
    const total = terms.reduce((a, b) => a + b);
    return Math.abs(total) < CANCELLED * Math.max(...terms.map(Math.abs)) ? 0 : total;
  }

  /** @returns {number} */
  function product() {
    let value = power();
    for (let sign; (sign = accept("*", "/")); ) value = sign === "*" ? value * power() : value / power();
    return value;
  }

  /** @returns {number} */
  function power() {
    if (accept("-")) return -power();
    const base = atom();
    return accept("^") ? base ** power() : base;
  }

  /** @returns {number[]} the items up to the closing bracket */
  function items() {
    const found = [sum()];
    while (accept(",")) found.push(sum());
    accept(")");
    return found;
  }

  /** @returns {number} */
  function atom() {
    const token = tokens.pop() ?? "";
    if (token === "(") return items()[0];
    if (accept("(")) return Reflect.get(Math, token)?.(...items()) ?? NaN;
    if (Object.hasOwn(values, token)) return values[token];
    return token === "pi" ? Math.PI : Number(token);
  }

  return sum();
}

/**
 * @param {{ any_of: string[][] }} condition
 * @param {Record<string, number>} values
 */
export const holds = (condition, values) =>
  condition.any_of.some((clause) => clause.every((formula) => evaluate(formula, values) > 0));

// @ts-check
// A teacher's definition, in a link or a file.

/** @import { Definition } from "./types.js" */

const LARGEST_FILE = 100_000;

/** @param {Definition} definition */
export function encoded(definition) {
  const bytes = new TextEncoder().encode(JSON.stringify(definition));
  return btoa(String.fromCharCode(...bytes)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/**
 * @param {"practice" | "make"} page
 * @param {Definition} definition
 */
export const linkTo = (page, definition) =>
  new URL(`../../${page}?definition=${encoded(definition)}`, import.meta.url).href;

/**
 * @param {string} text a link to the exercise, its `definition` alone, or the JSON itself
 * @returns {Definition}
 */
export function definitionIn(text) {
  const given = text.trim();
  if (!given) throw new Error("This is no exercise: it is empty.");
  const found = given.startsWith("{") ? fromJson(given) : fromLink(given);
  if (typeof found?.title !== "string") throw new Error("This is no exercise: it has no “title”.");
  if (!Array.isArray(found.ask)) throw new Error("This is no exercise: it has no list of what to “ask”.");
  return found;
}

/** @param {string} json */
function fromJson(json) {
  try {
    return JSON.parse(json);
  } catch (cause) {
    throw new Error(`This is no exercise: its JSON is broken. ${/** @type {Error} */ (cause).message}`, { cause });
  }
}

/** @param {string} link */
function fromLink(link) {
  try {
    return JSON.parse(decoded(link));
  } catch (cause) {
    throw new Error("This is no link or file from “Make an exercise”, or a part of it is missing.", { cause });
  }
}

/** @param {string} link */
function decoded(link) {
  const code = link.replace(/\s/g, "").replace(/^.*[?&]definition=|[&#].*$/g, "");
  const binary = atob(code.replaceAll("-", "+").replaceAll("_", "/"));
  return new TextDecoder("utf-8", { fatal: true }).decode(Uint8Array.from(binary, (c) => c.charCodeAt(0)));
}

/** @param {File} file */
export async function definitionInFile(file) {
  const bytes = new Uint8Array(await file.slice(0, LARGEST_FILE).arrayBuffer());
  // Notepad may have saved it as "Unicode".
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  try {
    return definitionIn(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch (error) {
    throw error instanceof TypeError ? new Error("Save the file as UTF-8, and open it again.") : error;
  }
}

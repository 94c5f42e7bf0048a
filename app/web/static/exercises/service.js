// @ts-check
// Calls to the service, for pages that wait for each reply.

import { request } from "../api.js";

/**
 * @typedef {{body?: object, headers?: Record<string, string>, signal?: AbortSignal}} Options
 * @type {(path: string, options?: Options) => Promise<Response>}
 */
export const send = request;

/**
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<any>}
 */
export const fetchJson = async (path, options) => (await send(path, options)).json();

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

// @ts-check
// Calls to the service, for pages that wait for each reply.

import { call, request } from "../api.js";

/**
 * @typedef {{body?: object, headers?: Record<string, string>, signal?: AbortSignal}} Options
 * @type {(path: string, options?: Options) => Promise<Response>}
 */
export const send = request;

/** @type {(path: string, options?: Options) => Promise<any>} */
export const fetchJson = call;

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

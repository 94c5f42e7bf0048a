// @ts-check
// The tool's routes, as one launched page may call them.

import { send } from "../exercises/service.js";

export class Visit {
  #headers;

  /** @param {string} token */
  constructor(token) {
    this.#headers = { Authorization: `Bearer ${token}` };
  }

  /**
   * @param {string} path
   * @param {object} [body]
   */
  send(path, body) {
    return send(`lti/api/${path}`, { body, headers: this.#headers });
  }

  /**
   * @param {string} path
   * @param {object} [body]
   * @returns {Promise<any>}
   */
  async ask(path, body) {
    return (await this.send(path, body)).json();
  }

  /**
   * Arrives even if the page is closed at once. It never fails, and has no reply.
   * @param {string} path
   * @param {object} body
   */
  async tell(path, body) {
    const headers = { ...this.#headers, "Content-Type": "application/json" };
    await fetch(`api/${path}`, { method: "POST", headers, body: JSON.stringify(body), keepalive: true }).catch(() => {});
  }
}

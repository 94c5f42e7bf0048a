// @ts-check

import { request, save } from "./api.js";
import { find } from "./dom.js";

/**
 * Makes each button of the panel that has a `data-format` save a file.
 * @param {any} panel
 * @param {() => string} name of the file, without its ending
 * @param {(format: string) => Promise<Blob>} make
 */
export function offerDownloads(panel, name, make) {
  for (const button of panel.querySelectorAll("[data-format]")) {
    button.addEventListener("click", async () => {
      const format = String(button.getAttribute("data-format"));
      panel.setAttribute("aria-busy", "true");
      try {
        save(await make(format), `${name()}.${format}`);
        find(".error", panel).textContent = "";
      } catch (error) {
        find(".error", panel).textContent = /** @type {Error} */ (error).message;
      }
      panel.setAttribute("aria-busy", "false");
    });
  }
}

/**
 * @param {string} route
 * @param {string} format
 * @param {object | null} body
 */
export async function fromService(route, format, body) {
  if (!body) throw new Error("There is nothing to download yet.");
  /** @type {object} */
  const options = { body };
  return (await request(`v1/${route}?format=${format}`, options)).blob();
}

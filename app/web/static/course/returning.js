// @ts-check
// Hands a chosen link back to the platform. Moodle takes it only inside the frame that it opened,
// so a picker in a window of its own passes the link to that frame.

import { html } from "../dom.js";

/** @typedef {{url: string, jwt: string}} Link */

const [LINK, TAKEN] = ["isocline.link", "isocline.link.taken"];
const PATIENCE_MS = 1500;

/** @param {Link} link */
function post({ url, jwt }) {
  const form = html("form", { method: "post", action: url, hidden: "" }, html("input", { name: "JWT", value: jwt }));
  document.body.append(form);
  form.submit();
}

/** For the frame that has offered a new window. */
export function relayLinks() {
  addEventListener("message", ({ data, origin, source }) => {
    if (origin !== location.origin || data?.subject !== LINK) return;
    source?.postMessage({ subject: TAKEN }, { targetOrigin: origin });
    post(data);
  });
}

/** @param {Link} link */
export function returnLink(link) {
  if (!window.opener || window.parent !== window) return post(link);
  // The opener may be the platform itself, which then expects the link from this window.
  const giveUp = setTimeout(() => post(link), PATIENCE_MS);
  addEventListener("message", ({ data, origin }) => {
    if (origin !== location.origin || data?.subject !== TAKEN) return;
    clearTimeout(giveUp);
    window.close();
  });
  return window.opener.postMessage({ ...link, subject: LINK }, location.origin);
}

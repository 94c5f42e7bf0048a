// What tells the service who is asking: an API key where one is needed, and an id for this tab,
// which gives it a rate limit of its own in a class that shares an address.

const clientId = Math.random().toString(36).slice(2);
let key = null;

/** Kept for the tab's life where the browser allows, since the address bar soon loses it. */
export function useKey(given) {
  key = given || key;
  try {
    if (given) sessionStorage.setItem("isocline-key", given);
    key ??= sessionStorage.getItem("isocline-key");
  } catch {
    // a frame whose storage is blocked
  }
}

export const credentials = () => ({ "X-Client-ID": clientId, ...(key && { "X-API-Key": key }) });

export const withKey = (address) => (key ? `${address}#key=${encodeURIComponent(key)}` : address);

// A fragment is never sent to a server. It is removed so that a copied link does not carry it.
const keyInAddress = () => location.hash.match(/^#key=(.+)/)?.[1];
useKey(decodeURIComponent(keyInAddress() ?? ""));
if (keyInAddress()) history.replaceState(null, "", location.pathname + location.search);
addEventListener("hashchange", () => keyInAddress() && location.reload());

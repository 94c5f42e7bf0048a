// @ts-check
// The moment that Play has reached, which both plots mark.

/** @type {(() => void)[]} */
const listeners = [];

export const clock = {
  /** @type {number | null} as a share of the time span; null when nothing is marked */
  share: null,

  /** @param {number | null} share */
  set(share) {
    clock.share = share;
    for (const listener of listeners) listener();
  },

  /** @param {() => void} listener */
  watch: (listener) => void listeners.push(listener),
};

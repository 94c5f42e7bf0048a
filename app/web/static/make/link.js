// @ts-check
// Keeps the explorer's "Make an exercise" pointing at the system that is on show.

const link = /** @type {HTMLAnchorElement} */ (document.querySelector("#make"));
for (const type of ["pointerenter", "pointerdown", "focus", "click"]) {
  link.addEventListener(type, () => (link.search = location.search));
}

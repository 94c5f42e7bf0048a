// @ts-check
// Browsers do not break a formula into lines, so one that is too wide for its place is made smaller.

// Below this share of its size it could not be read, and scrolls instead.
const SMALLEST = 0.55;

const sizes = new ResizeObserver((entries) => {
  // Later, since a new size would otherwise set this observer off within its own turn.
  requestAnimationFrame(() => entries.forEach(({ target }) => shrink(target)));
});

/** @param {Element} place */
function shrink(place) {
  for (const formula of place.querySelectorAll("math")) {
    formula.style.fontSize = "";
    const [width, size] = [formula.getBoundingClientRect().width, parseFloat(getComputedStyle(formula).fontSize)];
    const share = (place.clientWidth - 6) / width;
    if (place.clientWidth && share < 1) formula.style.fontSize = `${size * Math.max(SMALLEST, share)}px`;
  }
}

/** @param {Element} root whose `.working` elements, and itself if it is one, have just been filled */
export function fitFormulas(root) {
  for (const place of root.matches(".working") ? [root] : root.querySelectorAll(".working")) {
    sizes.unobserve(place);
    sizes.observe(place);
  }
}

// @ts-check
// Panels are shown many times a second. These leave alone what has not changed, and the focus with it.

/** @type {WeakMap<object, unknown[]>} */
const lastInputs = new WeakMap();

/**
 * Whether any input is another than at the last call for this owner.
 * @param {object} owner
 * @param {unknown[]} inputs
 */
export function hasChanged(owner, ...inputs) {
  const before = lastInputs.get(owner);
  lastInputs.set(owner, inputs);
  return before?.length !== inputs.length || inputs.some((input, k) => input !== before[k]);
}

/**
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Unless the user is typing in it.
 * @param {HTMLInputElement} box
 * @param {string} text
 */
export function setBox(box, text) {
  if (document.activeElement !== box && box.value !== text) box.value = text;
}

// The one tooltip, for whatever has the pointer or the keyboard's focus.

import { byId, fill } from "../dom.js";

const offset = 14;

/**
 * Gives an element a tooltip. The content may depend on the pointer's event.
 * @param {Element} element
 * @param {(event?: PointerEvent) => import("../dom.js").Child} content
 */
export function explain(element, content) {
  element.addEventListener("pointermove", (event) => {
    const pointer = /** @type {PointerEvent} */ (event);
    show(content(pointer), pointer.clientX, pointer.clientY);
  });
  element.addEventListener("focusin", () => {
    const box = element.getBoundingClientRect();
    if (element.matches(":focus-visible")) show(content(), box.left + box.width / 2, box.bottom);
  });
  element.addEventListener("pointerleave", hideTip);
  element.addEventListener("focusout", hideTip);
}

/** @param {import("../dom.js").Child} content @param {number} x @param {number} y */
function show(content, x, y) {
  const tip = fill(byId("tip"), content);
  tip.hidden = false;
  const { clientWidth, clientHeight } = document.documentElement;
  const fitsBelow = y + offset + tip.offsetHeight < clientHeight;
  const left = Math.max(0, Math.min(x + offset, clientWidth - tip.offsetWidth - offset));
  tip.style.translate = `${left}px ${fitsBelow ? y + offset : y - offset - tip.offsetHeight}px`;
}

/** @returns {void} */
export function hideTip() {
  byId("tip").hidden = true;
}

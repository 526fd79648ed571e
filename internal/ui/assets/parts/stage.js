// Puts a view on the page without taking the scroll position or the keyboard's
// focus from somebody who is using the one before.

import { byId, drawFigures, fill } from "../dom.js";
import { currentRoute } from "../route.js";
import { hideTip } from "./tip.js";

/** For this long after the pointer last moved, what is under it is kept still. */
const restMillis = 4000;

const stage = byId("view");
let pointed = -Infinity;
/** The section and id of the view on the stage. @type {string | undefined} */
let subject;

/** @returns {void} */
export function setUpStage() {
  byId("skip").addEventListener("click", () => stage.focus());
  for (const type of ["pointermove", "pointerdown"]) stage.addEventListener(type, () => (pointed = performance.now()));
  let width = stage.clientWidth;
  addEventListener("resize", () => {
    if (width !== stage.clientWidth) drawFigures(stage);
    width = stage.clientWidth;
  });
}

/**
 * Reports whether a new window would now pull a link or a selection from under the user.
 * @returns {boolean}
 */
export function isInUse() {
  const aiming = performance.now() - pointed < restMillis && stage.querySelector("a:hover, .figure:hover") !== null;
  const selection = getSelection();
  return aiming || (selection?.type === "Range" && stage.contains(selection.anchorNode));
}

/** @param {import("../types.js").View} view */
export function present({ title, content }) {
  const { section, id } = currentRoute();
  const arrived = subject !== undefined && subject !== `${section}/${id}`;
  subject = `${section}/${id}`;
  const refocus = noteFocus();
  document.title = `${title} · Halley`;
  hideTip();

  // Until its drawings are made the view is too short, and the page would scroll up.
  stage.style.minHeight = `${stage.offsetHeight}px`;
  drawFigures(fill(stage, content));
  stage.style.minHeight = "";

  if (arrived) {
    scrollTo(0, 0);
    stage.focus({ preventScroll: true });
  } else {
    refocus();
  }
  stage.querySelector("input")?.focus();
}

/**
 * Returns a function that gives the focus to the successor of the link that has it now.
 * @returns {() => void}
 */
function noteFocus() {
  const focused = document.activeElement;
  if (!focused || !stage.contains(focused)) return () => {};
  const namesakes = () => [...stage.querySelectorAll("a")].filter((link) => nameOf(link) === nameOf(focused));
  const place = namesakes().findIndex((link) => link === focused);
  return () => (namesakes()[place] ?? stage).focus({ preventScroll: true });
}

/** Names a link by what stays when the time changes. @param {Element} link */
const nameOf = (link) => `${link.tagName} ${link.querySelector(".name")?.textContent ?? link.textContent}`;

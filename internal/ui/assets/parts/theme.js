// Light or dark: as the system is, until the button is pressed.

import { byId } from "../dom.js";
import { recall, remember } from "../storage.js";

/** @returns {void} */
export function setUpTheme() {
  const root = document.documentElement.dataset;
  root.theme = recall("theme") ?? "";
  byId("theme").addEventListener("click", () => {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const next = (root.theme || system) === "dark" ? "light" : "dark";
    root.theme = next === system ? "" : next;
    remember("theme", root.theme, true);
  });
}

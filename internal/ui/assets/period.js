// Turns a route's "at" and "span" into the times that a view asks for.

import { millis, rfc3339 } from "./format.js";

/**
 * @typedef {object} Period
 * @property {boolean} live  whether it follows the newest window
 * @property {string} at  the moment shown
 * @property {string} from  the first window end on the time axis
 * @property {string} to  the last
 * @property {number} span  the slots on the axis, or 0 for all
 * @property {number} slot  a slot's length in milliseconds
 */

/**
 * The axis ends with the newest window while "at" is on it. For an earlier
 * time, it has that in the middle.
 * @param {URLSearchParams} query
 * @param {import("./types.js").Contents} store  with at least one window
 * @param {number} defaultSpan
 * @returns {Period}
 */
export function periodOf(query, store, defaultSpan) {
  const slot = store.slot_seconds * 1000;
  const [first, last] = [millis(store.first ?? 0), millis(store.last ?? 0)];
  const asked = millis(query.get("at") ?? NaN);
  const live = Number.isNaN(asked);
  const at = live ? last : Math.min(Math.max(asked, first), last);
  const span = /^\d{1,6}$/.test(query.get("span") ?? "") ? Number(query.get("span")) : defaultSpan;
  const length = span ? (span - 1) * slot : last - first;
  const end = last - at <= length ? last : Math.max(at + Math.floor(span / 2) * slot, first + length);
  return { live, at: rfc3339(at), from: rfc3339(Math.max(first, end - length)), to: rfc3339(end), span, slot };
}

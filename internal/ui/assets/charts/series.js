// One figure over time: as bars for a count per slot, or as an area for a level.

import { h } from "../dom.js";
import { millis, shortTime } from "../format.js";
import { explain } from "../parts/tip.js";
import { elementOf, Frame, gutter } from "./frame.js";

/** @typedef {{start: number, end: number, value: number}} Step */

/**
 * @param {Step[]} steps  in order of time; what they leave out is drawn as a gap
 * @param {import("../period.js").Period} period
 * @param {{width: number, height: number, label: string, write: (value: number) => string, bars?: boolean, axis?: boolean}} options
 */
export function series(steps, period, { width, height, label, write, bars, axis }) {
  const frame = new Frame(period, { width, height, axis, label });
  const top = d3.max(steps, (step) => step.value) || 1;
  const y = d3.scaleLinear([0, top], [height, 7]);
  const layer = frame.layer.attr("class", "series");

  if (bars) {
    layer.selectAll().data(steps).join("rect").attr("class", "column")
      .attr("x", (step) => frame.x(step.start))
      .attr("width", (step) => Math.max(1, 0.9 * (frame.x(step.end) - frame.x(step.start))))
      .attr("y", (step) => y(step.value)).attr("height", (step) => height - y(step.value));
  } else {
    /** @type {[time: number, value: number][]} */
    const corners = steps.flatMap((step, i) => {
      /** @type {[number, number][]} */
      const level = [[step.start, step.value], [step.end, step.value], [step.end, NaN]];
      return steps[i + 1]?.start === step.end ? level.slice(0, 2) : level;
    });
    const area = d3.area().defined(([, value]) => !Number.isNaN(value)).x(([time]) => frame.x(time)).y0(height).y1(([, value]) => y(value));
    layer.append("path").attr("class", "area").attr("d", area(corners));
    layer.append("path").attr("class", "line").attr("d", area.lineY1()(corners));
  }
  layer.selectAll().data(bars ? [top] : [0, top]).join("text").attr("class", "scale")
    .attr("x", gutter - 10).attr("y", (value) => Math.min(y(value), height - 5)).text(write);

  explain(elementOf(frame.background), (pointer) => {
    const time = pointer ? frame.slotEndAt(pointer) : millis(period.at);
    const step = steps.find(({ start, end }) => start < time && time <= end);
    return [h("strong", {}, `${label}: ${step ? write(step.value) : "none"}`), h("div", {}, shortTime(time))];
  });
  return frame.element;
}

// Comets over time: a streak for each, for as long as the window holds it.

import { count, shorten } from "../format.js";
import { shapes } from "../parts/words.js";
import { Frame } from "./frame.js";
import { livesOf } from "./lanes.js";
import { drawLifeMarks, drawTrack } from "./track.js";

const laneHeight = 24;
const streakHeight = 5;

/**
 * @param {import("../types.js").Timeline} timeline
 * @param {import("../types.js").LifeEvent[]} events
 * @param {import("../period.js").Period} period
 * @param {number} width
 */
export function cometLanes({ points, tracks }, events, period, width) {
  const comets = d3.sort(tracks.filter((track) => track.kind === "comet"), (track) => Number(track.id.slice(1)));
  const lanes = new Map(comets.map((track, i) => [track.id, { track, y: (i + 0.75) * laneHeight, height: laneHeight }]));
  const frame = new Frame(period, { width, height: (comets.length + 0.25) * laneHeight, axis: false, label: "Comets over time" });
  const borders = frame.bordersOf(points);

  for (const lane of lanes.values()) {
    const link = drawTrack(frame, lane, points);
    const lives = livesOf(lane.track.sizes);
    for (const [start, end] of lives) {
      link.append("rect").attr("class", "streak").attr("rx", streakHeight / 2)
        .attr("x", borders[start]).attr("width", Math.max(streakHeight, borders[end] - borders[start]))
        .attr("y", lane.y - streakHeight / 2).attr("height", streakHeight);
    }
    const note = describe(lane.track);
    const x = borders[lives[0]?.[0] ?? 0];
    const fits = x + 10 + 5.6 * note.length < width;
    link.append("text").attr("class", "note").text(note).attr("y", lane.y - 7)
      .attr("x", fits ? x + 10 : x - 10).attr("text-anchor", fits ? "start" : "end");
  }
  drawLifeMarks(frame, lanes, events);
  return frame.element;
}

/** @param {import("../types.js").Track} comet */
function describe({ shape, hub, size, labels = [] }) {
  const others = count(size - 1, "node");
  const star = hub && (shape === "out-star" ? `from ${shorten(hub, 18)} to ${others}` : `from ${others} to ${shorten(hub, 18)}`);
  const core = shape && `${count(size, "node")}, ${shapes[shape].short}`;
  return [star || core, shorten(labels.filter(Boolean).join(", "), 16)].filter(Boolean).join(" · ");
}

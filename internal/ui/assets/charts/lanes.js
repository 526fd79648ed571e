// Places the groups of the flow diagram, each in a lane of its own.

/** @typedef {import("../types.js").Track} Track */
/** @typedef {import("../types.js").Flow} Flow */
/** @typedef {{track: Track, y: number, height: number}} Lane  y is its middle */

/** A lane has room for its label, and no band is thicker than a finger is wide. */
const leastLane = 12;
const thickestBand = 34;
/** The part of the height that bands take, unless that would make one too thick. */
const bandShare = 0.7;
/** The gaps between bands. */
const narrowGap = 3;
const ribbonGap = 11;
const widestGap = 20;
const margin = 4;

/**
 * Orders groups so that those which trade nodes are neighbours, the strongest
 * flows first, and ribbons cross few lanes. The rest keep the order of their
 * ids, which changes little from one window to the next.
 * @param {Track[]} tracks @param {Flow[]} flows @returns {Track[]}
 */
function order(tracks, flows) {
  const byAge = d3.sort(tracks, (track) => Number(track.id.slice(1)));
  const chains = new Map(byAge.map((track) => [track.id, [track]]));
  for (const { from, to } of d3.sort(flows, (flow) => flow.type === "migrated", (flow) => -flow.nodes)) {
    const [upper, lower] = [chains.get(from), chains.get(to)];
    if (!upper || !lower || upper === lower) continue;
    if (upper.findIndex((track) => track.id === from) < (upper.length - 1) / 2) upper.reverse();
    if (lower.findIndex((track) => track.id === to) > (lower.length - 1) / 2) lower.reverse();
    upper.push(...lower);
    for (const track of lower) chains.set(track.id, upper);
  }
  return [...new Set(chains.values())].flat();
}

/**
 * The groups that changed come first, with space around them for ribbons and
 * captions. Those to which nothing happened are packed below.
 * @param {Track[]} tracks @param {Flow[]} flows @param {Set<string>} changed
 * @param {number} room  the height to aim for; many lanes take more
 * @returns {{lanes: Map<string, Lane>, height: number, thickness: (nodes: number) => number}}
 */
export function layOut(tracks, flows, changed, room) {
  /** @param {Track} track */
  const peak = (track) => Math.max(1, ...track.sizes);
  const perNode = Math.min(thickestBand / Math.max(...tracks.map(peak)), (bandShare * Math.max(room, leastLane * tracks.length)) / d3.sum(tracks, peak));
  /** @param {number} nodes */
  const thickness = (nodes) => Math.max(2, nodes * perNode);
  const spare = (room - d3.sum(tracks, (track) => thickness(peak(track)))) / tracks.length;
  const lanes = new Map();
  let top = margin;
  for (const track of d3.sort(order(tracks, flows), (track) => !changed.has(track.id))) {
    const gap = changed.has(track.id) || changed.size === 0 ? Math.min(widestGap, Math.max(spare, ribbonGap)) : narrowGap;
    const height = Math.max(leastLane, thickness(peak(track)) + gap);
    lanes.set(track.id, { track, y: top + height / 2, height });
    top += height;
  }
  return { lanes, height: top + margin, thickness };
}

/**
 * Returns the runs of points at which a community is present, as indexes with
 * the end excluded.
 * @param {number[]} sizes @returns {[number, number][]}
 */
export function livesOf(sizes) {
  const starts = d3.range(sizes.length).filter((i) => sizes[i] > 0 && !sizes[i - 1]);
  return starts.map((start) => [start, [...sizes, 0].indexOf(0, start)]);
}

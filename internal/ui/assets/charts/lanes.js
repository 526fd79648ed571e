// Places the groups of the flow diagram, each in a lane of its own.

/** @typedef {import("../types.js").Track} Track */
/** @typedef {import("../types.js").Flow} Flow */
/** @typedef {{track: Track, y: number, height: number}} Lane  y is its middle */

/** A lane has room for its label, and no band is thicker than a finger is wide. */
const leastLane = 14;
const thickestBand = 34;
const gap = 4;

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
 * @param {Track[]} tracks @param {Flow[]} flows
 * @param {number} room  the height to aim for; many lanes take more
 * @returns {{lanes: Map<string, Lane>, height: number, thickness: (nodes: number) => number}}
 */
export function layOut(tracks, flows, room) {
  /** @param {Track} track */
  const peak = (track) => Math.max(1, ...track.sizes);
  const perNode = Math.min(thickestBand / Math.max(...tracks.map(peak)), (room * 0.6) / d3.sum(tracks, peak));
  /** @param {number} nodes */
  const thickness = (nodes) => Math.max(2, nodes * perNode);
  const spacing = Math.min(18, Math.max(gap, (room - d3.sum(tracks, (track) => thickness(peak(track)))) / tracks.length));
  const lanes = new Map();
  let top = gap;
  for (const track of order(tracks, flows)) {
    const height = Math.max(leastLane, thickness(peak(track)) + spacing);
    lanes.set(track.id, { track, y: top + height / 2, height });
    top += height;
  }
  return { lanes, height: top + gap, thickness };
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

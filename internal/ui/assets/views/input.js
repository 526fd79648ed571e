// The input in detail: its partitions, and the records that were rejected.

import { h } from "../dom.js";
import { count, fullTime, number } from "../format.js";
import { health } from "../parts/health.js";
import { card, heading, nothing, table } from "../parts/layout.js";

/** @import { Context, Partition, Reject, View } from "../types.js" */

const mostRows = 50;

/** @param {Context} context @returns {Promise<View>} */
export async function inputView({ status: { input, version }, api }) {
  const { rejects } = await api.rejects({ limit: mostRows });
  const partitions = d3.sort(input?.partitions ?? [], (partition) => !partition.stalled, (partition) => -partition.lag);
  const reasons = Object.entries(input?.rejects ?? {}).filter(([, n]) => n > 0).map(([reason, n]) => `${number(n)} ${reason}`);
  return {
    title: "Input",
    content: [
      heading("Input", [
        `Halley ${version} has accepted ${count(input?.records ?? 0, "record")} since it started. `,
        input?.watermark && `The input is complete up to ${fullTime(input.watermark)}, with ${count(input.open_slots, "open slot")}.`,
      ], health),
      card("Partitions", partitions.length > mostRows && `The ${mostRows} furthest behind, of ${number(partitions.length)}.`,
        partitions.length === 0
          ? nothing("None is being read.")
          : table(["Name", "State", "Lag", "Newest record"], partitions.slice(0, mostRows).map(partitionRow))),
      card("Latest rejects", reasons.length > 0 && `Since the start: ${reasons.join(", ")}.`,
        rejects.length === 0 ? nothing("No record was rejected.") : table(["Place", "Reason", "Cause", "Record"], rejects.map(rejectRow))),
    ],
  };
}

/** @param {Partition} partition */
function partitionRow({ name, stalled, idle, lag, newest }) {
  const [state, tone] = stalled ? ["cannot be read", "bad"] : idle ? ["idle", ""] : ["active", "good"];
  return [name, h("span", { class: `state ${tone}` }, state), number(lag), newest ? fullTime(newest) : "none yet"];
}

/** @param {Reject} reject */
const rejectRow = ({ source, offset, reason, detail, text }) => [`${source}:${offset}`, reason, detail, h("code", {}, text)];

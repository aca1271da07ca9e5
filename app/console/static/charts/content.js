// A schedule's chart: for dispatch, the Gantt chart, and below it each lane's bays against the same time.

import { ganttChart } from "./gantt.js";
import { laneChart } from "./lane.js";
import { HEADING_PX } from "./paint.js";

// All lanes together stay within what a canvas can draw sharply.
const MOST_LANES_PX = 6000;
const ABOVE_LANE_PX = 12;

/** What `TimeChart.show` takes. A `dense` chart is for a board, on which height is scarce. */
export function contentOf(timeline, clock, { dense = false } = {}) {
  if (timeline.kind === "dispatch") return (folded) => dispatchChart(timeline, clock, folded, dense);
  const depth = Math.min(4000, Math.max(dense ? 340 : 420, (dense ? 24 : 80) * timeline.equipment.length));
  return () => laneChart(timeline, clock, 0, depth);
}

function dispatchChart(timeline, clock, folded, dense) {
  const gantt = ganttChart(timeline, clock, folded, dense);
  const { start_at, end_at, lanes = [] } = timeline;
  const parts = [gantt];
  const groups = [...gantt.groups];
  let height = gantt.height;
  for (const lane of lanes) {
    const name = `Lane ${lane.id}`;
    const depth = Math.min(Math.max(140, 50 * lane.equipment.length), Math.max(40, MOST_LANES_PX / lanes.length));
    groups.push({ name, top: height, moves: new Set() });
    if (folded.has(name)) {
      height += HEADING_PX;
      continue;
    }
    parts.push(laneChart({ ...lane, start_at, end_at }, clock, height + ABOVE_LANE_PX, depth));
    height += ABOVE_LANE_PX + parts.at(-1).height;
  }
  const partOf = new Map(parts.flatMap((part) => part.rows.flat().map((item) => [item, part])));

  function drawLabels(pen, view) {
    for (const part of parts) part.drawLabels(pen, view);
  }

  function draw(pen, view) {
    for (const part of parts) {
      pen.globalAlpha = 1;
      part.draw(pen, view);
    }
  }

  return {
    ...gantt,
    height,
    groups,
    legend: [...new Map(parts.flatMap((part) => part.legend).map((entry) => [entry.name, entry])).values()],
    rows: parts.flatMap((part) => part.rows),
    describe: (item) => partOf.get(item).describe(item),
    drawLabels,
    draw,
  };
}

// A dispatch schedule's Gantt chart, and below it each lane's bays against the same time.

import { ganttChart } from "./gantt.js";
import { laneChart } from "./lane.js";
import { writeHeading } from "./paint.js";

// All lanes together stay within what a canvas can draw sharply.
const MOST_LANES_PX = 6000;
const ABOVE_LANE_PX = 12;

export function dispatchChart(timeline, clock) {
  const gantt = ganttChart(timeline, clock);
  const lanes = timeline.lanes ?? [];
  const { start_at, end_at } = timeline;
  const parts = [gantt];
  const headings = [];
  let height = gantt.height;
  for (const lane of lanes) {
    const depth = Math.min(Math.max(140, 50 * lane.equipment.length), Math.max(40, MOST_LANES_PX / lanes.length));
    headings.push({ name: `Lane ${lane.id}`, top: height });
    parts.push(laneChart({ ...lane, start_at, end_at }, clock, height + ABOVE_LANE_PX, depth));
    height += ABOVE_LANE_PX + parts.at(-1).height;
  }
  const partOf = new Map(parts.flatMap((part) => part.rows.flat().map((item) => [item, part])));

  function drawLabels(pen, view) {
    for (const { name, top } of headings) writeHeading(pen, view, name, top);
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
    legend: [...new Map(parts.flatMap((part) => part.legend).map((entry) => [entry.name, entry])).values()],
    rows: parts.flatMap((part) => part.rows),
    describe: (item) => partOf.get(item).describe(item),
    drawLabels,
    draw,
  };
}

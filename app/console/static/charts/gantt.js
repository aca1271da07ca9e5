// A dispatch schedule by quay crane, vehicle and yard crane.

import { duration } from "../format.js";
import { COLOURS, HEADING_PX, hatching, shortened, write, writeHeading } from "./paint.js";

// With more critical bars in view, the lines between them would hide the chart.
const MOST_LINKED = 200;
const TYPICAL_WORK_S = 75;
const GROUPS = { quay_crane: "Quay cranes", vehicle: "Vehicles", yard_crane: "Yard cranes" };
// In the order of drawing. `share` is of the row's height.
const LOOKS = {
  waiting: { name: "Waiting", fill: hatching(COLOURS.waiting), share: 0.42 },
  work: { name: "Crane work", fill: COLOURS.work, share: 0.66, labelled: true },
  yard_task: { name: "Yard task", fill: COLOURS.task, share: 0.42 },
  gantrying: { name: "Gantrying", fill: COLOURS.work, share: 0.14 },
  loaded: { name: "Driving loaded", fill: COLOURS.drive, share: 0.66, labelled: true },
  empty: { name: "Driving empty", fill: COLOURS.drive, share: 0.14 },
  handover: { name: "Handover", fill: COLOURS.handover, share: 0.8 },
};
const CRITICAL = { name: "Critical path", outline: COLOURS.critical, height: 12 };
const BLOCKED = { name: "Blocked", fill: COLOURS.blocked, height: 14 };
const ALARMING = { colour: COLOURS.alarm, weight: 600 };
// The share of the schedule's time that is added after the last bar, where work is blocked.
const ROOM_FOR_NOTES = 0.25;

export function ganttChart(timeline, clock) {
  const moves = new Map(timeline.moves.map((move) => [move.id, move]));
  const row = Math.max(2, Math.min(timeline.equipment.length > 45 ? 16 : 20, 7000 / timeline.equipment.length));
  const { lines, headings, height } = layOut(timeline.equipment, row);
  const rows = lines.map(({ id, y, spans }) =>
    spans.map((span) => ({ ...span, y, equipment: id, container: moves.get(span.move)?.container })),
  );
  const byDoing = Map.groupBy(rows.flat(), (item) => item.doing);
  const looks = Object.entries(LOOKS).filter(([doing]) => byDoing.has(doing));
  const critical = rows
    .flat()
    .filter((item) => item.critical)
    .sort((a, b) => a.start_at - b.start_at);

  function drawLabels(pen, view) {
    for (const { name, y } of headings) writeHeading(pen, view, name, y);
    for (const { id, y, blocked_moves } of row < 10 ? [] : lines)
      write(pen, shortened(id), view.left - 8, y, { align: "right", ...(blocked_moves && ALARMING) });
  }

  function draw(pen, view) {
    for (const line of lines) if (line.note) drawNote(pen, view, line, row);
    for (const [doing, look] of looks) drawBars(pen, view, byDoing.get(doing).filter(view.shows), look, row);
    drawCriticalPath(pen, view, critical.filter(view.shows), row);
  }

  function describe({ equipment, doing, move, container, start_at, end_at, critical }) {
    const { type, via } = moves.get(move) ?? {};
    return [
      container ? `${container} (${move})` : move,
      `${equipment}: ${LOOKS[doing].name.toLowerCase()}, ${duration(end_at - start_at)}`,
      `${clock.show(start_at)} to ${clock.show(end_at)}`,
      via && `${type === "load" ? "Load" : "Discharge"}: ${via.join(" → ")}`,
      critical && "On the critical path",
    ].filter(Boolean);
  }

  const blocked = lines.some((line) => line.blocked_moves);
  const legend = [
    ...looks.map(([, look]) => ({ ...look, height: 18 * look.share })),
    ...(critical.length ? [CRITICAL] : []),
    ...(blocked ? [BLOCKED] : []),
  ];
  return {
    name: "Gantt chart",
    from: timeline.start_at,
    to: timeline.end_at + (blocked ? Math.round(ROOM_FOR_NOTES * (timeline.end_at - timeline.start_at)) : 0),
    height,
    legend,
    rows,
    describe,
    drawLabels,
    draw,
  };
}

function layOut(equipment, row) {
  const [lines, headings] = [[], []];
  let y = 0;
  for (const [type, members] of Map.groupBy(equipment, (line) => line.type)) {
    headings.push({ name: GROUPS[type], y });
    lines.push(...members.map((line, index) => ({ ...line, y: y + HEADING_PX + (index + 0.5) * row })));
    y += HEADING_PX + members.length * row;
  }
  return { lines, headings, height: y + 6 };
}

/** Blocked work runs on to the chart's edge, so that the last bar is not taken for a finish. */
function drawNote(pen, view, { note, blocked_moves, spans, y }, row) {
  const left = Math.max(view.left, spans.length ? view.x(spans.at(-1).end_at) : 0);
  if (left >= view.right) return;
  pen.fillStyle = BLOCKED.fill;
  if (blocked_moves) pen.fillRect(left, y - 0.4 * row, view.right - left, 0.8 * row);
  if (row >= 10) write(pen, note, left + 4, y, blocked_moves ? ALARMING : {});
}

function drawBars(pen, view, items, look, row) {
  const height = Math.max(1, Math.round(look.share * row));
  const hairline = Math.min(1, 10 * (view.exactX(1) - view.exactX(0)));
  pen.fillStyle = look.fill;
  for (const item of items) {
    const left = view.x(item.start_at);
    const width = view.x(item.end_at) - left;
    pen.globalAlpha = view.dims(item) ? 0.16 : 1;
    // A gap parts long bars, and a handover that takes no time still shows.
    pen.fillRect(left, Math.round(item.y - height / 2), width > 20 ? width - 1 : width || hairline, height);
  }
  pen.globalAlpha = 1;
  // Container numbers take over from the shorter move ids once a typical bar has room for one.
  const roomy = view.exactX(TYPICAL_WORK_S) - view.exactX(0) > 78;
  for (const item of look.labelled && height >= 11 ? items : []) {
    const [left, right] = [Math.max(view.left, view.x(item.start_at)), Math.min(view.right, view.x(item.end_at))];
    const name = (roomy && item.container) || item.move;
    if (6.6 * name.length + 4 < right - left && !view.dims(item))
      write(pen, name, (left + right) / 2, item.y + 0.5, { align: "center", colour: "white", size: 9.5 });
  }
}

function drawCriticalPath(pen, view, items, row) {
  Object.assign(pen, { strokeStyle: COLOURS.critical, lineWidth: 1.5 });
  for (const [index, item] of items.entries()) {
    pen.globalAlpha = view.dims(item) ? 0.16 : 1;
    const before = items[index - 1] ?? item;
    if (before.y !== item.y && items.length <= MOST_LINKED) {
      pen.setLineDash([2, 3]);
      pen.stroke(new Path2D(`M${view.x(before.end_at)} ${before.y}L${view.x(item.start_at)} ${item.y}`));
      pen.setLineDash([]);
    }
    pen.strokeRect(view.x(item.start_at), item.y - 0.42 * row, view.x(item.end_at) - view.x(item.start_at), 0.84 * row);
  }
}

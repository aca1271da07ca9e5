// The marks on a Gantt chart's rows.

import { COLOURS, HEADING_PX, hatching, write } from "./paint.js";

// With more critical bars in view, the lines between them would hide the chart.
const MOST_LINKED = 200;
// A folded group's band: the room below its heading, its full height, and the width of its columns.
export const FOLDED_PX = 8;
const BAND_PX = 26;
const COLUMN_PX = 2;
const TYPICAL_WORK_S = 75;
const NOT_AT_WORK = ["waiting", "charging"];
// In the order of drawing. `share` is of the row's height, and `labelled` the colour of the move's name.
export const LOOKS = {
  begun: { name: "Begun or done", fill: COLOURS.begun, share: 0.66, labelled: COLOURS.ink },
  break: { name: "Break", fill: COLOURS.rest, share: 1 },
  waiting: { name: "Waiting", fill: hatching(COLOURS.waiting), share: 0.42 },
  work: { name: "Crane work", fill: COLOURS.work, share: 0.66, labelled: "white" },
  yard_task: { name: "Yard task", fill: COLOURS.task, share: 0.42 },
  gantrying: { name: "Gantrying", fill: COLOURS.work, share: 0.14 },
  loaded: { name: "Driving loaded", fill: COLOURS.drive, share: 0.66, labelled: "white" },
  empty: { name: "Driving empty", fill: COLOURS.drive, share: 0.14 },
  handover: { name: "Handover", fill: COLOURS.handover, share: 0.8 },
  stacking: { name: "Stacking", fill: COLOURS.task, share: 0.8, labelled: "white" },
  charging: { name: "Charging", fill: COLOURS.charge, share: 0.66, labelled: "white" },
};
export const CRITICAL = { name: "Critical path", outline: COLOURS.critical, height: 12 };
export const TWINS = { name: "Twin lift", fill: COLOURS.work, height: 12, split: true };
export const BLOCKED = { name: "Blocked", fill: COLOURS.blocked, height: 14 };
export const ALARMING = { colour: COLOURS.alarm, weight: 600 };

/** A folded group is one band, as high as the share of its machines that are at work. */
export function drawFolded(pen, view, { members, top }) {
  const bottom = top + HEADING_PX + FOLDED_PX - 2;
  const works = (line, span) => line.type === "charger" || !NOT_AT_WORK.includes(span.doing);
  const busy = members.flatMap((line) => line.spans.filter((span) => works(line, span) && view.shows(span)));
  const column = (at) => Math.round((view.x(at) - view.left) / COLUMN_PX);
  const atWork = new Uint16Array(Math.ceil((view.right - view.left) / COLUMN_PX));
  for (const { start_at, end_at } of busy)
    for (let each = Math.max(0, column(start_at)); each < column(end_at); each++) atWork[each]++;
  pen.fillStyle = COLOURS.begun;
  for (const [each, machines] of atWork.entries())
    pen.fillRect(view.left + each * COLUMN_PX, bottom, COLUMN_PX, -BAND_PX * Math.min(1, machines / members.length));
  const words = `Share at work, of ${members.length}`;
  write(pen, words, view.right - 4, bottom - 8, { align: "right", colour: COLOURS.ink });
}

/** Blocked work runs on to the chart's edge, so that the last bar is not taken for a finish. */
export function drawNote(pen, view, { note, blocked_moves, spans, y }, row) {
  const left = Math.max(view.left, spans.length ? view.x(spans.at(-1).end_at) : 0);
  if (left >= view.right) return;
  pen.fillStyle = BLOCKED.fill;
  if (blocked_moves) pen.fillRect(left, y - 0.4 * row, view.right - left, 0.8 * row);
  if (row >= 10) write(pen, note, left + 4, y, blocked_moves ? ALARMING : {});
}

/** A stoppage with no end has a note instead. */
export function drawStoppage(pen, view, { stoppage: { since, until }, y }, row, clock) {
  const left = Math.max(view.left, view.x(since ?? 0));
  const words = `down until ${clock.show(until, false)}`;
  pen.fillStyle = BLOCKED.fill;
  pen.fillRect(left, y - 0.4 * row, Math.max(0, view.x(until) - left), 0.8 * row);
  if (row >= 10 && view.x(until) - left > 6.6 * words.length) write(pen, words, left + 4, y, ALARMING);
}

export function drawBars(pen, view, items, look, row) {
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
    const name = item.label ?? (item.twin ? `${item.move}+${item.twin}` : (roomy && item.container) || item.move);
    if (view.dims(item)) continue;
    if (6.6 * name.length + 4 < right - left)
      write(pen, name, (left + right) / 2, item.y + 0.5, { align: "center", colour: look.labelled, size: 9.5 });
    else if (item.twin) {
      pen.fillStyle = "white";
      pen.fillRect(left, Math.round(item.y) - 1, right - left, 1);
    }
  }
}

export function drawCriticalPath(pen, view, items, row) {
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

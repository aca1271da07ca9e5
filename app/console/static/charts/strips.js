// The strips under a Gantt chart's rows: a crane's slots, and a vehicle's charge.

import { COLOURS, valueAt } from "./paint.js";

// The gap below a strip, as a share of its room, ties it to the row above.
const GAP_SHARE = 0.3;
const SLOT_PX = 5;
const BATTERY_PX = 14;
const TAKEN = { name: "Slot taken", fill: COLOURS.slot, height: 4 };
const CHARGE = { name: "Charge, from empty to full", fill: `${COLOURS.charge}40`, height: 12 };
const RESERVE = { name: "Reserve", fill: COLOURS.muted, height: 1 };
const TRACK = `${COLOURS.rule}80`;

/** A strip has its `height`, `legend`, `draw(pen, view)`, and `rows` of items. It takes at most `mostPx`. */
export function stripOf(line, top, mostPx) {
  const gap = Math.round(GAP_SHARE * mostPx);
  const room = mostPx - gap;
  if (room < 2 || !(line.battery || line.slots)) return null;
  const strip = line.battery
    ? batteryStrip(line.battery, top, Math.min(BATTERY_PX, room))
    : slotStrip(line, top, Math.min(SLOT_PX, room / line.slots.length));
  return { ...strip, height: strip.height + gap };
}

function slotStrip({ id, slots }, top, pitch) {
  const middle = (index) => top + (index + 0.5) * pitch;
  const rows = slots.map((stays, index) =>
    stays.map((stay) => ({ ...stay, doing: "in_slot", slot: index + 1, equipment: id, y: middle(index) })),
  );

  function draw(pen, view) {
    const band = (left, right, y) => pen.fillRect(left, y - 0.35 * pitch, right - left, 0.7 * pitch);
    pen.fillStyle = TRACK;
    for (const index of slots.keys()) band(view.left, view.right, middle(index));
    pen.fillStyle = TAKEN.fill;
    for (const stay of rows.flat().filter(view.shows)) {
      pen.globalAlpha = view.dims(stay) ? 0.16 : 1;
      band(view.x(stay.start_at), view.x(stay.end_at), stay.y);
    }
    pen.globalAlpha = 1;
  }
  return { height: Math.ceil(pitch * slots.length), legend: [TAKEN], rows, draw };
}

function batteryStrip(battery, top, depth) {
  const { capacity_kwh, reserve_kwh, points } = battery;
  const y = (kwh) => top + depth * (1 - kwh / capacity_kwh);

  function draw(pen, view) {
    pen.fillStyle = TRACK;
    pen.fillRect(view.left, top, view.right - view.left, depth);
    pen.fillStyle = CHARGE.fill;
    pen.beginPath();
    pen.moveTo(view.left, y(0));
    pen.lineTo(view.left, y(chargeAt(battery, view.from)));
    for (const { at, kwh } of points) if (at > view.from && at < view.to) pen.lineTo(view.x(at), y(kwh));
    pen.lineTo(view.right, y(chargeAt(battery, view.to)));
    pen.lineTo(view.right, y(0));
    pen.fill();
    pen.fillStyle = RESERVE.fill;
    if (reserve_kwh) pen.fillRect(view.left, y(reserve_kwh), view.right - view.left, 0.7);
  }
  return { height: depth, legend: reserve_kwh ? [CHARGE, RESERVE] : [CHARGE], rows: [], draw };
}

export const chargeAt = ({ points }, at) => valueAt(points, "kwh", at);

// A dispatch schedule by quay crane, vehicle, yard crane and charger.

import { duration, number } from "../format.js";
import { ALARMING, BLOCKED, CRITICAL, FOLDED_PX, LOOKS, TWINS } from "./bars.js";
import { drawBars, drawCriticalPath, drawFolded, drawNote, drawStoppage } from "./bars.js";
import { HEADING_PX, shortened, write } from "./paint.js";
import { chargeAt, stripOf } from "./strips.js";

const GROUPS = { quay_crane: "Quay cranes", vehicle: "Vehicles", yard_crane: "Yard cranes", charger: "Chargers" };
// All rows together stay within what a canvas can draw sharply.
const MOST_ROWS_PX = 7000;
// The share of the schedule's time that is added after the last bar, where work is blocked.
const ROOM_FOR_NOTES = 0.25;

/** A `dense` chart is for a board, on which height is scarce. */
export function ganttChart(timeline, clock, folded, dense) {
  const moves = new Map(timeline.moves.map((move) => [move.id, move]));
  const { lines, groups, row, height } = layOut(linesOf(timeline), folded, dense);
  const rows = lines.flatMap((line) => [itemsOf(line, moves), ...(line.strip?.rows ?? [])]);
  const byDoing = Map.groupBy(rows.flat(), (item) => item.doing);
  const looks = Object.entries(LOOKS).filter(([doing]) => byDoing.has(doing));
  const strips = lines.map((line) => line.strip).filter(Boolean);
  const batteries = new Map(lines.map(({ id, battery }) => [id, battery]));
  const critical = rows
    .flat()
    .filter((item) => item.critical)
    .sort((a, b) => a.start_at - b.start_at);

  function drawLabels(pen, view) {
    for (const { id, y, blocked_moves } of row < 10 ? [] : lines)
      write(pen, shortened(id), view.left - 8, y, { align: "right", ...(blocked_moves && ALARMING) });
  }

  function draw(pen, view) {
    for (const group of groups) if (folded.has(group.name)) drawFolded(pen, view, group);
    for (const strip of strips) strip.draw(pen, view);
    for (const line of lines) if (line.note) drawNote(pen, view, line, row);
    for (const [doing, look] of looks) drawBars(pen, view, byDoing.get(doing).filter(view.shows), look, row);
    for (const line of lines) if (line.stoppage?.until != null) drawStoppage(pen, view, line, row, clock);
    drawCriticalPath(pen, view, critical.filter(view.shows), row);
  }

  function describe({ equipment, doing, move, twin, slot, charger, start_at, end_at, critical }) {
    const { type, via } = moves.get(move) ?? {};
    const named = (id) => (moves.get(id)?.container ? `${moves.get(id).container} (${id})` : id);
    const where = slot ? ` in slot ${slot}` : charger && charger !== equipment ? ` (${charger})` : "";
    const battery = batteries.get(equipment);
    const kwh = (at) => number(chargeAt(battery, at));
    return [
      doing === "break" ? "Break" : named(move),
      twin && `Twin lift with ${named(twin)}`,
      `${equipment}: ${LOOKS[doing]?.name.toLowerCase() ?? "lies"}${where}, ${duration(end_at - start_at)}`,
      `${clock.show(start_at)} to ${clock.show(end_at)}`,
      via && `${type === "load" ? "Load" : "Discharge"}: ${via.join(" → ")}`,
      battery &&
        doing !== "begun" &&
        `Battery: ${kwh(start_at)} to ${kwh(end_at)} of ${number(battery.capacity_kwh)} kWh`,
      critical && "On the critical path",
    ].filter(Boolean);
  }

  const blocked = timeline.equipment.some((line) => line.blocked_moves);
  const legend = [
    ...looks.map(([, look]) => ({ ...look, height: Math.min(15, 18 * look.share) })),
    ...(byDoing.get("work")?.some((item) => item.twin) ? [TWINS] : []),
    ...strips.flatMap((strip) => strip.legend),
    ...(critical.length ? [CRITICAL] : []),
    ...(lines.some((line) => line.blocked_moves) ? [BLOCKED] : []),
  ];
  return {
    name: "Gantt chart",
    from: timeline.start_at,
    to: timeline.end_at + (blocked ? Math.round(ROOM_FOR_NOTES * (timeline.end_at - timeline.start_at)) : 0),
    height,
    legend,
    rows,
    groups,
    containers: new Map(groups.flatMap((group) => [...group.moves]).map((id) => [id, moves.get(id)?.container])),
    machineAt: (y) => lines.find((line) => Math.abs(line.y - y) <= row / 2)?.id ?? null,
    describe,
    drawLabels,
    draw,
  };
}

/** The cranes with their slots, the vehicles, and a line for each charger. */
function linesOf({ equipment, buffers = [], chargers = [] }) {
  const slots = new Map(buffers.map((buffer) => [buffer.crane, buffer.slots]));
  const charges = equipment.flatMap(({ id, spans }) =>
    spans.filter((span) => span.doing === "charging").map((span) => ({ ...span, label: id, critical: false })),
  );
  const byCharger = Map.groupBy(charges, (span) => span.charger);
  // On a board, a charger comes with the spans of what has begun.
  const charger = (line) => ({
    ...line,
    type: "charger",
    note: line.out_of_service && "out of service",
    spans: [...(line.spans ?? []), ...(byCharger.get(line.id) ?? [])].sort((a, b) => a.start_at - b.start_at),
  });
  return [...equipment.map((line) => ({ ...line, slots: slots.get(line.id) })), ...chargers.map(charger)];
}

function itemsOf({ id, y, spans, breaks = [] }, moves) {
  const item = (span) => ({
    label: span.doing === "charging" ? span.charger : undefined,
    ...span,
    y,
    equipment: id,
    container: moves.get(span.move)?.container,
  });
  const rests = breaks.map(({ start_at, end_at }) => ({ doing: "break", move: null, start_at, end_at }));
  return [...spans, ...rests].map(item).sort((a, b) => a.start_at - b.start_at);
}

function layOut(equipment, folded, dense) {
  const open = equipment.filter((line) => !folded.has(GROUPS[line.type]));
  const isTight = open.length > 45 || (dense && open.some((line) => line.slots));
  const room = MOST_ROWS_PX / open.length;
  const row = Math.max(2, Math.min(isTight ? 16 : 20, room));
  const lines = [];
  const groups = [];
  let top = 0;
  for (const [type, members] of Map.groupBy(equipment, (line) => line.type)) {
    const name = GROUPS[type];
    const spans = members.flatMap((line) => line.spans.filter((span) => !span.charger));
    groups.push({
      name,
      top,
      members,
      moves: new Set(spans.flatMap(({ move, twin }) => (twin ? [move, twin] : move))),
    });
    top += HEADING_PX + (folded.has(name) ? FOLDED_PX : 0);
    for (const line of folded.has(name) ? [] : members) {
      const strip = stripOf(line, top + row, Math.min(dense && line.slots ? 9 : 24, room - row));
      lines.push({ ...line, y: top + row / 2, strip });
      top += row + (strip?.height ?? 0);
    }
  }
  return { lines, groups, row, height: top + 6 };
}

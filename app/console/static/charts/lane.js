// A lane as bays against time: zones as bands, each crane's path, and the trucks' waits.

import { duration } from "../format.js";
import { COLOURS, hatching, shortened, valueAt, write } from "./paint.js";

const TONES = [COLOURS.work, COLOURS.drive, COLOURS.task];
const ZONE_ALPHA = "1f";
const BAY_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000, 50000];
const MARGIN_PX = 20;
const NAME_PX = 11;
const BREAK = { name: "Break", fill: COLOURS.rest, height: 9 };

/** `top` and `depth` place it in a larger chart. */
export function laneChart(timeline, clock, top, depth) {
  const { bays, closures, start_at, end_at } = timeline;
  const y = (bay) => top + MARGIN_PX + depth * (1 - (bay - 0.5) / bays);
  const cranes = timeline.equipment.map((crane, rank) => ({
    ...crane,
    tone: TONES[rank % TONES.length],
    items: itemsOf(crane, y),
  }));

  function band(pen, view, zone) {
    const left = view.x(zone.start_at);
    pen.fillRect(
      left,
      y(zone.to_bay + 0.5),
      view.x(zone.end_at ?? end_at) - left,
      y(zone.from_bay - 0.5) - y(zone.to_bay + 0.5),
    );
  }

  function drawLabels(pen, view) {
    const step = BAY_STEPS.find((each) => bays / each <= depth / 32);
    write(pen, "Bay", view.right + 5, top + 7);
    for (let bay = step; bay <= bays; bay += step) write(pen, String(bay), view.right + 5, y(bay), { size: 10 });
    // The names of cranes that are close together make way upward.
    let above = Infinity;
    for (const { id, path } of cranes.filter((crane) => crane.path.length)) {
      above = Math.min(above - NAME_PX, y(bayAt(path, view.from)));
      write(pen, shortened(id), view.left - 8, above, { align: "right", colour: COLOURS.ink, weight: 600 });
    }
  }

  function draw(pen, view) {
    pen.fillStyle = hatching(COLOURS.muted);
    for (const closure of closures) band(pen, view, closure);
    for (const crane of cranes) {
      pen.fillStyle = crane.tone + ZONE_ALPHA;
      for (const zone of crane.zones) band(pen, view, zone);
    }
    for (const crane of cranes) drawBreaks(pen, view, crane, y);
    for (const crane of cranes) drawPath(pen, view, crane, y);
    for (const doing of ["waiting", "handling"]) {
      for (const { items, tone } of cranes) {
        for (const item of items.filter((each) => each.doing === doing && view.shows(each)))
          drawBar(pen, view, item, tone);
      }
    }
  }

  function describe({ truck, crane }) {
    const waits = duration(Math.max(0, truck.start_at - truck.ready_at));
    return [
      truck.container ? `${truck.container} (${truck.id})` : truck.id,
      `${crane} at bay ${truck.bay}, ${clock.show(truck.start_at)} to ${clock.show(truck.end_at)}`,
      truck.begun ? "Begun or done" : `The truck comes at ${clock.show(truck.ready_at)} and waits ${waits}`,
    ];
  }

  const hasBegun = cranes.some((crane) => crane.moves.some((move) => move.begun));
  const legend = [
    hasBegun && { name: "Begun or done", fill: COLOURS.handover, height: 8 },
    { name: "Handling", fill: TONES[0], height: 8 },
    { name: "Crane's path", fill: TONES[0], height: 1.5 },
    { name: "Truck waiting", fill: hatching(COLOURS.truck), height: 6 },
    cranes.some((crane) => crane.zones.length) && { name: "Zone", fill: TONES[0] + ZONE_ALPHA, height: 14 },
    cranes.some((crane) => crane.breaks?.length) && BREAK,
    closures.length > 0 && { name: "Closed", fill: hatching(COLOURS.muted), height: 14 },
  ].filter(Boolean);
  const rows = cranes.map((crane) => crane.items).reverse();
  return {
    name: "Chart of bays against time",
    from: start_at,
    to: end_at,
    height: depth + MARGIN_PX + 8,
    legend,
    rows,
    groups: [],
    containers: new Map(rows.flat().map((item) => [item.move, item.container])),
    machineAt: () => null,
    describe,
    drawLabels,
    draw,
  };
}

function itemsOf(crane, y) {
  return crane.moves.flatMap((truck) => {
    const item = { move: truck.id, container: truck.container, y: y(truck.bay), truck, crane: crane.id };
    const handling = { ...item, doing: "handling", start_at: truck.start_at, end_at: truck.end_at };
    // The wait sits above its bay, where the handling of the truck ahead cannot hide it.
    const waiting = { ...item, y: item.y - 8, doing: "waiting", start_at: truck.ready_at, end_at: truck.start_at };
    return truck.start_at > truck.ready_at ? [waiting, handling] : [handling];
  });
}

export const bayAt = (path, at) => valueAt(path, "bay", at);

function drawPath(pen, view, { path, tone, out_of_service }, y) {
  Object.assign(pen, { strokeStyle: tone, lineWidth: 1.3, lineJoin: "round" });
  pen.setLineDash(out_of_service ? [4, 4] : []);
  pen.beginPath();
  for (const point of path) pen.lineTo(view.exactX(point.at), y(point.bay));
  pen.stroke();
  pen.setLineDash([]);
}

/** A break follows the crane's path, since it may have to make way meanwhile. */
function drawBreaks(pen, view, { path, breaks = [] }, y) {
  Object.assign(pen, { strokeStyle: BREAK.fill, lineWidth: BREAK.height, lineJoin: "round" });
  for (const { start_at, end_at } of path.length ? breaks.filter(view.shows) : []) {
    const turns = path.map(({ at }) => at).filter((at) => at > start_at && at < end_at);
    pen.beginPath();
    for (const at of [start_at, ...turns, end_at]) pen.lineTo(view.exactX(at), y(bayAt(path, at)));
    pen.stroke();
  }
}

function drawBar(pen, view, item, tone) {
  const left = view.x(item.start_at);
  const width = view.x(item.end_at) - left;
  pen.globalAlpha = view.dims(item) ? 0.16 : 1;
  if (item.doing === "handling") {
    pen.fillStyle = item.truck.begun ? COLOURS.handover : tone;
    // A gap keeps a run of moves at one bay apart.
    pen.fillRect(left, item.y - 4, Math.max(1, width - Math.min(1, width / 8)), 8);
  } else {
    pen.fillStyle = hatching(COLOURS.truck);
    pen.fillRect(left, item.y - 2.5, width, 5);
    pen.fillStyle = COLOURS.truck;
    pen.fillRect(left, item.y - 3.5, 1, 7);
  }
}

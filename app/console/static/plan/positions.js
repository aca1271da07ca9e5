// Where a plan has each machine at an instant, in the metres of `travel`. The ways between places are schematic.

import { bayAt } from "../charts/lane.js";
import { placeOf, Work } from "./work.js";

const DRIVING = ["loaded", "empty"];

const between = ([x, y], [toX, toY], share) => [x + share * (toX - x), y + share * (toY - y)];
const apart = (from, to) => Math.hypot(to[0] - from[0], to[1] - from[1]);

export class Positions {
  constructor({ problem, schedule, timeline, past }) {
    this.travel = problem.travel;
    this.lanes = new Map((problem.lanes ?? []).map((lane) => [lane.id, lane]));
    this.paths = new Map((timeline.lanes ?? []).flatMap((lane) => lane.equipment.map(({ id, path }) => [id, path])));
    const work = new Work(problem, schedule);
    const spans = new Map(timeline.equipment.map((line) => [line.id, line.spans]));
    this.laden = Map.groupBy([...problem.moves, ...schedule.unscheduled], (move) => move.on_vehicle);
    this.steps = new Map(problem.vehicles.map(({ id }) => [id, work.stepsOf(id)]));
    const legs = (vehicle) => [
      ...legUnderWay(vehicle, past),
      ...plannedLegs(vehicle, this.steps.get(vehicle.id), spans.get(vehicle.id)),
    ];
    this.legs = new Map(problem.vehicles.map((vehicle) => [vehicle.id, legs(vehicle)]));
  }

  pointOf({ location, lane: name, bay }) {
    const { points } = this.travel;
    const lane = this.lanes.get(name);
    return lane ? between(points[lane.entry], points[lane.exit], bay / lane.bays) : points[location];
  }

  /** The `point` of a crane or a charger. */
  fixture(machine, at) {
    const path = this.paths.get(machine.id);
    return { point: this.pointOf(placeOf(path?.length ? { ...machine, bay: bayAt(path, at) } : machine)) };
  }

  /** A vehicle's `point`, the `place` that it is at or is bound for, its `way` there, and what is `aboard`. */
  vehicle(vehicle, at) {
    const aboard = new Set(this.laden.get(vehicle.id)?.map((move) => move.id));
    for (const { action, move } of this.steps.get(vehicle.id).filter((step) => step.at <= at))
      if (move) aboard[action === "pickup" ? "add" : "delete"](move.id);
    const legs = this.legs.get(vehicle.id);
    const leg = legs.findLast(({ spans }) => spans[0].start_at < at);
    if (!leg) {
      const place = legs[0]?.from ?? startOf(vehicle);
      return { point: this.pointOf(place), place, way: null, aboard: [...aboard] };
    }
    // A break parts a drive into several spans.
    const driven = (until) =>
      leg.spans.reduce((sum, s) => sum + Math.max(0, Math.min(until, s.end_at) - s.start_at), 0);
    const share = driven(Infinity) ? driven(at) / driven(Infinity) : 1;
    const way = restOf(this.way(leg.from, leg.to), share);
    return { point: way[0], place: leg.to, way: share < 1 ? way : null, aboard: [...aboard] };
  }

  /** Lanes are one way: in by the entry, and out by the exit. */
  way(from, to) {
    const start = this.pointOf(from);
    const end = this.pointOf(to);
    if (from.lane != null && from.lane === to.lane && to.bay >= from.bay) return [start, end];
    const out = from.lane == null ? start : this.travel.points[this.lanes.get(from.lane).exit];
    const into = to.lane == null ? end : this.travel.points[this.lanes.get(to.lane).entry];
    // The stretch along the quay keeps to the end that is in no lane, and so out of the other lanes.
    const turn = 0.5 + (from.lane == null ? 0 : 0.35) - (to.lane == null ? 0 : 0.35);
    return [start, out, ...this.corners(out, into, turn), into, end];
  }

  /** `turn` is the share of the way along y after which it runs along x. */
  corners([x, y], [toX, toY], turn) {
    if (this.travel.metric === "euclidean") return [];
    const across = y + turn * (toY - y);
    return [
      [x, across],
      [toX, across],
    ];
  }
}

const startOf = ({ location, lane, bay }) => placeOf({ location, lane, bay });

/** A revision has a vehicle at the end of the drive that it has begun. Only the plan's past knows of that drive. */
function legUnderWay(vehicle, past) {
  const drives = past.stepsOf(vehicle.id).filter((step) => step.action === "drive");
  const before = drives.at(-2) ?? past.vehicles.get(vehicle.id);
  if (!before || !drives.length) return [];
  return [{ from: startOf(before), to: startOf(vehicle), spans: drives.slice(-1) }];
}

function plannedLegs(vehicle, steps, spans) {
  const drives = spans.filter((span) => DRIVING.includes(span.doing));
  const legs = [];
  let from = startOf(vehicle);
  let next = 0;
  for (const { at, place } of steps) {
    const first = next;
    while (drives[next]?.end_at <= at) next++;
    // Two places may be no time apart.
    const own = next > first ? drives.slice(first, next) : [{ start_at: at, end_at: at }];
    legs.push({ from, to: place, spans: own });
    from = place;
  }
  return legs;
}

/** What is left of a way once a share of it has been driven. */
function restOf(way, share) {
  const lengths = way.slice(1).map((point, index) => apart(way[index], point));
  let left = share * lengths.reduce((sum, length) => sum + length);
  for (const [index, length] of lengths.entries()) {
    if (left < length) return [between(way[index], way[index + 1], left / length), ...way.slice(index + 1)];
    left -= length;
  }
  return way.slice(-1);
}

// A schedule's KPIs, in the terminal's words.

import { card, h, table, tiles } from "../dom.js";
import { count, duration, gap, number, objectiveOf, percent } from "../format.js";

export function headlineFigures({ schedule, clock }) {
  const figures = schedule.kind === "dispatch" ? dispatchFigures : yardFigures;
  return tiles([...figures(schedule, clock), ["Objective", objectiveOf(schedule), qualityOf(schedule)]]);
}

function qualityOf(schedule) {
  if (!schedule.complete) return `${number(schedule.unscheduled.length)} unscheduled`;
  return schedule.status === "optimal" ? "Proven optimal" : `Gap to the lower bound: ${gap(schedule)}`;
}

/** Stands where a finish would, for what has none. */
export const blocked = (words = "Blocked") => h("strong.bad", {}, words);

function dispatchFigures({ kpis }, clock) {
  const unfinished = kpis.vessels.filter((vessel) => vessel.blocked_moves > 0).length;
  const vessels = count(kpis.vessels.length, "vessel");
  return [
    unfinished
      ? ["Quay work ends", blocked(), `${number(unfinished)} of ${vessels} cannot finish`]
      : ["Quay work ends", clock.show(kpis.makespan_at), vessels],
    ["Moves an hour", number(kpis.moves_per_hour), "For each quay crane"],
    ["Quay cranes wait", duration(kpis.quay_waiting_s), "All cranes together"],
    ["Vehicles in use", percent(kpis.vehicle_utilisation), `${duration(kpis.empty_travel_s)} driven empty`],
    kpis.gantry_s !== undefined && ["Gantrying", duration(kpis.gantry_s), "All yard cranes together"],
    kpis.lateness_s > 0 && ["Lateness", duration(kpis.lateness_s), "All moves together"],
  ];
}

function yardFigures({ kpis, complete, unscheduled }, clock) {
  const served = complete ? "" : ` served; ${number(unscheduled.length)} cannot be`;
  return [
    ["Mean truck wait", duration(kpis.mean_wait_s), count(kpis.moves, "truck") + served],
    ["Worst truck wait", duration(kpis.max_wait_s), `${duration(kpis.total_wait_s)} in all`],
    ["Gantrying", duration(kpis.gantry_s), count(kpis.zone_changes, "zone change")],
    complete
      ? ["Last move ends", clock.show(kpis.finish_at), clock.caption]
      : ["Last move ends", blocked(), `${count(unscheduled.length, "move")} cannot be done`],
  ];
}

export function equipmentTab({ schedule: { kind, kpis, unscheduled }, clock }) {
  if (kind === "yard") {
    const cells = (c) => [
      c.id,
      number(c.moves),
      percent(c.utilisation),
      duration(c.handling_s),
      duration(c.gantry_s),
      duration(c.mean_wait_s),
    ];
    return listing(
      "Gantry cranes",
      ["Crane", ">Moves", ">In use", ">Handling", ">Gantrying", ">Mean truck wait"],
      kpis.cranes.map(cells),
    );
  }
  const halted = new Set(unscheduled.filter((entry) => entry.blocks_vessel).map((entry) => entry.quay_crane));
  const finish = (v) => (v.blocked_moves ? blocked(count(v.blocked_moves, "blocked move")) : clock.show(v.finish_at));
  const craneTitles = ["Crane", ">Moves", ">An hour", ">Busy", ">Waiting", ">Finish"];
  const crane = (c) => [
    c.id,
    number(c.moves),
    number(c.moves_per_hour),
    duration(c.busy_s),
    duration(c.waiting_s),
    halted.has(c.id) ? blocked() : clock.show(c.finish_at),
  ];
  const inLanes = kpis.gantry_s !== undefined;
  const yardTitles = inLanes ? craneTitles.toSpliced(4, 0, ">Gantrying") : craneTitles;
  const yardCrane = (c) => (inLanes ? crane(c).toSpliced(4, 0, duration(c.gantry_s ?? 0)) : crane(c));
  const vehicle = (v) => [
    v.id,
    number(v.moves),
    percent(v.utilisation),
    duration(v.loaded_travel_s),
    duration(v.empty_travel_s),
    duration(v.waiting_s),
  ];
  return h(
    "div.columns",
    {},
    h(
      "div",
      {},
      listing(
        "Vessels",
        ["Vessel", ">Finish"],
        kpis.vessels.map((v) => [v.id ?? "Not named", finish(v)]),
      ),
      listing("Quay cranes", craneTitles, kpis.quay_cranes.map(crane)),
      listing("Yard cranes", yardTitles, kpis.yard_cranes.map(yardCrane)),
    ),
    listing("Vehicles", ["Vehicle", ">Moves", ">In use", ">Loaded", ">Empty", ">Waiting"], kpis.vehicles.map(vehicle)),
  );
}

function listing(name, titles, rows) {
  return card(name, table(name, titles, rows));
}

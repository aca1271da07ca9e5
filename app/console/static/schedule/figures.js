// A schedule's KPIs, in the terminal's words.

import { tiles } from "../dom.js";
import { count, duration, gap, kwh, number, objectiveOf, percent } from "../format.js";
import { blocked } from "../plan/vessels.js";

export function headlineFigures({ schedule, clock }) {
  const figures = schedule.kind === "dispatch" ? dispatchFigures : yardFigures;
  return tiles([...figures(schedule, clock), ["Objective", objectiveOf(schedule), qualityOf(schedule)]]);
}

function qualityOf(schedule) {
  if (!schedule.complete) return `${number(schedule.unscheduled.length)} unscheduled`;
  return schedule.status === "optimal" ? "Proven optimal" : `Gap to the lower bound: ${gap(schedule)}`;
}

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
    kpis.charging_s !== undefined && [
      "Charging",
      duration(kpis.charging_s),
      `Lowest charge ${kwh(kpis.lowest_charge_kwh)}`,
    ],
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

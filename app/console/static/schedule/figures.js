// A schedule's KPIs, in the terminal's words.

import { card, h, table, tiles } from "../dom.js";
import { count, duration, gap, number, percent } from "../format.js";

export function headlineFigures({ schedule, clock }) {
  const quality = schedule.status === "optimal" ? "Proven optimal" : `Gap to the lower bound: ${gap(schedule)}`;
  const figures = schedule.kind === "dispatch" ? dispatchFigures : yardFigures;
  return tiles([...figures(schedule.kpis, clock), ["Objective", number(schedule.objective), quality]]);
}

function dispatchFigures(kpis, clock) {
  return [
    ["Quay work ends", clock.show(kpis.makespan_at), count(kpis.vessels.length, "vessel")],
    ["Moves an hour", number(kpis.moves_per_hour), "For each quay crane"],
    ["Quay cranes wait", duration(kpis.quay_waiting_s), "All cranes together"],
    ["Vehicles in use", percent(kpis.vehicle_utilisation), `${duration(kpis.empty_travel_s)} driven empty`],
    kpis.lateness_s > 0 && ["Lateness", duration(kpis.lateness_s), "All moves together"],
  ];
}

function yardFigures(kpis, clock) {
  return [
    ["Mean truck wait", duration(kpis.mean_wait_s), count(kpis.moves, "truck")],
    ["Worst truck wait", duration(kpis.max_wait_s), `${duration(kpis.total_wait_s)} in all`],
    ["Gantrying", duration(kpis.gantry_s), count(kpis.zone_changes, "zone change")],
    ["Last move ends", clock.show(kpis.finish_at), clock.caption],
  ];
}

export function equipmentTab({ schedule: { kind, kpis }, clock }) {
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
  const craneTitles = ["Crane", ">Moves", ">An hour", ">Busy", ">Waiting", ">Finish"];
  const crane = (c) => [
    c.id,
    number(c.moves),
    number(c.moves_per_hour),
    duration(c.busy_s),
    duration(c.waiting_s),
    clock.show(c.finish_at),
  ];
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
        kpis.vessels.map((v) => [v.id ?? "Not named", clock.show(v.finish_at)]),
      ),
      listing("Quay cranes", craneTitles, kpis.quay_cranes.map(crane)),
      listing("Yard cranes", craneTitles, kpis.yard_cranes.map(crane)),
    ),
    listing("Vehicles", ["Vehicle", ">Moves", ">In use", ">Loaded", ">Empty", ">Waiting"], kpis.vehicles.map(vehicle)),
  );
}

function listing(name, titles, rows) {
  return card(name, table(name, titles, rows));
}

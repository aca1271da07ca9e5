// The KPIs of each vessel, machine, buffer and charger, and why the quay cranes wait.

import { get } from "../api.js";
import { card, h, table } from "../dom.js";
import { count, duration, kwh, number, percent } from "../format.js";
import { blocked, margin } from "../plan/vessels.js";

const share = (part) => percent(part);

// Each column is [title, field, how it is shown]. One that no row has a value for is left out.
const GANTRY_CRANE = [
  ["Moves", "moves", number],
  ["In use", "utilisation", share],
  ["Handling", "handling_s", duration],
  ["Gantrying", "gantry_s", duration],
  ["On break", "break_s", duration],
  ["Mean truck wait", "mean_wait_s", duration],
];
const CRANE = [
  ["Moves", "moves", number],
  ["An hour", "moves_per_hour", number],
  ["Busy", "busy_s", duration],
  ["Gantrying", "gantry_s", duration],
  ["Waiting", "waiting_s", duration],
  ["Of that, breaks", "break_s", duration],
];
const VEHICLE = [
  ["Moves", "moves", number],
  ["In use", "utilisation", share],
  ["Loaded", "loaded_travel_s", duration],
  ["Empty", "empty_travel_s", duration],
  ["Waiting", "waiting_s", duration],
  ["Of that, breaks", "break_s", duration],
  ["Charges", "charges", number],
  ["Charging", "charging_s", duration],
  ["Energy used", "used_kwh", kwh],
  ["Lowest charge", "lowest_kwh", kwh],
  ["At the end", "end_kwh", kwh],
];
const BUFFER = [
  ["Slots", "slots", number],
  ["Most in use", "most_in_use", number],
  ["Taken", "utilisation", share],
  ["Mean stay", "mean_stay_s", duration],
  ["Crane waits", "crane_waiting_s", duration],
  ["Vehicles wait", "vehicle_waiting_s", duration],
];
const CHARGER = [
  ["Charges", "charges", number],
  ["In use", "utilisation", share],
  ["Busy", "busy_s", duration],
  ["Vehicles wait", "vehicle_waiting_s", duration],
];
const WAITING = [
  ["In all", "waiting_s", duration],
  ["Vehicles", "vehicle_s", duration],
  ["Yard cranes", "yard_crane_s", duration],
  ["Gantrying", "gantrying_s", duration],
  ["Blocking in a lane", "blocking_s", duration],
  ["A free slot", "slot_s", duration],
  ["Charging", "charging_s", duration],
  ["Breaks", "break_s", duration],
  ["Containers not ready", "release_s", duration],
];

export async function equipmentTab({ schedule: { id, kind, kpis, unscheduled }, clock, signal }) {
  if (kind === "yard") return listing("Gantry cranes", "Crane", GANTRY_CRANE, kpis.cranes);
  const { quay_waiting } = await get(`schedules/${id}/analysis`, signal);
  const halted = new Set(unscheduled.filter((entry) => entry.blocks_vessel).map((entry) => entry.quay_crane));
  const time = (at) => clock.show(at);
  const crane = [...CRANE, ["Finish", "finish_at", (at, { id }) => (halted.has(id) ? blocked() : time(at))]];
  const vessel = [
    [
      "Finish",
      "finish_at",
      (at, { blocked_moves }) => (blocked_moves ? blocked(count(blocked_moves, "blocked move")) : time(at)),
    ],
    ["Due", "due_at", (at, each) => [!each.blocked_moves && margin(each), " ", time(at)]],
  ];
  const vehicles = kpis.vehicles.map((vehicle) => ({ ...vehicle, ...vehicle.battery }));
  const buffers = kpis.buffers?.map((buffer) => ({ id: buffer.crane, ...buffer }));
  return [
    h(
      "div.columns.wide",
      {},
      listing("Vessels", "Vessel", vessel, kpis.vessels),
      listing("Quay cranes", "Crane", crane, kpis.quay_cranes),
    ),
    listing("What the quay waits for", "Crane", WAITING, quay_waiting),
    h(
      "div.columns.wide",
      {},
      listing("Buffers", "Crane", BUFFER, buffers),
      listing("Chargers", "Charger", CHARGER, kpis.chargers),
    ),
    listing("Yard cranes", "Crane", crane, kpis.yard_cranes),
    listing("Vehicles", "Vehicle", VEHICLE, vehicles),
  ];
}

function listing(name, noun, columns, rows = []) {
  const used = columns.filter(([, field]) => rows.some((row) => row[field] != null));
  const cell = (row, [, field, show]) => (row[field] == null ? "–" : show(row[field], row));
  const cells = (row) => [row.id ?? "Not named", ...used.map((column) => cell(row, column))];
  return rows.length > 0 && card(name, table(name, [noun, ...used.map(([title]) => `>${title}`)], rows.map(cells)));
}

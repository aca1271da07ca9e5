// Loads what the live pages show of one revision.

import { get } from "../api.js";
import { Clock } from "../format.js";

/** `parts` names the documents that are wanted. The timeline costs the service the most. */
export async function loadRevision(plan, signal, parts = ["schedule", "problem", "timeline"]) {
  const load = async (part) => [
    part,
    await get(`schedules/${plan.schedule_id}${part === "schedule" ? "" : `/${part}`}`, signal),
  ];
  return { plan, clock: new Clock(plan.origin), ...Object.fromEntries(await Promise.all(parts.map(load))) };
}

// A plan's revisions, with the reason for each and what it changed.

import { get } from "../api.js";
import { card, h, table } from "../dom.js";
import { count, duration, moment, number } from "../format.js";
import { blocked } from "./figures.js";

const EVENTS_SHOWN = 4;
const CHANGES_SHOWN = 200;

export async function revisionsTab({ schedule, revisions, clock, signal }) {
  const cells = (revision) => [
    revision.id === schedule.id
      ? h("strong", {}, `Revision ${revision.revision} (shown)`)
      : h("a", { href: `#/schedules/${revision.id}/revisions` }, `Revision ${revision.revision}`),
    [moment(revision.created_at), revision.asked_by && h("small", {}, `by ${revision.asked_by}`)],
    revision.now === null ? "The start" : clock.show(revision.now),
    h(
      "div.words",
      {},
      revision.reason ?? (revision.parent_id ? "None given" : "First plan"),
      h("small", {}, eventsInWords(revision.events, clock)),
    ),
    h("div.words", {}, revision.changes ? changesInWords(revision) : "–"),
    objectiveCell(revision),
  ];
  const titles = ["Revision", "Made", "Planned from", "Reason", "Moves", ">Objective"];
  return [
    card(
      null,
      revisions.length
        ? table("Revisions", titles, revisions.toReversed().map(cells))
        : h("p.empty", {}, "This plan has no revision yet."),
    ),
    schedule.parent_id && changesCard(await get(`schedules/${schedule.id}/diff`, signal), clock),
  ];
}

function objectiveCell({ complete, unscheduled, objective, kept_objective }) {
  if (!complete) return [blocked("Incomplete"), h("small", {}, `${number(unscheduled.length)} unscheduled`)];
  const kept = kept_objective !== null && h("small", {}, `${number(kept_objective)} with the old queues`);
  return [number(objective), kept];
}

export function changesInWords({ changes, complete }) {
  const worded = (name) => (name === "removed" && !complete ? "unscheduled or removed" : name);
  const counted = Object.entries(changes).filter(([, moves]) => moves > 0);
  return counted.map(([name, moves]) => `${number(moves)} ${worded(name)}`).join(", ") || "none changed";
}

function eventsInWords(events, clock) {
  function inWords({ type, equipment, move_id, move, vehicle, delay_s, until }) {
    if (type === "delay") return `${equipment} delayed by ${duration(delay_s)}`;
    if (type === "breakdown") return `${equipment} broke down${until == null ? "" : `, until ${clock.show(until)}`}`;
    if (type === "restore") return `${equipment} back in service`;
    return `${type.replaceAll("_", " ")} ${move_id ?? equipment ?? (move ?? vehicle)?.id ?? ""}`;
  }
  const more = events.length > EVENTS_SHOWN ? [count(events.length - EVENTS_SHOWN, "more event")] : [];
  return [...events.slice(0, EVENTS_SHOWN).map(inWords), ...more].join("; ");
}

function changesCard(diff, clock) {
  const shift = ({ before_at, after_at, shift_s }) =>
    `${duration(Math.abs(shift_s))} ${shift_s < 0 ? "earlier" : "later"}: ${clock.show(after_at)} in place of ${clock.show(before_at)}`;
  const unscheduled = new Set(diff.unscheduled);
  const rows = [
    ...diff.unscheduled.map((id) => [id, blocked("Unscheduled"), "Still wanted, but cannot be done as things stand"]),
    ...diff.removed.filter((id) => !unscheduled.has(id)).map((id) => [id, "Removed", "No longer in the schedule"]),
    ...diff.added.map((id) => [id, "Added", "New in the schedule"]),
    ...diff.reassigned.map(({ id, before, after }) => [id, "Reassigned", `From ${before} to ${after}`]),
    ...(diff.restacked ?? []).map(({ id, before, after }) => [id, "Restacked", `From stack ${before} to ${after}`]),
    ...diff.reordered.map(({ id, equipment }) => [id, "Reordered", `In the queue of ${equipment}`]),
    ...diff.shifted.map((change) => [change.id, "Shifted", shift(change)]),
  ];
  return card(
    "What this schedule changed",
    rows.length
      ? table("Changes", ["Move", "Change", "Detail"], rows.slice(0, CHANGES_SHOWN))
      : h("p.empty", {}, "No move has changed."),
    rows.length > CHANGES_SHOWN &&
      h("p.hint", {}, `These are the first ${CHANGES_SHOWN} of ${number(rows.length)} changes.`),
  );
}

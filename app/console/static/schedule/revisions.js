// A plan's revisions: how one differs from another, by vessel first, and the reason for each.

import { get } from "../api.js";
import { card, fill, h, notice, table } from "../dom.js";
import { count, duration, moment, number, shift } from "../format.js";
import { field, select } from "../forms.js";
import { blocked } from "../plan/vessels.js";
import { effectTable, standingIn, vesselChangesInWords } from "./comparison.js";

const PAGE_SIZE = 15;
const EVENTS_SHOWN = 4;
const CHANGES_SHOWN = 200;

export async function revisionsTab(view) {
  const { schedule, plan, query, signal } = view;
  if (!plan.revision) return card(null, h("p.empty", {}, "This plan has no revision yet."));
  const asked = Math.floor(+query.get("upto")) || (schedule.revision ?? plan.revision) + Math.floor(PAGE_SIZE / 3);
  const last = Math.max(1, Math.min(asked, plan.revision));
  const after = Math.max(0, last - PAGE_SIZE);
  const [history, briefs, first] = await Promise.all([
    get(`schedules/${schedule.id}/history?after=${after}&before=${last + 1}`, signal),
    get(`plans/${plan.id}/revisions?before=${last + 1}&limit=${PAGE_SIZE + 1}`, signal),
    get(`plans/${plan.id}/revisions?before=2`, signal),
  ]);
  const inBrief = new Map([...first.items, ...briefs.items].map((brief) => [brief.revision, brief]));
  const turn = (upto, words) => h("a", { href: `#/schedules/${schedule.id}/revisions?upto=${upto}` }, words);
  const turns = [last < plan.revision && turn(last + PAGE_SIZE, "Newer"), after > 0 && turn(after, "Older")];
  return [
    comparisonCard(view, [...inBrief.values()]),
    card("Revisions", revisionsTable(view, history.items, inBrief), h("div.actions", {}, turns)),
  ];
}

function revisionsTable({ schedule, clock }, revisions, inBrief) {
  const byVessel = ({ revision }) =>
    revision > 1 ? vesselChangesInWords(inBrief.get(revision - 1), inBrief.get(revision)) : "–";
  const hasVessels = schedule.kind === "dispatch";
  const cells = (revision) => [
    revision.id === schedule.id
      ? h("strong", {}, `Revision ${revision.revision} (shown)`)
      : h("a", { href: `#/schedules/${revision.id}/revisions` }, `Revision ${revision.revision}`),
    [
      revision.now === null ? "The start" : clock.show(revision.now),
      h("small", {}, `Made ${moment(revision.created_at)}`),
      revision.asked_by && h("small", {}, `by ${revision.asked_by}`),
    ],
    h(
      "div.words",
      {},
      revision.reason ?? (revision.parent_id ? "None given" : "First plan"),
      h("small", {}, eventsInWords(revision, clock)),
    ),
    ...(hasVessels ? [byVessel(revision)] : []),
    h("div.words", {}, revision.changes ? changesInWords(revision) : "–"),
    objectiveCell(revision),
  ];
  const titles = ["Revision", "Planned from", "Reason", ...(hasVessels ? ["Vessels"] : []), "Moves", ">Objective"];
  return table("Revisions", titles, revisions.toReversed().map(cells));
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

/** The places in `events` of those that were rejected. Each report's pointers count from its own first event. */
function rejectedIn(reports) {
  const places = new Set();
  let first = 0;
  for (const { events, rejected } of reports) {
    for (const { pointer } of rejected) places.add(first + Number(pointer.match(/^\/events\/(\d+)/)?.[1]));
    first += events;
  }
  return places;
}

function eventsInWords({ events, reports }, clock) {
  function inWords({ type, equipment, move_id, move, yard_task, vehicle, delay_s, until }) {
    if (type === "delay") return `${equipment} delayed by ${duration(delay_s)}`;
    if (type === "breakdown") return `${equipment} broke down${until == null ? "" : `, until ${clock.show(until)}`}`;
    if (type === "restore") return `${equipment} back in service`;
    if (type === "set_breaks") return `${equipment} has other breaks`;
    if (type === "pin") return `${move_id} pinned to ${equipment}`;
    return `${type.replaceAll("_", " ")} ${move_id ?? equipment ?? (move ?? yard_task ?? vehicle)?.id ?? ""}`;
  }
  // A TOS's stream of times and positions would bury the news.
  const rejected = rejectedIn(reports);
  const isNews = ({ type }, place) => type !== "progress" && type !== "position" && !rejected.has(place);
  const news = events.filter(isNews).slice(0, EVENTS_SHOWN);
  const rest = events.length - news.length - rejected.size;
  const others = [
    rest > 0 && count(rest, news.length ? "more event" : "event"),
    rejected.size && `${rejected.size} rejected`,
  ];
  return [...news.map(inWords), ...others].filter(Boolean).join("; ");
}

function comparisonCard({ schedule, clock, signal }, briefs) {
  const others = briefs.filter((brief) => brief.schedule_id !== schedule.id).toReversed();
  const choices = others.map(({ schedule_id, revision }) => [schedule_id, `Revision ${revision}`]);
  if (schedule.parent_id && !choices.some(([id]) => id === schedule.parent_id))
    choices.unshift([schedule.parent_id, "The one it started from"]);
  if (!choices.length) return null;
  const against = select(choices, { onchange: compare });
  const result = h("div");

  async function compare() {
    const id = against.value;
    const other = await get(`schedules/${id}`, signal).catch((error) => error);
    if (id !== against.value) return;
    if (other instanceof Error) return fill(result, notice("error", other.message));
    const side = (each) => [each.revision ? `Revision ${each.revision}` : "This draft", standingIn(each)];
    fill(result, effectTable(side(other), side(schedule), clock), movesChanged(schedule, other, clock, signal));
  }

  if (schedule.parent_id) against.value = schedule.parent_id;
  compare();
  const top = h(
    "div.heading",
    {},
    h("h2", {}, "What has changed"),
    h("div.inline", {}, field("Compare with", against)),
  );
  return h("section.card.comparison", {}, top, result);
}

/** The list is long and costs the service a diff, so it is loaded only for someone who opens it. */
function movesChanged(schedule, other, clock, signal) {
  const list = h("div.changes");
  const summary = other.id === schedule.parent_id ? `Move by move: ${changesInWords(schedule)}` : "Move by move";
  const ontoggle = () =>
    list.hasChildNodes() ||
    get(`schedules/${schedule.id}/diff?against=${other.id}`, signal).then(
      (diff) => fill(list, changesTable(diff, clock)),
      (error) => fill(list, notice("error", error.message)),
    );
  return h("details", { ontoggle }, h("summary", {}, summary), list);
}

function changesTable(diff, clock) {
  const moved = ({ before_at, after_at, shift_s }) =>
    `${shift(shift_s, duration)}: ${clock.show(after_at)} in place of ${clock.show(before_at)}`;
  const unscheduled = new Set(diff.unscheduled);
  const rows = [
    ...diff.unscheduled.map((id) => [id, blocked("Unscheduled"), "Still wanted, but cannot be done as things stand"]),
    ...diff.removed.filter((id) => !unscheduled.has(id)).map((id) => [id, "Removed", "No longer in the schedule"]),
    ...diff.added.map((id) => [id, "Added", "New in the schedule"]),
    ...diff.reassigned.map(({ id, before, after }) => [id, "Reassigned", `From ${before} to ${after}`]),
    ...(diff.restacked ?? []).map(({ id, before, after }) => [id, "Restacked", `From stack ${before} to ${after}`]),
    ...diff.reordered.map(({ id, equipment }) => [id, "Reordered", `In the queue of ${equipment}`]),
    ...diff.shifted.map((change) => [change.id, "Shifted", moved(change)]),
  ];
  return [
    rows.length
      ? table("Changes", ["Move", "Change", "Detail"], rows.slice(0, CHANGES_SHOWN))
      : h("p.empty", {}, "No move has changed."),
    rows.length > CHANGES_SHOWN &&
      h("p.hint", {}, `These are the first ${CHANGES_SHOWN} of ${number(rows.length)} changes.`),
  ];
}

// Where a schedule stands in its plan: a draft to adopt, a revision that has been replaced, work left out, orders.

import { post } from "../api.js";
import { h, notice } from "../dom.js";
import { count, number } from "../format.js";
import { faultList, form } from "../forms.js";
import { changesInWords } from "./revisions.js";

export function standingOf({ schedule, job, revisions, clock }) {
  const current = revisions.at(-1);
  return [
    !schedule.complete && unscheduledNotice(schedule),
    schedule.revision === null && draftNotice(schedule, job, revisions),
    schedule.revision !== null &&
      current.id !== schedule.id &&
      notice("warning", "The plan has moved on. ", linkTo(current, "Open")),
    schedule.orders.length > 0 && ordersNotice(schedule.orders, clock),
    schedule.warnings.length > 0 && warningsNotice(schedule.warnings),
  ];
}

const linkTo = (revision, words) =>
  h("a", { href: `#/schedules/${revision.id}` }, `${words} revision ${revision.revision}`);

function draftNotice(schedule, job, revisions) {
  const current = revisions.at(-1);
  const parent = revisions.find((revision) => revision.id === schedule.parent_id);
  const adoptable = (current?.id ?? null) === schedule.parent_id;

  async function adopt() {
    location.hash = `#/schedules/${(await post(`schedules/${schedule.id}/adopt`)).id}`;
  }

  return notice(
    "info",
    h(
      "strong",
      {},
      job.task === "what_if"
        ? "This is a what-if. The plan has not changed."
        : "This is a draft: the best that its job had found.",
    ),
    parent && h("p", {}, comparison(schedule, parent)),
    h(
      "div.actions",
      {},
      adoptable
        ? form(adopt, h("button.primary", {}, `Adopt as revision ${revisions.length + 1}`))
        : "The plan has moved on, so this draft cannot be adopted.",
      current && linkTo(current, "Back to"),
    ),
  );
}

function comparison(schedule, parent) {
  const { objective, kept_objective, complete } = schedule;
  const moves = `Moves: ${changesInWords(schedule)}.`;
  if (!complete) return `It leaves work unscheduled, so its objective does not compare with the plan's. ${moves}`;
  const kept =
    kept_objective === null
      ? "The old work queues can no longer be followed."
      : `Keeping the old work queues would give ${number(kept_objective)}.`;
  if (!parent.complete) return `All work is scheduled again, at an objective of ${number(objective)}. ${moves}`;
  const change = objective === parent.objective ? "stays at" : `goes from ${number(parent.objective)} to`;
  return `The objective ${change} ${number(objective)}. ${kept} ${moves}`;
}

function unscheduledNotice({ unscheduled, unscheduled_summary }) {
  const reasons = unscheduled.map(({ reason }) => ({ detail: reason }));
  const all = h("summary", {}, `The figures below leave out ${count(unscheduled.length, "move")}`);
  return notice(
    "error",
    unscheduled_summary.map((paragraph) => h("p", {}, h("strong", {}, paragraph))),
    h("details", {}, all, faultList(reasons, false)),
  );
}

function ordersNotice(orders, clock) {
  function inWords({ equipment, action, move, start_at, end_at }) {
    const times = `from ${clock.show(start_at)} to ${clock.show(end_at)}`;
    return { detail: `${equipment} must ${action.replace("_", " ")} ${move} first, ${times}.` };
  }
  return notice("warning", h("strong", {}, "Orders to pass on"), faultList(orders.map(inWords), false));
}

function warningsNotice(warnings) {
  const summary = h("summary", {}, h("strong", {}, `${count(warnings.length, "warning")} about what was reported`));
  return notice("warning", h("details", { open: warnings.length <= 3 }, summary, faultList(warnings, false)));
}

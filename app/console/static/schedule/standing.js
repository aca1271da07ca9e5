// Where a schedule stands in its plan: a draft to adopt, a revision that has been replaced, work left out, orders.

import { post, session } from "../api.js";
import { h, notice } from "../dom.js";
import { count, number } from "../format.js";
import { faultList, form } from "../forms.js";
import { effectTable, standingIn } from "./comparison.js";
import { changesInWords } from "./revisions.js";

export function standingOf(view) {
  const { schedule, plan, clock } = view;
  return [
    !schedule.complete && unscheduledNotice(schedule),
    schedule.revision === null && draftNotice(view),
    schedule.revision !== null &&
      plan.schedule_id !== schedule.id &&
      notice("warning", "The plan has moved on. ", linkTo(plan, "Open")),
    schedule.orders.length > 0 && ordersNotice(schedule.orders, clock),
    schedule.warnings.length > 0 && warningsNotice(schedule.warnings),
  ];
}

const linkTo = (plan, words) =>
  h("a", { href: `#/schedules/${plan.schedule_id}` }, `${words} revision ${plan.revision}`);

function draftNotice({ schedule, job, plan, parent, clock }) {
  const isWhatIf = job.task === "what_if" || job.task === "preview";

  async function adopt() {
    location.hash = `#/schedules/${(await post(`schedules/${schedule.id}/adopt`)).id}`;
  }

  function adoption() {
    if (job.study_id)
      return h("a", { href: `#/studies/${job.study_id}` }, "It belongs to a study, and cannot be adopted");
    if (job.task === "preview") return "A preview is applied from the board, and not adopted.";
    if (plan.schedule_id !== schedule.parent_id) return "The plan has moved on, so this draft cannot be adopted.";
    return session.mayWrite && form(adopt, h("button.primary", {}, `Adopt as revision ${plan.revision + 1}`));
  }

  const title = isWhatIf
    ? "This is a what-if. The plan has not changed."
    : "This is a draft: the best that its job had found.";
  const side = (name, each) => [name, standingIn(each)];
  return notice(
    "info",
    h("strong", {}, title),
    parent && effectTable(side("Before", parent), side("This draft", schedule), clock),
    parent && h("p", {}, comparison(schedule, parent)),
    h("div.actions", {}, adoption(), plan.revision > 0 && linkTo(plan, "Back to")),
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

// Where a schedule stands in its plan: a draft to adopt, a revision that has been replaced, work left out.

import { post } from "../api.js";
import { h, notice } from "../dom.js";
import { count, number } from "../format.js";
import { faultList, form } from "../forms.js";
import { changesInWords } from "./revisions.js";

export function standingOf({ schedule, job, revisions }) {
  const current = revisions.at(-1);
  return [
    schedule.revision === null && draftNotice(schedule, job, revisions),
    schedule.revision !== null &&
      current.id !== schedule.id &&
      notice("warning", "The plan has moved on. ", linkTo(current, "Open")),
    schedule.unscheduled.length > 0 && unscheduledNotice(schedule.unscheduled),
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

function comparison({ objective, kept_objective, changes, unscheduled }, parent) {
  const kept =
    kept_objective === null
      ? "The old work queues can no longer be followed."
      : `Keeping the old work queues would give ${number(kept_objective)}.`;
  const partial = unscheduled.length ? ", which leaves the unscheduled work out" : "";
  const change = objective === parent.objective ? "stays at" : `goes from ${number(parent.objective)} to`;
  return `The objective ${change} ${number(objective)}${partial}. ${kept} Moves: ${changesInWords(changes)}.`;
}

function unscheduledNotice(unscheduled) {
  const reasons = unscheduled.map(({ reason }) => ({ detail: reason }));
  const summary = h(
    "summary",
    {},
    h("strong", {}, `${count(unscheduled.length, "move")} cannot be done as things stand`),
  );
  return notice("warning", h("details", { open: unscheduled.length <= 3 }, summary, faultList(reasons, false)));
}

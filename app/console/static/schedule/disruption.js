// The form that reports a delay or a breakdown, and previews the new plan as a what-if.

import { follow, post } from "../api.js";
import { card, fill, h, notice } from "../dom.js";
import { objectiveOf } from "../format.js";
import { field, form, select } from "../forms.js";

const TYPES = [
  ["delay", "A delay"],
  ["breakdown", "A breakdown"],
  ["restore", "Back in service"],
];

export function disruptionTab({ schedule, timeline, job, clock, signal }) {
  const type = select(TYPES, { onchange: showFieldsOfType });
  const equipment = select(
    timeline.equipment.map(({ id, out_of_service }) => [id, out_of_service ? `${id} (out of service)` : id]),
  );
  const now = h("input", { ...clock.input(present(timeline)), required: true });
  const minutes = h("input", { type: "number", min: 0, step: "any", value: 5, required: true });
  const until = h("input", clock.input(null));
  const reason = h("input.wide", { maxlength: 2000 });
  const freeze = h("input", { type: "number", min: 0, step: "any", value: 0, required: true });
  const limit = h("input", { type: "number", step: "any", value: 3, required: true });
  const fieldOfType = {
    delay: field("Delay in minutes", minutes, { pointer: "/delay_s$" }),
    breakdown: field("Back at", until, { hint: "Leave it empty if not known.", pointer: "/until$" }),
  };

  function showFieldsOfType() {
    for (const [name, place] of Object.entries(fieldOfType))
      place.hidden = place.querySelector("input").disabled = name !== type.value;
  }

  async function preview(_, outcome) {
    const details = { delay: { delay_s: 60 * minutes.value }, breakdown: { until: clock.read(until.value) } };
    const started = await post(`schedules/${schedule.id}/reschedule`, {
      now: clock.read(now.value),
      events: [{ type: type.value, equipment: equipment.value, ...details[type.value] }],
      reason: reason.value || null,
      freeze_s: 60 * freeze.value,
      what_if: true,
      label: job.label,
      options: { time_limit_s: limit.value, pace: job.options.pace, robust: job.options.robust, stability: "auto" },
    });
    const best = h("span", { "aria-hidden": "true" });
    fill(outcome, notice("info", "Planning again… ", best, h("a", { href: `#/jobs/${started.id}` }, "Open the job")));
    const showBest = (_, update) =>
      update?.progress?.schedule_id && fill(best, `Best so far: ${objectiveOf(update.progress)}. `);
    const ended = await follow(started.id, showBest, signal);
    location.hash = ended.status === "succeeded" ? `#/schedules/${ended.schedule_id}` : `#/jobs/${ended.id}`;
  }

  showFieldsOfType();
  return card(
    null,
    h("p.hint", {}, "You see the new plan as a what-if first. Nothing changes until you adopt it."),
    form(
      preview,
      h(
        "div.row",
        {},
        field("What happened", type),
        field("Equipment", equipment, { pointer: "^/events/0(/equipment)?$" }),
        field("Time now", now, { hint: "Earlier work counts as done as planned.", pointer: "^/now" }),
        Object.values(fieldOfType),
      ),
      h(
        "div.row",
        {},
        field("Reason", reason, { hint: "For the plan's history.", pointer: "^/reason" }),
        field("Freeze in minutes", freeze, { hint: "Work this near stays as it is.", pointer: "^/freeze_s" }),
        field("Time limit in seconds", limit, { pointer: "^/options/time_limit_s" }),
      ),
      h("button.primary", {}, "Preview as a what-if"),
    ),
  );
}

/** The real time, if the schedule is being worked; else its start. */
function present({ origin, start_at, end_at }) {
  const at = Math.floor((Date.now() - Date.parse(origin)) / 1000);
  return at >= start_at && at <= end_at ? at : start_at;
}

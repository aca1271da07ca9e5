// The form that tries a delay, a breakdown or a break on any revision, as a what-if.

import { follow, get, post, serviceTime } from "../api.js";
import { card, fill, h, notice } from "../dom.js";
import { objectiveOf } from "../format.js";
import { field, form, select } from "../forms.js";
import { machineActions } from "../plan/machine-actions.js";
import { machinesOf } from "../plan/work.js";

export async function disruptionTab({ schedule, timeline, job, plan, clock, signal }) {
  const machines = machinesOf(await get(`schedules/${schedule.id}/problem`, signal));
  const stopped = schedule.id === plan.schedule_id ? plan.down.map(({ id }) => id) : [];
  const isDown = ({ id, out_of_service, full_of }) => stopped.includes(id) || Boolean(out_of_service && !full_of);
  const equipment = select(
    machines.map((machine) => [machine.id, isDown(machine) ? `${machine.id} (out of service)` : machine.id]),
    { onchange: showActions },
  );
  const type = select([], { onchange: () => fill(fields, actions[type.selectedIndex].fields) });
  const fields = h("div.row");
  const now = h("input", { ...clock.input(present(timeline)), required: true });
  const reason = h("input.wide", { maxlength: 2000 });
  const freeze = h("input", { type: "number", min: 0, step: "any", value: 0, required: true });
  const limit = h("input", { type: "number", step: "any", value: 3, required: true });
  let actions = [];

  function showActions() {
    const machine = machines[equipment.selectedIndex];
    const chosen = type.value;
    actions = machineActions(machine, clock, isDown(machine));
    fill(
      type,
      actions.map(({ name }) => h("option", { selected: name === chosen }, name)),
    );
    type.onchange();
  }

  async function preview(_, outcome) {
    const started = await post(`schedules/${schedule.id}/reschedule`, {
      now: clock.read(now.value),
      events: actions[type.selectedIndex].events(clock.read(now.value)),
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

  if (machines.length) showActions();
  const board = h("a", { href: `#/plans/${plan.id}` }, "act from the board");
  return card(
    null,
    h("p.hint", {}, "Nothing changes until you adopt the what-if. While a TOS is reporting, ", board, " instead."),
    form(
      preview,
      h(
        "div.row",
        {},
        field("Equipment", equipment, { pointer: "^/events/0(/equipment)?$" }),
        field("What happened", type),
        field("Time now", now, { hint: "Earlier work counts as done as planned.", pointer: "^/now" }),
      ),
      fields,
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
  const at = Math.floor((serviceTime() - Date.parse(origin)) / 1000);
  return at >= start_at && at <= end_at ? at : start_at;
}

// Acting on a live plan: choose what to do, see its effect by vessel, and then report it as a TOS would.

import { follow, get, post, session } from "../api.js";
import { button, fill, h, notice } from "../dom.js";
import { plainly } from "../format.js";
import { faultList, field, form } from "../forms.js";
import { effectTable } from "../schedule/comparison.js";
import { stoppageWords } from "./attention.js";
import { machineActions } from "./machine-actions.js";
import { moveActions } from "./move-actions.js";
import { MACHINE_TYPES, machinesOf } from "./work.js";

const WAIT_S = 20;
const WITHOUT_EFFECT = ["too_late", "outdated"];

/** `shown()` gives the revision on the screen. Someone who may only read gets no acts. */
export function actsOn(live, shown, signal) {
  if (!session.mayWrite) return null;

  function onMachine(id) {
    const { plan, problem, clock } = shown();
    const machine = machinesOf(problem).find((each) => each.id === id);
    const stoppage = plan.down.find((each) => each.id === id);
    const actions = machineActions(machine, clock, Boolean(stoppage));
    const about = stoppage && [stoppageWords(stoppage, clock), stoppage.reason].filter(Boolean).join(": ");
    const [type] = MACHINE_TYPES[machine.type];
    openDialog(`${type} ${id}`, signal, (closed) => [h("p.subtitle", {}, about), actionForm(actions, live, closed)]);
  }

  function onMove(id) {
    const { plan, problem, schedule } = shown();
    openDialog(id, signal, async (closed) => {
      const stuck = plan.complete ? {} : await get(`schedules/${schedule.id}/unscheduled`, closed);
      const moves = [...problem.moves, ...(stuck.moves ?? [])];
      const move = [...moves, ...(problem.yard_tasks ?? []), ...(stuck.yard_tasks ?? [])].find(
        (each) => each.id === id,
      );
      if (!move) return h("p", {}, "Its last step has begun, so nothing more can be done about it.");
      const actions = moveActions(move, {
        problem,
        moves,
        stuck: stuck.moves ?? [],
        down: new Set(plan.down.map((each) => each.id)),
      });
      const obstacle = schedule.unscheduled.find((entry) => entry.id === id);
      return [
        h("p.subtitle", {}, moveInWords(move)),
        obstacle && notice("warning", plainly(`${obstacle.reason} ${obstacle.remedy}`)),
        actionForm(actions, live, closed),
      ];
    });
  }
  return { onMachine, onMove };
}

function moveInWords(move) {
  const { container, type, quay_crane, yard_crane, yard_location, lane, bay, on_vehicle, in_slot, twin_with } = move;
  const stack = bay ? [lane, `bay ${bay}`].filter(Boolean).join(", ") : (yard_crane ?? yard_location);
  const route = type === "load" ? `Load: ${stack} → ${quay_crane}` : `Discharge: ${quay_crane} → ${stack}`;
  const facts = [
    on_vehicle && `aboard ${on_vehicle}`,
    in_slot && `in ${in_slot.side} slot ${in_slot.slot}`,
    twin_with && `twin of ${twin_with}`,
  ];
  return [container, quay_crane ? route : `At ${stack}`, ...facts].filter(Boolean).join(" · ");
}

/** `contentOf(closed)` is given a signal that aborts when the dialog closes. */
async function openDialog(title, signal, contentOf) {
  const closing = new AbortController();
  const body = h("div", {}, h("p.loading", { role: "status" }, "Loading…"));
  const close = () => dialog.close();

  function onclose() {
    closing.abort();
    dialog.remove();
  }

  const top = h("div.heading", {}, h("h2", { id: "dialog-title" }, title), button("Close", close));
  const dialog = h("dialog", { "aria-labelledby": "dialog-title", onclose }, top, body);
  signal.addEventListener("abort", close, { signal: closing.signal });
  document.body.append(dialog);
  dialog.showModal();
  try {
    fill(body, await contentOf(closing.signal));
    body.querySelector(":checked")?.focus();
  } catch (error) {
    fill(body, notice("error", error.message));
  }
}

function actionForm(actions, live, signal) {
  let [action] = actions;
  // Aborts when the form changes, since a preview then no longer says what would be applied.
  let unchanged = new AbortController();
  const fields = h("div.row", {}, action.fields);
  const reason = h("input", { maxlength: 2000, placeholder: "For the board and the plan's history" });
  const effect = h("div.effect", { "aria-live": "polite" });

  function choice(each) {
    const onchange = () => fill(fields, (action = each).fields);
    const radio = h("input", { type: "radio", name: "action", checked: each === action, onchange });
    return h("label", {}, radio, each.name);
  }

  function withdraw() {
    unchanged.abort();
    unchanged = new AbortController();
    fill(effect);
  }

  async function preview() {
    withdraw();
    const wanted = AbortSignal.any([signal, unchanged.signal]);
    // Were it not `current`, a report that the TOS sends in the meantime could outweigh it.
    const reportAt = (now) => ({ now, current: true, events: action.events(now), reason: reason.value || null });
    const request = reportAt(live.now);
    fill(effect, notice("info", "Planning with and without it…"));
    const found = await previewOf(live.plan, request, wanted).finally(() => wanted.aborted || fill(effect));
    if (found.rejected.length) throw Object.assign(new Error(), { errors: found.rejected });
    const applied = (outcome) => fill(whole, outcome);
    const apply = applyForm(live, () => reportAt(Math.max(found.now, live.now)), applied, signal);
    fill(effect, previewView(found, live.clock), apply);
    apply.scrollIntoView({ block: "nearest" });
  }

  const asking = form(
    preview,
    h("div.choices", { role: "radiogroup", "aria-label": "What to do" }, actions.map(choice)),
    fields,
    h("div.last-row", {}, field("Reason", reason, { pointer: "^/reason" }), h("button.primary", {}, "Preview")),
  );
  asking.oninput = withdraw;
  const whole = h("div", {}, asking, effect);
  return whole;
}

async function previewOf(plan, request, signal) {
  const job = await post(`plans/${plan.id}/previews`, { ...request, label: plan.label });
  try {
    const ended = await follow(job.id, () => {}, signal);
    if (ended.status !== "succeeded") throw new Error(ended.error?.detail ?? "The preview was stopped.");
  } finally {
    // A preview that nobody waits for would hold up the plan's own replans.
    if (signal.aborted) post(`jobs/${job.id}/cancel`).catch(() => {});
  }
  return get(`jobs/${job.id}/preview`, signal);
}

function previewView({ baseline, outcome, warnings }, clock) {
  const notable = warnings.filter(({ code }) => code !== "late_report");
  const obstacles = outcome.unscheduled_summary.filter((words) => !baseline.unscheduled_summary.includes(words));
  return [
    effectTable(["Without it", baseline], ["With it", outcome], clock),
    obstacles.length > 0 && notice("warning", plainly(obstacles[0])),
    notable.length > 0 && notice("warning", faultList(notable, false)),
  ];
}

function applyForm(live, reportNow, applied, signal) {
  const { plan } = live;
  let body = null;

  async function apply(_, outcome) {
    // A plan takes equal reports for one. So a second try sends the same words, and a second act never does.
    body ??= { ...reportNow(), metadata: { console: crypto.getRandomValues(new Uint32Array(2)).join("-") } };
    let report = await post(`plans/${plan.id}/reports`, body);
    fill(outcome, notice("info", "It is stored, and the next revision will take it in, even if you close this."));
    while (report.status === "pending")
      report = await get(`plans/${plan.id}/reports/${report.id}?wait=${WAIT_S}`, signal);
    const { warnings } = await get(`schedules/${report.schedule_id}`, signal);
    const done = button("Done", (event) => event.target.closest("dialog").close(), ".primary");
    applied([whatBecameOf(report, warnings), done]);
    done.focus();
  }

  const hint = h("small", {}, "Nothing has changed yet. Both columns are fresh replans of the latest state.");
  return form(apply, h("div.actions", {}, h("button.primary", {}, "Apply to the plan"), hint));
}

/** An event that came too late is no error to the plan, but must not pass for one that took effect. */
function whatBecameOf({ id, schedule_id, rejected }, warnings) {
  const lapsed = warnings.filter(({ code, report_id }) => report_id === id && WITHOUT_EFFECT.includes(code));
  const link = h("a", { href: `#/schedules/${schedule_id}/revisions` }, "See what it changed");
  const faults = [...rejected, ...lapsed];
  if (!faults.length) return notice("info", h("strong", {}, "Applied. "), link);
  const words = h("strong", {}, "The plan had moved on, and left this out:");
  return notice(rejected.length ? "error" : "warning", words, faultList(faults, false), link);
}

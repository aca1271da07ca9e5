// One plan, live: the frame that its board, map and machines share, which says whether what they show is current.

import { get, serviceTime, session } from "../api.js";
import { fill, h, notice, tabs, update } from "../dom.js";
import { count, plainly, roughly } from "../format.js";
import { boardView } from "../plan/board.js";
import { LivePlan } from "../plan/live.js";
import { machinesView } from "../plan/machines.js";
import { mapView } from "../plan/map.js";

// A view has its `element`, `load(plan, signal)` for each revision, and `tick()`.
const VIEWS = { board: boardView, map: mapView, machines: machinesView };

export async function planPage(page, { parts: [id, name = "board"], query, signal }) {
  const live = new LivePlan(await get(`plans/${id}`, signal), signal);
  if (!Object.hasOwn(VIEWS, name) || (name === "map" && live.plan.kind === "yard"))
    throw new Error("This plan has no such page.");
  const view = VIEWS[name](live, signal, query);
  const bar = h("div.plan-bar");
  const alarm = h("div.alarm", { role: "alert" });
  const body = h("div.plan-body");
  page.classList.add("plan", `${query.has("id") ? "cab" : name}-page`);
  fill(page, bar, alarm, body);

  function tick() {
    const { plan, shown, trouble } = live;
    document.title = `${trouble ? "Not live · " : ""}${query.get("id") ?? plan.label ?? "Plan"} · Quayplan`;
    page.classList.toggle("lost", trouble !== null);
    update(bar, h("h1", {}, plan.label ?? plan.id), tabsOf(plan, name), pulse(live));
    update(alarm, trouble !== null && lostWords(live));
    if (!shown) return update(body, waiting(live));
    if (!view.element.isConnected) fill(body, view.element);
    view.tick();
  }
  await live.follow(view.load, tick);
}

function tabsOf({ id, kind, schedule_id }, current) {
  const own = (name) => `#/plans/${id}${name === "board" ? "" : `/${name}`}`;
  const links = [
    [own("board"), "Board"],
    kind === "dispatch" && [own("map"), "Map"],
    [own("machines"), "Machines"],
    schedule_id && [`#/schedules/${schedule_id}/revisions`, "Revisions"],
    schedule_id && [`#/schedules/${schedule_id}`, "Schedule"],
    schedule_id && session.mayWrite && [`#/studies/new?schedule=${schedule_id}`, "What would it take?"],
  ];
  return tabs("Views of this plan", links, own(current));
}

function pulse(live) {
  const { plan, shown, trouble, clock } = live;
  const age = Math.max(0, serviceTime() - Date.parse(plan.changed_at)) / 1000;
  const about = [
    shown && `Revision ${shown.revision}`,
    shown && (age < 10 ? "just now" : `${roughly(age)} ago`),
    plan.pending_reports > 1 && `${count(plan.pending_reports, "report")} waiting`,
  ];
  return h(
    "div.pulse",
    {},
    h("small", {}, about.filter(Boolean).join(", ")),
    h(`span.badge.${trouble === null ? "succeeded" : "failed"}`, {}, trouble === null ? "● Live" : "✕ Not live"),
    h("strong.clock", { title: clock.caption }, clock.show(live.now)),
  );
}

function lostWords({ trouble, pollError, heardAt, shown }) {
  const when = new Date(heardAt).toLocaleTimeString("en-GB");
  const what = pollError?.passing
    ? `Connection lost. Last heard at ${when} by this device's clock. `
    : "This page is not current. ";
  return [h("strong", {}, what), `${trouble} ${shown ? "What you see may be out of date. " : ""}Trying again…`];
}

function waiting({ plan, trouble }) {
  if (plan.schedule_id) return trouble === null && h("p.loading", { role: "status" }, "Loading…");
  const jobs = h("a", { href: `#/jobs?plan_id=${plan.id}` }, "See its jobs");
  const failing = plan.attention.find(({ code }) => code === "failing");
  return notice(failing ? "error" : "info", plainly(failing?.detail ?? "This plan has no revision yet."), " ", jobs);
}

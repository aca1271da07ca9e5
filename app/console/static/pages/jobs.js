// The list of jobs, kept up to date.

import { get, keepRefreshing, session } from "../api.js";
import { badge, card, fill, h, heading, table, update } from "../dom.js";
import { gap, KINDS, moment, objectiveOf, TASKS } from "../format.js";
import { field, select } from "../forms.js";

const PAGE_SIZE = 25;
const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const TITLES = ["Job", "Status", "Kind", "Task", ">Objective", ">Gap", ">Solving", "Submitted", "Result"];

export async function jobsPage(page, { query, signal }) {
  const list = h("div");
  const trouble = h("div");

  async function refresh(signal) {
    const asked = query.toString();
    const found = await get(`jobs?limit=${PAGE_SIZE}&${asked}`, signal);
    if (asked === query.toString()) redraw(list, found, query);
  }

  // If this fails, so will the next refresh, which says why.
  const filtered = () => refresh(signal).catch(() => {});
  await refresh(signal);
  const start = session.mayWrite && h("a.button.primary", { href: "#/new" }, "New job");
  fill(
    page,
    heading("Jobs", "Newest first. The list updates by itself.", start),
    trouble,
    card(null, filters(query, filtered), list),
  );
  await keepRefreshing(refresh, trouble, signal);
}

function filters(query, refresh) {
  function filter(title, name, control) {
    control.value = query.get(name) ?? "";
    control.addEventListener("input", () => {
      query.delete("cursor");
      if (control.value) query.set(name, control.value);
      else query.delete(name);
      history.replaceState(null, "", `#/jobs?${query}`);
      refresh();
    });
    return field(title, control);
  }
  return h(
    "div.row",
    { role: "search" },
    filter("Status", "status", select([["", "Any"], ...STATUSES.map((status) => [status, status])])),
    filter("Kind", "kind", select([["", "Any"], ...Object.entries(KINDS)])),
    filter("Label", "label", h("input", { type: "search", placeholder: "The whole label" })),
  );
}

function redraw(list, { items, next_cursor }, query) {
  const older = new URLSearchParams({ ...Object.fromEntries(query), cursor: next_cursor });
  const none = query.size
    ? "No job matches these filters."
    : ["There are no jobs yet. ", session.mayWrite && h("a", { href: "#/new" }, "Start from an example")];
  update(
    list,
    items.length ? table("Jobs", TITLES, items.map(cells)) : h("p.empty", {}, none),
    next_cursor && h("p.more", {}, h("a", { href: `#/jobs?${older}` }, "Older jobs")),
  );
}

function cells(job) {
  const { progress } = job;
  return [
    h("a.name", { href: `#/jobs/${job.id}` }, job.label ?? job.id),
    badge(job.status),
    KINDS[job.kind],
    TASKS[job.task],
    objectiveOf(progress),
    gap(progress),
    `${progress.elapsed_s.toFixed(1)} s`,
    moment(job.created_at),
    job.schedule_id && h("a", { href: `#/schedules/${job.schedule_id}` }, "Schedule"),
  ];
}

// One study: its plot and its table, filling in as its solves end.

import { download, get, keepRefreshing, post, request, session } from "../api.js";
import { badge, card, fill, h, heading, notice, table, update } from "../dom.js";
import { Clock, duration, gap, number, percent, plainly } from "../format.js";
import { form } from "../forms.js";
import { blocked, inOrder, vesselName } from "../plan/vessels.js";

const UNENDED = ["queued", "running"];
const MOST_VESSELS = 6;
const CHANCE =
  "Each is solved from nothing with the same time, so a small change may be the chance of the search. " +
  "The gap says how much better each could be at most.";

export async function studyPage(page, { parts: [id], signal }) {
  const about = h("span.actions", { role: "status" });
  const trouble = h("div");
  const figures = h("div");
  // The service draws the plot. As an image it can run nothing.
  const plot = h("img.study-plot", { alt: "A plot of the table below", onload: () => URL.revokeObjectURL(plot.src) });
  const stop = form(() => post(`jobs/${id}/cancel`), h("button", {}, "Stop"));
  const save = form(() => download(`studies/${id}/chart.svg`, `${id}.svg`), h("button", {}, "Plot (SVG)"));
  let study = null;
  let clock = null;
  let plotted = null;

  async function refresh(signal) {
    study = await get(`studies/${id}`, signal);
    clock ??= await clockOf(study, signal);
    const ended = study.items.filter(({ status }) => !UNENDED.includes(status)).length;
    if (ended !== plotted)
      plot.src = URL.createObjectURL(await (await request(`v1/studies/${id}/chart.svg`, { signal })).blob());
    plotted = ended;
    const source = study.parent_id && h("a", { href: `#/schedules/${study.parent_id}` }, "The schedule studied");
    update(about, badge(study.status), `${ended} of ${study.items.length} solves have ended`, source);
    update(figures, results(study, clock));
    stop.hidden = !session.mayWrite || !UNENDED.includes(study.status);
    return !UNENDED.includes(study.status);
  }

  const ended = await refresh(signal);
  const partial = "Some work cannot be done. Every row leaves it out, with the vessels that it blocks.";
  fill(
    page,
    heading(study.label ?? "Study", about, stop, save),
    trouble,
    !study.complete && notice("warning", partial),
    card(null, plot),
    card("Results", h("p.hint", {}, CHANCE), figures),
  );
  if (!ended) await keepRefreshing(refresh, trouble, signal);
}

/** A study does not say its origin, but each of its schedules does. */
async function clockOf({ items }, signal) {
  const solved = items.find((row) => row.schedule_id);
  return solved ? new Clock((await get(`schedules/${solved.schedule_id}/problem`, signal)).origin) : null;
}

function results({ kind, items }, clock) {
  const vessels = inOrder(items.find((row) => row.schedule_id)?.vessels ?? []).map(({ id }) => id);
  const named = vessels.length <= MOST_VESSELS ? vessels : [];
  const finish = (vessel) => (vessel?.blocked_moves ? blocked() : vessel && clock.show(vessel.finish_at, false));
  const columns = [
    kind === "dispatch" && [">Vessel time", (row) => duration(row.vessel_time_s)],
    [">Change", (row) => (row === items[0] || row.change === null ? "–" : signed(row.change))],
    ...named.map((id) => [`>${vesselName(id)} finishes`, (row) => finish(row.vessels.find((each) => each.id === id))]),
    [">Objective", (row) => number(row.objective)],
    [">Gap", (row) => gap({ ...row, complete: true })],
  ].filter(Boolean);
  const cells = (row) => [
    h(
      "div.words",
      {},
      row.schedule_id ? h("a", { href: `#/schedules/${row.schedule_id}` }, row.label) : row.label,
      row.error && h("small", {}, plainly(row.error.detail)),
    ),
    badge(row.status),
    ...columns.map(([, show]) => (row.status === "succeeded" ? show(row) : "–")),
  ];
  return table("Results", ["Equipment", "Status", ...columns.map(([title]) => title)], items.map(cells));
}

const signed = (share) => `${share < 0 ? "−" : "+"}${percent(Math.abs(share), 1)}`;

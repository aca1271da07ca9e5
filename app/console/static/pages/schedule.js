// One schedule: its figures, and a tab each for its chart, equipment, revisions, disruptions and risk.

import { download, get } from "../api.js";
import { dispatchChart } from "../charts/dispatch.js";
import { laneChart } from "../charts/lane.js";
import { TimeChart } from "../charts/time-chart.js";
import { card, fill, h, heading } from "../dom.js";
import { Clock, count, KINDS } from "../format.js";
import { form } from "../forms.js";
import { disruptionTab } from "../schedule/disruption.js";
import { equipmentTab, headlineFigures } from "../schedule/figures.js";
import { revisionsTab } from "../schedule/revisions.js";
import { riskTab } from "../schedule/risk.js";
import { standingOf } from "../schedule/standing.js";

const TABS = {
  chart: ["Chart", chartTab],
  equipment: ["Equipment", equipmentTab],
  revisions: ["Revisions", revisionsTab],
  disruption: ["Report a delay or breakdown", disruptionTab],
  risk: ["Risk", riskTab],
};

// A schedule never changes, so going from tab to tab need not load it again.
let last = null;

export async function schedulePage(page, { parts: [id, tab = "chart"], query, signal }) {
  if (!Object.hasOwn(TABS, tab)) throw new Error("A schedule has no such page.");
  const revisit = last?.schedule.id === id;
  const [stored, history] = await Promise.all([
    revisit ? last : load(id, signal),
    get(`schedules/${id}/history`, signal),
  ]);
  last = stored;
  const view = { ...stored, revisions: history.items, clock: new Clock(stored.timeline.origin), query, signal };
  const link = ([name, [title]]) =>
    h("a", { href: `#/schedules/${id}/${name}`, "aria-current": name === tab && "page" }, title);
  const tabs = h("nav.tabs", { "aria-label": "Views of this schedule" }, Object.entries(TABS).map(link));
  fill(page, title(view), standingOf(view), headlineFigures(view), tabs, await TABS[tab][1](view));
  if (revisit) tabs.querySelector("[aria-current]").focus({ preventScroll: true });
}

async function load(id, signal) {
  const [schedule, timeline] = await Promise.all([
    get(`schedules/${id}`, signal),
    get(`schedules/${id}/timeline`, signal),
  ]);
  return { schedule, timeline, job: await get(`jobs/${schedule.job_id}`, signal) };
}

function title({ schedule, job }) {
  const { id, kind, revision, kpis, method, solve_s } = schedule;
  const about = [
    h("span.badge", {}, revision ? `Revision ${revision}` : "Draft"),
    !schedule.complete && h("span.badge.failed", {}, "Incomplete"),
    `${KINDS[kind]}, ${count(kpis.moves, "move")}, found by ${method} in ${solve_s.toFixed(2)} s`,
    h("a", { href: `#/jobs/${job.id}` }, "Job"),
  ];
  const file = (name, part, ending) =>
    form(() => download(`schedules/${id}${part}`, id + ending), h("button", {}, name));
  const files = [
    file("Work queues (CSV)", "/work-queues.csv", "-work-queues.csv"),
    file("Chart (SVG)", "/chart.svg", ".svg"),
    file("JSON", "", ".json"),
  ];
  return heading(job.label ?? `${KINDS[kind]} schedule`, about, ...files);
}

function chartTab({ schedule, timeline, clock, signal }) {
  const content = (timeline.kind === "dispatch" ? dispatchChart : laneChart)(timeline, clock);
  const chart = new TimeChart(content, clock, signal);
  const findings = h("ul.findings", { "aria-label": "Findings" }, h("li", {}, "Looking for the bottleneck…"));
  // The chart does not wait for these.
  get(`schedules/${schedule.id}/analysis`, signal)
    .then(
      // The page already opens with what is unscheduled.
      ({ summary }) => summary.filter((sentence) => !schedule.unscheduled_summary.includes(sentence)),
      (error) => [`There is no analysis. ${error.message}`],
    )
    .then((sentences) =>
      fill(
        findings,
        sentences.map((sentence) => h("li", {}, sentence)),
      ),
    );
  return card(
    null,
    findings,
    timeline.end_at > timeline.start_at ? chart.element : h("p.empty", {}, "There is no work to draw."),
  );
}

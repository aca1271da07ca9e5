// One schedule: its figures, and a tab each for its chart, equipment, revisions, disruptions and risk.

import { download, get, session } from "../api.js";
import { contentOf } from "../charts/content.js";
import { TimeChart } from "../charts/time-chart.js";
import { card, fill, h, heading, tabs } from "../dom.js";
import { Clock, count, KINDS } from "../format.js";
import { form } from "../forms.js";
import { disruptionTab } from "../schedule/disruption.js";
import { equipmentTab } from "../schedule/equipment.js";
import { headlineFigures } from "../schedule/figures.js";
import { revisionsTab } from "../schedule/revisions.js";
import { riskTab } from "../schedule/risk.js";
import { standingOf } from "../schedule/standing.js";

const TABS = {
  chart: ["Chart", chartTab],
  equipment: ["Equipment", equipmentTab],
  revisions: ["Revisions", revisionsTab],
  disruption: ["What-if", disruptionTab],
  risk: ["Risk", riskTab],
};

// A schedule never changes, so going from tab to tab need not load it again.
let last = null;

export async function schedulePage(page, { parts: [id, tab = "chart"], query, signal }) {
  if (!Object.hasOwn(TABS, tab)) throw new Error("A schedule has no such page.");
  const revisit = last?.schedule.id === id;
  const stored = revisit ? last : await load(id, signal);
  last = stored;
  const plan = await get(`plans/${stored.schedule.plan_id}`, signal);
  const view = { ...stored, plan, clock: new Clock(stored.timeline.origin), query, signal };
  if (!isOffered(tab, view)) throw new Error("This API key may only read.");
  const address = (name) => `#/schedules/${id}/${name}`;
  const links = Object.entries(TABS).map(([name, [words]]) => isOffered(name, view) && [address(name), words]);
  const nav = tabs("Views of this schedule", links, address(tab));
  fill(page, title(view), standingOf(view), headlineFigures(view), nav, await TABS[tab][1](view));
  if (revisit) nav.querySelector("[aria-current]").focus({ preventScroll: true });
}

/** Someone who may only read sees a risk report that there is, and cannot start one. */
function isOffered(tab, { schedule, query }) {
  if (session.mayWrite) return true;
  return tab === "risk" ? Boolean(schedule.risk) || query.has("job") : tab !== "disruption";
}

async function load(id, signal) {
  const [schedule, timeline] = await Promise.all([
    get(`schedules/${id}`, signal),
    get(`schedules/${id}/timeline`, signal),
  ]);
  const isDraft = schedule.revision === null && schedule.parent_id !== null;
  const [job, parent] = await Promise.all([
    get(`jobs/${schedule.job_id}`, signal),
    isDraft && get(`schedules/${schedule.parent_id}`, signal),
  ]);
  return { schedule, timeline, job, parent };
}

function title({ schedule, job, plan }) {
  const { id, kind, revision, kpis, method, solve_s } = schedule;
  const about = [
    h("span.badge", {}, revision ? `Revision ${revision}` : "Draft"),
    !schedule.complete && h("span.badge.failed", {}, "Incomplete"),
    `${KINDS[kind]}, ${count(kpis.moves, "move")}, found by ${method} in ${solve_s.toFixed(2)} s`,
    h("a", { href: `#/jobs/${job.id}` }, "Job"),
    session.mayWrite && h("a", { href: `#/studies/new?schedule=${id}` }, "What would it take?"),
    plan.revision > 0 && h("a", { href: `#/plans/${plan.id}` }, "Live board"),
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
  const chart = new TimeChart(signal);
  chart.show(contentOf(timeline, clock), clock);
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

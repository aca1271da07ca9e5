// Starts a risk report on a schedule, and shows how its results are spread.

import { follow, get, post, session } from "../api.js";
import { distributionPlot } from "../charts/plots.js";
import { card, fill, h, notice, table, tiles } from "../dom.js";
import { count, duration, number, percent } from "../format.js";
import { field, form, select } from "../forms.js";
import { blocked } from "../plan/vessels.js";

const PRESETS = {
  dispatch: [
    ["vos", "Slower cranes and driving (Vos)"],
    ["meersmans_low", "Times within 10% (Meersmans)"],
    ["meersmans_high", "Times within 20% (Meersmans)"],
  ],
  yard: [["van_dijk", "Late trucks (Van Dijk)"]],
};

export function riskTab({ schedule, job, clock, query, signal }) {
  const noise = select([["", "The problem's own, or the usual"], ...PRESETS[schedule.kind]], { class: "wide" });
  const scenarios = h("input", { type: "number", value: 1000, required: true });
  const due = h("input", clock.input(null));
  const result = h("div");

  async function start() {
    const request = {
      scenarios: scenarios.value,
      due_at: clock.read(due.value),
      uncertainty: noise.value ? { preset: noise.value } : null,
      label: job.label,
    };
    const started = await post(`schedules/${schedule.id}/evaluate`, request);
    history.replaceState(null, "", `#/schedules/${schedule.id}/risk?job=${started.id}`);
    await show(started.id);
  }

  async function show(jobId) {
    const stop = session.mayWrite && form(() => post(`jobs/${jobId}/cancel`), h("button", {}, "Stop"));
    fill(result, notice("info", h("div.actions", {}, "Replaying the work queues…", stop)));
    const ended = await follow(jobId, () => {}, signal);
    if (ended.status !== "succeeded")
      return fill(result, notice("error", ended.error?.detail ?? "The report was stopped."));
    fill(result, reportView(await get(`jobs/${jobId}/report`, signal), clock, signal));
  }

  if (/^\w+$/.test(query.get("job") ?? ""))
    show(query.get("job")).catch((error) => fill(result, notice("error", error.message)));
  else if (schedule.risk) fill(result, reportView(schedule.risk, clock, signal));
  const fields = h(
    "div.row",
    {},
    field("Noise", noise, { pointer: "^/uncertainty" }),
    field("Scenarios", scenarios, { pointer: "^/scenarios" }),
    field("Finish by", due, { hint: "Optional: gives the chance of making it.", pointer: "^/due_at" }),
  );
  const about = h(
    "p.hint",
    {},
    "Replays this schedule's work queues many times, with handling times and arrivals that vary.",
  );
  const asking = session.mayWrite && form(start, fields, h("button.primary", {}, "Run a risk report"));
  return [card(null, about, asking), result];
}

function reportView(report, clock, signal) {
  const { kind, complete, vessels } = report;
  const finishes = complete || (kind === "dispatch" && vessels.every((vessel) => !vessel.blocked_moves));
  const measures = measuresOf(report, finishes, clock);
  return card(
    `Over ${count(report.scenarios, "scenario")}`,
    headline(report, finishes, clock),
    measures.length > 0 && distributions(measures, kind, signal),
  );
}

/** Only what can finish has a finish, and only a complete schedule an objective. */
function measuresOf({ complete, objective, finish, vessels }, finishes, clock) {
  const timed = (name, distribution) => ({ name, distribution, show: (at) => clock.show(at), spread: duration, clock });
  const whole = (value) => number(Math.round(value));
  return [
    finishes && timed(vessels.length ? "Finish of the last vessel" : "End of the last move", finish),
    ...vessels
      .filter(({ id, blocked_moves }) => id !== null && !blocked_moves)
      .map(({ id, finish }) => timed(`Finish of ${id}`, finish)),
    complete && { name: "Objective", distribution: objective, show: whole, spread: number },
  ].filter(Boolean);
}

function headline({ complete, objective, finish, vessels }, finishes, clock) {
  const time = (at) => clock.show(at);
  const stuck = vessels.filter((vessel) => vessel.blocked_moves).map(({ id }) => id ?? "The vessel");
  const why = stuck.length ? `${stuck.join(", ")} cannot finish` : "Some moves cannot be done";
  const chanceOf = ({ id, finish: { due_at, on_time } }) => [
    `${id} on time`,
    percent(on_time.value),
    `Due ${time(due_at)}`,
  ];
  return tiles([
    finishes
      ? ["Expected finish", time(finish.mean.value), `${time(finish.nominal)} without noise`]
      : ["Expected finish", blocked(), why],
    finishes && ["19 times in 20, done by", time(finish.percentiles.p95.value), `${time(finish.max)} at worst`],
    ...vessels.filter((vessel) => vessel.finish.on_time && vessel.finish.due_at !== finish.due_at).map(chanceOf),
    finish.on_time && [
      `Chance of finishing by ${time(finish.due_at)}`,
      percent(finish.on_time.value),
      finishes ? `Between ${percent(finish.on_time.low)} and ${percent(finish.on_time.high)}` : why,
    ],
    complete && [
      "Expected objective",
      number(Math.round(objective.mean.value)),
      `${number(objective.nominal)} without noise`,
    ],
  ]);
}

function distributions(measures, kind, signal) {
  const plot = distributionPlot(signal);
  const choice = select(
    measures.map(({ name }, index) => [index, name]),
    { onchange: () => plot.draw(measures[choice.value]) },
  );
  // A lane is judged by its trucks' waits, and a quay by its finish.
  choice.value = kind === "dispatch" ? 0 : measures.length - 1;
  plot.draw(measures[choice.value]);
  const cells = ({ name, distribution: { nominal, mean, std, percentiles, max }, show, spread }) => [
    name,
    show(nominal),
    [show(mean.value), h("small", {}, `${show(mean.low)} to ${show(mean.high)}`)],
    spread(std.value),
    ...["p5", "p50", "p95"].map((rank) => show(percentiles[rank].value)),
    show(max),
  ];
  const titles = [
    "Measure",
    ">Without noise",
    ">Mean, with 95% interval",
    ">Spread",
    ">5th percentile",
    ">Median",
    ">95th percentile",
    ">Worst",
  ];
  return [field("Distribution of", choice), plot.element, table("Risk figures", titles, measures.map(cells))];
}

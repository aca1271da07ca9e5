// One job: its objective and bound closing in, live.

import { follow, get, post, session } from "../api.js";
import { convergencePlot } from "../charts/plots.js";
import { badge, card, fill, h, heading, notice, tiles } from "../dom.js";
import { gap, KINDS, moment, number, objectiveOf, TASKS } from "../format.js";
import { form } from "../forms.js";

export async function jobPage(page, { parts: [jobId], signal }) {
  let job = await get(`jobs/${jobId}`, signal);
  if (job.task === "evaluate") return location.replace(`#/schedules/${job.parent_id}/risk?job=${job.id}`);
  if (job.task === "study") return location.replace(`#/studies/${job.id}`);
  const points = [];
  const [status, figures, news] = [h("span", { role: "status" }), h("div"), h("div")];
  const plot = convergencePlot(signal);
  const stop = form(() => post(`jobs/${jobId}/cancel`), h("button", {}, "Stop and keep the best"));
  const open = h("a.button.primary");

  function show() {
    const { progress } = job;
    if (status.dataset.status !== job.status) fill(status, badge((status.dataset.status = job.status)));
    stop.hidden = job.finished_at !== null || !session.mayWrite;
    open.hidden = !progress.schedule_id;
    open.href = `#/schedules/${progress.schedule_id}`;
    open.textContent = job.status === "succeeded" ? "View schedule" : "View best so far";
    fill(figures, progressTiles(job));
    fill(news, newsOf(job));
    convergence.hidden = progress.complete === false;
    plot.draw(points, progress.elapsed_s);
  }

  const about = [
    status,
    `${KINDS[job.kind]} ${TASKS[job.task].toLowerCase()}, submitted ${moment(job.created_at)}`,
    h("code", {}, job.id),
  ];
  const explanation = h(
    "p.hint",
    {},
    "No schedule can beat the lower bound. Where the two lines meet, the best one is proven optimal.",
  );
  const convergence = card("Convergence", explanation, plot.element);
  fill(page, heading(job.label ?? "Job", about, stop, open), news, figures, convergence);
  show();

  function listen(event, data) {
    if (event === "progress") return points.push(data);
    if (event === "offline") return fill(news, notice("warning", "The service does not answer. Trying again…"));
    job = data;
    show();
  }
  await follow(jobId, listen, signal);
}

function progressTiles({ progress, options }) {
  const limit = options.time_limit_s ?? (options.iterations ? null : 10);
  const whole = progress.complete !== false;
  return tiles([
    ["Best objective", objectiveOf(progress), whole ? "Lower is better" : "Work is unscheduled"],
    whole && ["Lower bound", number(progress.lower_bound), "Nothing can do better"],
    whole && ["Gap", gap(progress), "The most that could still be won"],
    [
      "Solving time",
      `${progress.elapsed_s.toFixed(1)} s`,
      `${limit ? `Limit ${limit} s, method` : "Method"} ${options.method ?? "auto"}`,
    ],
  ]);
}

function newsOf(job) {
  if (job.error) return notice("error", h("strong", {}, `The job failed (${job.error.code}). `), job.error.detail);
  if (job.progress.complete === false)
    return notice("error", h("strong", {}, "Some work cannot be done. "), "The schedule says which, and why.");
  if (job.status !== "cancelled") return null;
  return notice(
    "info",
    job.schedule_id
      ? "Stopped. The best schedule found is kept as a draft, which you can adopt."
      : "Stopped before it had a schedule.",
  );
}

// One machine's next jobs, for a phone in its cab.

import { get } from "../api.js";
import { button, h, notice, update } from "../dom.js";
import { Clock, count, roughly } from "../format.js";
import { actsOn } from "./acting.js";
import { stoppageWords } from "./attention.js";
import { MACHINE_TYPES, Work } from "./work.js";

const JOBS_SHOWN = 8;
// A job stays this long after its time, since a machine that runs late has not been reported yet.
const OVERDUE_S = 120;
// An order comes with one revision only, so a page that has just opened asks for those of the last so many.
const ORDERS_BACK = 300;
const TITLES = {
  pickup: "Pick up at",
  drop: "Drop at",
  charge: "Charge at",
  discharge: "Discharge from",
  load: "Load on",
  stack: "Stack at",
  unstack: "Fetch at",
  handle: "Truck at",
  task: "Yard task at",
};

export const nextSteps = (steps, now) => steps.filter(({ at, end_at }) => Math.max(at + OVERDUE_S, end_at ?? 0) >= now);

export const jobTitle = ({ action, place }) => `${TITLES[action]} ${place.name}`;

export function cabView(live, signal, id) {
  const element = h("div.cab");
  let state = null;
  const acts = actsOn(live, () => state, signal);

  async function load(plan, signal) {
    const query = new URLSearchParams({ equipment: id, after: Math.max(0, plan.revision - ORDERS_BACK) });
    const schedule = await get(`plans/${plan.id}/schedule?${query}`, signal);
    const problem = await get(`schedules/${schedule.id}/problem?${new URLSearchParams({ equipment: id })}`, signal);
    const work = new Work(problem, schedule);
    const machine = work.machines.get(id);
    state = { plan, schedule, problem, machine, steps: work.stepsOf(id), clock: new Clock(problem.origin) };
  }

  function tick() {
    const { machine, clock } = state;
    const { now } = live;
    const steps = nextSteps(state.steps, now);
    const shown = steps.slice(0, JOBS_SHOWN);
    const horizon = steps[JOBS_SHOWN]?.at ?? Infinity;
    const breaks = (machine.breaks ?? []).filter(({ start_at, end_at }) => end_at > now && start_at < horizon);
    const rests = breaks.map(({ start_at, end_at }) => ({ action: "break", at: start_at, end_at }));
    const jobs = [...shown, ...rests].sort((a, b) => a.at - b.at).map((step) => job(step, machine, now, clock));
    const about = [MACHINE_TYPES[machine.type][0], `${count(steps.length, "job")} to go`, chargeOf(machine)];
    const name = h("div", {}, h("h2", {}, id), h("p.subtitle", {}, about.filter(Boolean).join(" · ")));
    update(
      element,
      h("a", { href: `#/plans/${state.plan.id}/machines` }, "All machines"),
      h("div.heading", {}, name, acts && button("Act", () => acts.onMachine(id))),
      h("div", {}, news(state, now)),
      jobs.length ? h("ol.jobs", { "aria-label": "Next jobs" }, jobs) : h("p.empty", {}, "There is no work for it."),
    );
  }
  return { element, load, tick };
}

function chargeOf({ battery }) {
  return (
    battery && `battery ${Math.round((100 * (battery.charge_kwh ?? battery.capacity_kwh)) / battery.capacity_kwh)}%`
  );
}

function news({ plan, schedule, machine: { id }, clock }, now) {
  const stoppage = plan.down.find((each) => each.id === id);
  const stuck = schedule.unscheduled.find(
    (each) => each.on_vehicle === id || (each.blocks_vessel && each.quay_crane === id),
  );
  const order = ({ action, move, bay }) =>
    notice("warning", h("strong", {}, `First ${action.replace("_", " ")} ${move}${bay ? ` at bay ${bay}` : ""}.`));
  return [
    stoppage && notice("error", h("strong", {}, stoppageWords(stoppage, clock)), h("p", {}, stoppage.reason)),
    stuck && notice("warning", h("strong", {}, "Some of its work is blocked. "), stuck.reason),
    schedule.orders.filter(({ end_at }) => end_at + OVERDUE_S >= now).map(order),
  ];
}

function job(step, machine, now, clock) {
  const { action, at, end_at, fetch_at, move, partner, slot } = step;
  const facts = [
    move?.container && move.id,
    action === "handle" && move.type,
    machine.type === "vehicle" && move && `${move.length_ft ?? 40} ft`,
    step.twin && `twin with ${step.twin}`,
    step.byItself && (action === "drop" ? "stack it yourself" : "unstack it yourself"),
    slot && `slot ${slot}`,
    partner && `with ${partner}`,
    fetch_at != null && `start at ${clock.show(fetch_at)}`,
    end_at != null && `until ${clock.show(end_at)}`,
  ];
  return h(
    `li${move ? "" : ".pause"}`,
    {},
    h("strong.what", {}, action === "break" ? "Break" : jobTitle(step)),
    h("span.when", {}, clock.show(at), h("small", {}, at > now ? `in ${roughly(at - now)}` : "now")),
    move && h("span.container", {}, move.container ?? move.id),
    h("small.facts", {}, facts.filter(Boolean).join(" · ")),
  );
}

// The live board: vessels, quay cranes, what is wrong, and the chart around now, on one screen.

import { get } from "../api.js";
import { contentOf } from "../charts/content.js";
import { TimeChart } from "../charts/time-chart.js";
import { h, update } from "../dom.js";
import { count, number, percent } from "../format.js";
import { headlineFigures } from "../schedule/figures.js";
import { actsOn } from "./acting.js";
import { corrections, obstacles } from "./attention.js";
import { KEPT_S, Past } from "./past.js";
import { loadRevision } from "./revision.js";
import { inOrder, vesselCard } from "./vessels.js";

const TREND_POINTS = 60;
const REJECTIONS_SHOWN = 5;
// A rate over less time or fewer moves than this says little.
const LEAST_RATED_MOVES = 5;
const LEAST_RATED_S = 600;
const HANDOVERS = ["pickup", "drop", "put", "take"];
// What the rest of the board takes of a window's height, and what a row of the chart takes.
const AROUND_ROWS_PX = 450;
const ROW_PX = 20;

export function boardView(live, signal) {
  const past = new Past();
  let state = null;
  const acts = actsOn(live, () => state, signal);
  const chart = new TimeChart(signal, acts);
  const vessels = h("div.vessels", { tabindex: 0, role: "group", "aria-label": "Finishes" });
  const cranes = h("ul.cranes", { tabindex: 0, "aria-label": "Cranes' rates" });
  const trouble = h("div");
  const reported = h("div");

  async function load(plan, signal) {
    const every = Math.ceil(plan.revision / TREND_POINTS);
    const [revision, trend, rejected] = await Promise.all([
      loadRevision(plan, signal),
      get(`plans/${plan.id}/revisions?every=${every}&limit=${TREND_POINTS + 2}`, signal),
      get(`plans/${plan.id}/reports?rejected=true&limit=${REJECTIONS_SHOWN}`, signal),
      past.catchUp(plan, signal),
    ]);
    const { timeline, clock } = revision;
    if (state === null && plan.kind === "dispatch") chart.folded = firstFolds(timeline);
    state = revision;
    const cards = inOrder(plan.vessels).map((vessel) => vesselCard(vessel, trend.items, clock));
    update(vessels, plan.kind === "dispatch" ? h("ul", {}, cards) : headlineFigures(revision));
    update(cranes, craneTiles(revision, past, acts));
    const recent = rejected.items.filter(({ now }) => now === null || now >= plan.now - 4 * KEPT_S);
    update(reported, corrections(recent, past.warnings, clock));
    const content = contentOf(past.before(timeline, plan.down), clock, { dense: true });
    chart.show((folded) => withStuck(content(folded), revision.schedule.unscheduled), clock, live.now);
  }

  function tick() {
    const plan = { ...state.plan, attention: live.plan.attention };
    update(trouble, obstacles(plan, state.schedule.unscheduled, state.clock, acts));
    if (chart.window.now !== live.now) chart.moveNow(live.now);
  }

  const panel = (name, content) => h("section.card", { tabindex: 0, "aria-label": name }, h("h2", {}, name), content);
  const side = h("div.side", {}, panel("Down or blocked", trouble), panel("Warnings and rejected reports", reported));
  const element = h("div.board", {}, vessels, cranes, h("div.card.live-chart", {}, chart.element), side);
  return { element, load, tick };
}

/** Stuck work has no bars, but is found by the search box, to be acted on. */
function withStuck(content, unscheduled) {
  return { ...content, containers: new Map([...unscheduled.map(({ id }) => [id, null]), ...content.containers]) };
}

/** Groups are folded from the bottom up, until the rest fit. */
function firstFolds({ equipment, chargers = [], lanes = [] }) {
  const fit = (lines) => lines.length * ROW_PX <= innerHeight - AROUND_ROWS_PX;
  const groups = fit([...equipment, ...chargers]) ? [] : ["Yard cranes", "Chargers"];
  if (!fit(equipment.filter(({ type }) => type !== "yard_crane"))) groups.push("Vehicles");
  return new Set([...groups, ...lanes.map(({ id }) => `Lane ${id}`)]);
}

function craneTiles({ plan, schedule, problem, clock }, past, acts) {
  const { kpis, unscheduled } = schedule;
  const halted = new Set(unscheduled.filter((entry) => entry.blocks_vessel).map((entry) => entry.quay_crane));
  const vessels = new Map(problem.quay_cranes?.map(({ id, vessel }) => [id, vessel]));

  function figuresOf(crane) {
    const stoppage = plan.down.find(({ id }) => id === crane.id);
    const lately = rateLately(past, crane.id, plan.now);
    if (stoppage)
      return ["Down", stoppage.until === null ? "Indefinitely" : `Until ${clock.show(stoppage.until, false)}`];
    if (!crane.moves) return halted.has(crane.id) ? ["Blocked", "It cannot go on"] : ["–", "No work left"];
    if (plan.kind === "yard")
      return [[percent(crane.utilisation), h("small", {}, " in use")], count(crane.moves, "move")];
    const rate =
      crane.moves < LEAST_RATED_MOVES
        ? [number(crane.moves), h("small", {}, " left")]
        : [crane.moves_per_hour.toFixed(0), h("small", {}, "/h plan")];
    if (halted.has(crane.id)) return [rate, h("span.bad", {}, `Blocked at ${clock.show(crane.finish_at, false)}`)];
    return [rate, lately === null ? `${number(crane.moves)} to go` : `${lately.toFixed(0)}/h lately`];
  }

  return (kpis.quay_cranes ?? kpis.cranes).map((crane) => {
    const [figure, note] = figuresOf(crane);
    const content = [
      h("span.name", { title: crane.id }, crane.id, " ", h("small", {}, vessels.get(crane.id))),
      h("strong", {}, figure),
      h("small", {}, note),
    ];
    const style = ["Down", "Blocked"].includes(figure) ? ".crane.stopped" : ".crane";
    const onclick = () => acts.onMachine(crane.id);
    return h(
      "li",
      {},
      acts ? h(`button${style}`, { type: "button", onclick }, content) : h(`div${style}`, {}, content),
    );
  });
}

/** The containers an hour that a crane has handed over, in as much of the past as is known. */
function rateLately(past, id, now) {
  const seconds = now - past.knownFrom;
  const handovers = past
    .stepsOf(id)
    .filter((step) => HANDOVERS.includes(step.action) && step.start_at >= past.knownFrom);
  const containers = handovers.length + handovers.filter((step) => step.twin_with).length;
  return seconds < LEAST_RATED_S ? null : (3600 * containers) / seconds;
}

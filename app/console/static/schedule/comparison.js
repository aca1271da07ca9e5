// Two standings of a plan side by side, vessel by vessel.

import { h, table } from "../dom.js";
import { byName, count, duration, number, objectiveOf, shift } from "../format.js";
import { blocked, margin, vesselName } from "../plan/vessels.js";

/** What a preview or a revision in brief says, from a whole schedule. */
export function standingIn({ kpis, objective, complete, unscheduled }) {
  const vessels = (kpis.vessels ?? []).map((each) => (each.blocked_moves ? { ...each, finish_at: null } : each));
  return { vessels, objective, complete, unscheduled_count: unscheduled.length };
}

/** Each vessel's name, and how it stands in the one and in the other. */
function pairs(before, after) {
  const [old, fresh] = [before, after].map(({ vessels }) => new Map(vessels.map((v) => [vesselName(v.id), v])));
  const names = [...new Set([...old.keys(), ...fresh.keys()])].sort(byName);
  return names.map((name) => [name, old.get(name), fresh.get(name)]);
}

function change(old, fresh) {
  if (!old || !fresh) return old ? "No work left" : "New";
  const more = fresh.blocked_moves - old.blocked_moves;
  if (fresh.blocked_moves && !old.blocked_moves) return "Blocked";
  if (fresh.blocked_moves)
    return more ? `${number(Math.abs(more))} ${more < 0 ? "fewer" : "more"} blocked` : "Still blocked";
  return old.blocked_moves ? "No longer blocked" : shift(fresh.finish_at - old.finish_at, duration);
}

export function vesselChangesInWords(before, after) {
  const changes = pairs(before, after).map(([name, old, fresh]) => [name, change(old, fresh)]);
  const news = changes
    .filter(([, words]) => words !== shift(0))
    .map(([name, words]) => `${name}: ${words.toLowerCase()}`);
  return news.length ? news.map((line) => h("div", {}, line)) : shift(0);
}

/** Each side is [title, standing]. A lane has no vessels, and is compared by its objective. */
export function effectTable([beforeTitle, before], [afterTitle, after], clock) {
  const sides = [`>${beforeTitle}`, `>${afterTitle}`];
  const vessels = pairs(before, after);
  if (!vessels.length) {
    const row = (name, show) => [name, show(before), show(after)];
    const rows = [
      row("Objective (lower is better)", objectiveOf),
      row("Moves that cannot be done", (standing) => number(standing.unscheduled_count)),
    ];
    return table("Effect", ["Figure", ...sides], rows);
  }
  const finish = (vessel) => {
    if (!vessel) return "–";
    return vessel.blocked_moves ? blocked(count(vessel.blocked_moves, "blocked move")) : clock.show(vessel.finish_at);
  };
  const anyDue = after.vessels.some(({ due_at }) => due_at != null);
  const cells = ([name, old, fresh]) => [
    h("strong", {}, name),
    finish(old),
    finish(fresh),
    change(old, fresh),
    ...(anyDue ? [(fresh && margin(fresh)) ?? "–"] : []),
  ];
  const titles = ["Vessel", ...sides, ">Change", ...(anyDue ? [">Against its due time"] : [])];
  return table("Effect by vessel", titles, vessels.map(cells));
}

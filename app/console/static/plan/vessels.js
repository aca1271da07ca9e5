// A vessel's finish: against its due time, and as it has moved from revision to revision.

import { h, svg } from "../dom.js";
import { byName, count, roughly, shift } from "../format.js";

const TREND_PX = { width: 120, height: 36 };
// A trend's height stands for at least this, so that a drift of seconds looks as small as it is.
const LEAST_RANGE_S = 600;

/** A reschedule gives the name `vessel` to the one that has none. */
export const vesselName = (id) => (id === null || id === "vessel" ? "The vessel" : id);

/** The API's order changes as work is done or blocked, and a vessel should keep its place on a screen. */
export const inOrder = (vessels) => vessels.toSorted((a, b) => byName(vesselName(a.id), vesselName(b.id)));

/** Stands where a finish would, for what has none. */
export const blocked = (words = "Blocked") => h("strong.bad", {}, words);

export function margin({ finish_at, due_at }) {
  if (finish_at == null || due_at == null) return null;
  const late = finish_at > due_at;
  const words = `${roughly(Math.abs(finish_at - due_at))} ${late ? "late" : "to spare"}`;
  return h(`span.badge.${late ? "late" : "succeeded"}`, {}, words);
}

/** `revisions` are some of the plan's in brief, from the first to the current one. */
export function vesselCard(vessel, revisions, clock) {
  const name = vesselName(vessel.id);
  const finishIn = ({ vessels }) => vessels.find(({ id }) => vesselName(id) === name)?.finish_at ?? null;
  const finishes = revisions.map(finishIn);
  const first = finishes.find((finish) => finish !== null);
  const { finish_at, due_at, blocked_moves } = vessel;
  const isOver = !blocked_moves && finish_at <= revisions.at(-1).now;
  const due = due_at != null && `Due ${clock.show(due_at, false)}`;
  const moved = finish_at === first ? "As first planned" : `${shift(finish_at - first)} than first planned`;
  return h(
    `li.vessel${blocked_moves ? ".stopped" : finish_at > due_at ? ".late" : ""}`,
    {},
    h("h2", { title: name }, name),
    h("span.due", {}, [isOver && "Finished", due].filter(Boolean).join(" · ")),
    h("p.finish", {}, blocked_moves ? blocked() : clock.show(finish_at, false), margin(vessel)),
    trend(finishes, due_at),
    h("p.moved", {}, blocked_moves ? `${count(blocked_moves, "move")} cannot be done` : moved),
  );
}

/** The finish by revision, later being higher. The dashed line is the due time, where that is near. */
function trend(finishes, due_at) {
  const { width, height } = TREND_PX;
  const known = finishes.filter((finish) => finish !== null);
  if (finishes.length < 2 || !known.length) return h("span.trend");
  const middle = (Math.min(...known) + Math.max(...known)) / 2;
  const range = Math.max(LEAST_RANGE_S, 1.25 * (Math.max(...known) - Math.min(...known)));
  const y = (at) => (height * (0.5 - (at - middle) / range)).toFixed(1);
  const x = (index) => ((width * index) / finishes.length).toFixed(1);
  const step = (finish, index) => `${finishes[index - 1] == null ? "M" : "L"}${x(index)} ${y(finish)}H${x(index + 1)}`;
  const line = finishes.map((finish, index) => (finish === null ? "" : step(finish, index))).join("");
  return svg(
    "svg",
    { class: "trend", viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", "aria-hidden": "true" },
    due_at != null && svg("path", { class: "due", d: `M0 ${y(due_at)}H${width}` }),
    svg("path", { d: line }),
  );
}

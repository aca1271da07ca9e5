// The home page: the plans by label, with those that need attention first.

import { get, keepRefreshing, session } from "../api.js";
import { card, fill, h, heading, table, update } from "../dom.js";
import { byName, Clock, count, KINDS, moment, plainly } from "../format.js";
import { field } from "../forms.js";
import { blocked, inOrder, margin, vesselName } from "../plan/vessels.js";

const PAGE_SIZE = 100;
const VESSELS_SHOWN = 4;
// From the gravest down, as the API lists them.
const GRAVITY = ["failing", "blocked", "unscheduled", "down", "late", "rejected"];
const GRAVE = GRAVITY.slice(0, 3);

const nameOf = (plan) => plan.label ?? plan.id;
const rankOf = ({ attention }) => (attention.length ? GRAVITY.indexOf(attention[0].code) : GRAVITY.length);

export async function plansPage(page, { query, signal }) {
  const address = `plans?${new URLSearchParams({ ...Object.fromEntries(query), limit: PAGE_SIZE })}`;
  let found = await get(address, signal);
  const list = h("div");
  const trouble = h("div");
  const search = h("input", { type: "search", placeholder: "Any part of it", oninput: show });

  function show() {
    const words = search.value.trim().toLowerCase();
    const plans = found.items.filter((plan) => nameOf(plan).toLowerCase().includes(words));
    const older = found.next_cursor && h("a", { href: `#/plans?cursor=${found.next_cursor}` }, "Older plans");
    update(list, plans.length ? sections(plans) : none(words), older && h("p.more", {}, older));
  }

  const start = session.mayWrite && h("a.button.primary", { href: "#/new" }, "New job");
  const finding = h("div.inline", { role: "search" }, field("Label", search));
  fill(
    page,
    heading("Plans", "What needs attention comes first. The list updates by itself.", finding, start),
    trouble,
    list,
  );
  show();

  async function refresh(signal) {
    found = await get(address, signal);
    show();
  }
  await keepRefreshing(refresh, trouble, signal);
}

function none(words) {
  const start = session.mayWrite && [h("a", { href: "#/new" }, "Start from an example"), "."];
  return card(null, h("p.empty", {}, words ? "No plan has such a label." : ["There are no plans yet. ", start]));
}

function sections(plans) {
  // By label and not by the last change, so that the rows of live plans keep their places.
  const inOrder = plans.toSorted((a, b) => rankOf(a) - rankOf(b) || byName(nameOf(a), nameOf(b)) || byName(a.id, b.id));
  const groups = Map.groupBy(inOrder, ({ attention }) => (attention.length ? "Need attention" : "On course"));
  const titles = ["Plan", "State", "Vessels finish", "Last change"];
  return [...groups].map(([name, own]) => card(name, h("div.plans", {}, table(name, titles, own.map(cells)))));
}

function cells(plan) {
  const { id, kind, revision, now, attention, vessels } = plan;
  const clock = new Clock(plan.origin);
  const reason = ({ code, detail }) =>
    h(`div.reason.${GRAVE.includes(code) ? "grave" : "warning"}`, {}, plainly(detail));
  const finish = (vessel) =>
    h(
      "div.finish",
      {},
      h("span", {}, vesselName(vessel.id)),
      vessel.blocked_moves ? blocked() : h("strong", {}, clock.show(vessel.finish_at, false)),
      margin(vessel),
    );
  const more =
    vessels.length > VESSELS_SHOWN && h("small", {}, `and ${count(vessels.length - VESSELS_SHOWN, "other")}`);
  return [
    [h("a.name", { href: `#/plans/${id}` }, nameOf(plan)), h("small", {}, KINDS[kind])],
    h(
      "div.words",
      {},
      attention.length ? attention.map(reason) : revision ? "All work is planned." : "No revision yet.",
    ),
    vessels.length ? [inOrder(vessels).slice(0, VESSELS_SHOWN).map(finish), more] : "–",
    [moment(plan.changed_at), revision > 0 && h("small", {}, `Revision ${revision}, planned from ${clock.show(now)}`)],
  ];
}

// The list of studies.

import { get, keepRefreshing, session } from "../api.js";
import { badge, card, fill, h, heading, table, update } from "../dom.js";
import { KINDS, moment } from "../format.js";

const TITLES = ["Study", "Status", "Kind", ">Solves ended", "Submitted"];

export async function studiesPage(page, { query, signal }) {
  const address = `jobs?${new URLSearchParams({ ...Object.fromEntries(query), task: "study" })}`;
  const list = h("div");
  const trouble = h("div");

  async function refresh(signal) {
    const { items, next_cursor } = await get(address, signal);
    update(
      list,
      items.length ? table("Studies", TITLES, items.map(cells)) : h("p.empty", {}, "There are no studies yet."),
      next_cursor && h("p.more", {}, h("a", { href: `#/studies?cursor=${next_cursor}` }, "Older studies")),
    );
  }

  await refresh(signal);
  const start = session.mayWrite && h("a.button.primary", { href: "#/studies/new" }, "New study");
  fill(page, heading("Studies", "What more or less equipment would give.", start), trouble, card(null, list));
  await keepRefreshing(refresh, trouble, signal);
}

function cells({ id, label, status, kind, progress, created_at }) {
  return [
    h("a.name", { href: `#/studies/${id}` }, label ?? id),
    badge(status),
    KINDS[kind],
    `${progress.solves_ended} of ${progress.solves}`,
    moment(created_at),
  ];
}

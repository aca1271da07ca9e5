// The board's two lists: what is down or blocked, and what was wrong in the reports.

import { h } from "../dom.js";
import { byName, count, number, plainly } from "../format.js";
import { vesselName } from "./vessels.js";

const STUCK_SHOWN = 10;
const LIST = new Intl.ListFormat("en-GB");
// Every shift has these all the time, since real times differ from planned ones.
const ROUTINE = ["assumption_corrected", "assumptions_revised", "inferred", "late_report", "outdated"];

function entry(tone, title, lines, action) {
  const words = h(
    "div",
    {},
    h("strong", {}, title),
    lines.filter(Boolean).map((line) => h("p", {}, plainly(line))),
  );
  return h(`li.${tone}`, {}, words, action);
}

export function stoppageWords({ since, until }, clock) {
  const back = until === null ? "until restored" : `until ${clock.show(until, false)}`;
  return since === null ? `Down, ${back}` : `Down since ${clock.show(since, false)}, ${back}`;
}

/** `acts` is null for someone who may only read. */
export function obstacles(plan, unscheduled, clock, acts) {
  const failing = plan.attention.filter(({ code }) => code === "failing");
  const act = (id, name, onclick) => h("button", { type: "button", "aria-label": `Act on ${id}`, onclick }, name);

  function machine(stoppage) {
    const { id, until, reason } = stoppage;
    const action = acts && act(id, "Act", () => acts.onMachine(id));
    return entry(until === null ? "grave" : "warning", id, [stoppageWords(stoppage, clock), reason], action);
  }

  function cause({ stuck, all }) {
    const vessels = [...new Set(all.filter((each) => each.blocks_vessel).map((each) => vesselName(each.vessel)))];
    const blocking = vessels.length ? `, blocking ${LIST.format(vessels.sort(byName))}` : "";
    const title = `${count(all.length, "move")} stuck${blocking}`;
    const element = entry("grave", title, [`${stuck[0].reason} ${stuck[0].remedy}`]);
    const chip = ({ id }) => (acts ? act(id, id, () => acts.onMove(id)) : h("span.badge", {}, id));
    const more = stuck.length > STUCK_SHOWN && h("small", {}, `and ${number(stuck.length - STUCK_SHOWN)} more`);
    element.firstChild.append(h("div.chips", {}, stuck.slice(0, STUCK_SHOWN).map(chip), more));
    return element;
  }

  const entries = [
    ...failing.map(({ detail }) => entry("grave", "The plan is not being replanned", [detail])),
    ...plan.down.toSorted((a, b) => (b.until === null) - (a.until === null)).map(machine),
    ...causesOf(unscheduled).map(cause),
  ];
  return entries.length ? h("ul.entries", {}, entries) : h("p.calm", {}, "Nothing is down or blocked.");
}

/** For each remedy, the work that is `stuck` for lack of it, and `all` that this holds up. The largest comes first. */
function causesOf(unscheduled) {
  const followers = Map.groupBy(unscheduled, (each) => each.blocked_by);
  const ids = new Set(unscheduled.map(({ id }) => id));
  const heads = unscheduled.filter(({ blocked_by }) => !ids.has(blocked_by));

  function withFollowers(stuck) {
    const all = new Set(stuck);
    for (const { id } of all) for (const follower of followers.get(id) ?? []) all.add(follower);
    return { stuck, all: [...all] };
  }

  const causes = [...Map.groupBy(heads, ({ remedy }) => remedy).values()].map(withFollowers);
  return causes.sort((a, b) => b.all.length - a.all.length);
}

/** `reports` are those with rejected events, newest first. */
export function corrections(reports, warnings, clock) {
  const rejection = ({ now, asked_by, rejected }) => {
    const report = `${now === null ? "" : ` at ${clock.show(now, false)}`}${asked_by ? `, from ${asked_by}` : ""}`;
    return entry("grave", `${count(rejected.length, "event")} rejected${report}`, [rejected[0].detail]);
  };
  const notable = warnings.filter(({ code }) => !ROUTINE.includes(code));
  const kind = ([code, alike]) => {
    const name = code.replaceAll("_", " ").replace(/^./, (letter) => letter.toUpperCase());
    const times = alike.length > 1 ? `, ${number(alike.length)} times, last` : "";
    return entry("warning", `${name}${times} at ${clock.show(alike[0].now, false)}`, [alike[0].detail]);
  };
  const entries = [...reports.map(rejection), ...[...Map.groupBy(notable.toReversed(), ({ code }) => code)].map(kind)];
  const routine = warnings.length - notable.length;
  return [
    entries.length ? h("ul.entries", {}, entries) : h("p.calm", {}, "None."),
    routine > 0 && h("p.hint", {}, `Lately, ${count(routine, "routine correction")} of times that were assumed.`),
  ];
}

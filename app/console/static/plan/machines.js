// A plan's machines, each with a link to its next jobs.

import { card, h, update } from "../dom.js";
import { stoppageWords } from "./attention.js";
import { cabView, jobTitle, nextSteps } from "./cab.js";
import { loadRevision } from "./revision.js";
import { MACHINE_TYPES, machinesOf, Work } from "./work.js";

export function machinesView(live, signal, query) {
  if (query.has("id")) return cabView(live, signal, query.get("id"));
  const element = h("div");
  let state = null;
  let steps = null;

  async function load(plan, signal) {
    state = await loadRevision(plan, signal, ["schedule", "problem"]);
    const work = new Work(state.problem, state.schedule);
    steps = new Map([...work.machines.keys()].map((id) => [id, work.stepsOf(id)]));
  }

  function link({ id }) {
    const { plan, clock } = state;
    const stoppage = plan.down.find((each) => each.id === id);
    const [next] = nextSteps(steps.get(id), live.now);
    const work = next ? `${clock.show(next.at, false)} ${jobTitle(next)}` : "No work";
    const href = `#/plans/${plan.id}/machines?${new URLSearchParams({ id })}`;
    const words = [h("strong", {}, id), h("small", {}, stoppage ? stoppageWords(stoppage, clock) : work)];
    return h("li", {}, h(`a${stoppage ? ".stopped" : ""}`, { href }, words));
  }

  function tick() {
    const groups = [...Map.groupBy(machinesOf(state.problem), ({ type }) => type)];
    const group = ([type, machines]) => card(MACHINE_TYPES[type][1], h("ul.machines", {}, machines.map(link)));
    update(element, groups.map(group));
  }
  return { element, load, tick };
}

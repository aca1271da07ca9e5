// Starts a study: one schedule's work, with other numbers of vehicles, cranes, slots or chargers.

import { get, post } from "../api.js";
import { card, fill, h, heading, table } from "../dom.js";
import { count, number, roughly } from "../format.js";
import { fault, field, form, select } from "../forms.js";

// The service refuses more. Asking first keeps a slip of the finger from making millions.
const MOST_VARIATIONS = 50;
const RANGE = /^(\d+) *(?:to|-|–) *(\d+)(?: *by *(\d+))?$/;

export async function newStudyPage(page, { query, signal }) {
  const id = query.get("schedule");
  const top = heading("What would it take?", "Solve the same work with more or less equipment, and compare.");
  if (!/^\w+$/.test(id ?? "")) return fill(page, top, choiceOfPlan((await get("plans", signal)).items));
  const [schedule, problem] = await Promise.all([
    get(`schedules/${id}`, signal),
    get(`schedules/${id}/problem`, signal),
  ]);
  const job = await get(`jobs/${schedule.job_id}`, signal);
  const source = h("a", { href: `#/schedules/${id}` }, job.label ?? "this schedule");
  const revision = schedule.revision ? `, revision ${schedule.revision}` : "";
  const about = h(
    "p",
    {},
    `The ${count(problem.moves.length, "move")} of `,
    source,
    `${revision}. Its plan stays as it is.`,
  );
  fill(page, top, card(null, about, studyForm(id, problem, job.label)));
}

function choiceOfPlan(plans) {
  const link = ({ id, label, schedule_id }) =>
    h("a.name", { href: `#/studies/new?schedule=${schedule_id}` }, label ?? id);
  const rows = plans.filter((plan) => plan.schedule_id).map((plan) => [link(plan), number(plan.revision)]);
  const none = h("p.empty", {}, "A study starts from a plan. ", h("a", { href: "#/new" }, "Make one first"), ".");
  return card("Choose a plan", rows.length ? table("Plans", ["Plan", ">Revision"], rows) : none);
}

/** What the problem has that can be varied, each as [field, name, the numbers that it has now]. */
function settingsOf(problem) {
  const serving = (machines = []) => machines.filter((machine) => !machine.out_of_service);
  if (problem.kind === "yard") return [["lane_cranes", "Cranes", [problem.cranes.length]]];
  const slots = (cranes) => cranes.map((crane) => crane.buffer?.slots ?? 0);
  const byLane = Map.groupBy(problem.yard_cranes, (crane) => crane.lane);
  const lanes = [...byLane].filter(([lane]) => lane !== undefined).map(([, cranes]) => cranes.length);
  return [
    ["vehicles", "Vehicles", [serving(problem.vehicles).length].filter(Boolean)],
    ["lane_cranes", "Cranes in a lane", lanes],
    ["quay_slots", "Slots under a quay crane", slots(problem.quay_cranes)],
    ["yard_slots", "Slots at a yard crane", slots(byLane.get(undefined) ?? [])],
    ["chargers", "Chargers", [serving(problem.chargers).length].filter(Boolean)],
  ].filter(([, , numbers]) => numbers.length);
}

function studyForm(schedule_id, problem, name) {
  const settings = settingsOf(problem).map(([key, title, numbers]) => ({ key, title, numbers, input: h("input") }));
  const lane = select([["", "Every lane"], ...(problem.lanes ?? []).map(({ id }) => [id, id])]);
  const combined = h("input", { type: "checkbox" });
  const limit = h("input", { type: "number", step: "any", value: 5, required: true });
  const label = h("input.wide", { maxlength: 200, value: name });
  const size = h("small", { role: "status" });

  function variations() {
    const where = (key) => key === "lane_cranes" && lane.value && { lanes: [lane.value] };
    const lists = settings
      .map(({ key, input }) => numbersIn(input.value, key).map((value) => ({ [key]: value, ...where(key) })))
      .filter((list) => list.length);
    const sizes = lists.map((list) => list.length);
    if (!lists.length) throw fault(`/${settings[0].key}`, "Give the numbers to try, here or in another field.");
    const total = sizes.reduce((all, each) => (combined.checked ? all * each : all + each));
    if (total > MOST_VARIATIONS)
      throw fault(null, `That makes ${number(total)} variations. The limit is ${MOST_VARIATIONS}.`);
    if (!combined.checked) return lists.flat();
    return lists.reduce((all, list) => all.flatMap((one) => list.map((other) => ({ ...one, ...other }))));
  }

  function showSize() {
    try {
      const solves = variations().length + 1;
      size.textContent = `${solves} solves, one of them as it is: up to ${roughly(solves * limit.value)} of solving.`;
    } catch {
      size.textContent = "";
    }
  }

  async function start() {
    const options = { time_limit_s: limit.value };
    const job = await post("studies", { schedule_id, variations: variations(), options, label: label.value || null });
    location.hash = `#/studies/${job.id}`;
  }

  function settingField({ key, title, numbers, input }) {
    const now = [...new Set([Math.min(...numbers), Math.max(...numbers)])].join(" to ");
    return [
      field(title, input, { hint: `Now ${now}.`, pointer: `/${key}$` }),
      key === "lane_cranes" && problem.lanes?.length > 1 && field("In", lane),
    ];
  }

  const element = form(
    start,
    h("p.hint", {}, "Fill in what should vary, as a list such as 20, 25, 30 or a range such as 10 to 40 by 5."),
    h("div.row", {}, settings.map(settingField)),
    settings.length > 1 &&
      h("div.checks", {}, h("label.check", {}, combined, "Try every combination, not one change at a time")),
    h(
      "div.row",
      {},
      field("Label", label, { pointer: "^/label" }),
      field("Time limit in seconds", limit, { hint: "For each solve.", pointer: "^/options/time_limit_s" }),
    ),
    h("div.actions", {}, h("button.primary", {}, "Start the study"), size),
  );
  element.oninput = showSize;
  return element;
}

function numbersIn(text, key) {
  const parts = text.split(/[,;]/).map((part) => part.trim());
  const numbers = parts.filter(Boolean).flatMap((part) => {
    if (/^\d+( +\d+)*$/.test(part)) return part.split(/ +/).map(Number);
    const [, first, last, step = 1] = (part.match(RANGE) ?? []).map((digits) => digits && Number(digits));
    const length = Math.floor((last - first) / step) + 1;
    if (!(length >= 1 && step > 0)) throw fault(`/${key}`, `"${part}" is neither a whole number nor a rising range.`);
    if (length > MOST_VARIATIONS) throw fault(`/${key}`, `"${part}" has more than ${MOST_VARIATIONS} numbers.`);
    return Array.from({ length }, (_, index) => first + index * step);
  });
  return [...new Set(numbers)];
}

// Starts a job from an example or from the planner's own files.

import { get, post, request } from "../api.js";
import { card, fill, h, heading, notice } from "../dom.js";
import { count, KINDS } from "../format.js";
import { fault, faultList, field, form, select } from "../forms.js";

const NO_POINTER = "(?!)";
const EXAMPLES = [
  ["dispatch-small", "Two vessels", "Dispatch: 20 moves, 5 quay cranes, 10 vehicles."],
  ["dispatch-full", "A whole shift", "Dispatch: 3,000 moves, 10 quay cranes, 50 vehicles."],
  ["dispatch-rtg", "Tractors under RTGs", "Dispatch: 200 moves, 50 road trucks, 5 lanes of 2 cranes."],
  ["dispatch-everything", "Every kind of equipment", "Dispatch: 60 moves, with buffers, twins, breaks and batteries."],
  ["yard-small", "One hour in a lane", "Yard: 30 trucks, 3 gantry cranes, fixed zones."],
  ["yard-full", "Eight hours in a lane", "Yard: 960 trucks, 12 gantry cranes, rolling zones."],
];

export async function newJobPage(page, { signal }) {
  const settings = solvingSettings((await get("methods", signal)).items);
  const files = fileInputs();

  async function submit(submitter) {
    const example = submitter?.value;
    const body = example ? await readExample(example) : await files.read(submitter?.name === "anyway");
    if (body) location.hash = `#/jobs/${(await post("jobs", settings.applyTo(body))).id}`;
  }

  const choice = ([value, name, about]) => h("button.example", { value }, h("strong", {}, name), h("small", {}, about));
  const own = card("Your own files", files.fields);
  const examples = card("Or an example", h("div.examples", {}, EXAMPLES.map(choice)));
  fill(
    page,
    heading("New job", "Plan a terminal's work."),
    form(submit, card(null, settings.fields), h("div.columns", {}, own, examples)),
  );
}

async function readExample(name) {
  return { label: name, problem: await (await request(`console/examples/${name}.json`)).json() };
}

function solvingSettings(methods) {
  const label = h("input", { maxlength: 200, placeholder: "The file's name" });
  const limit = h("input", { type: "number", step: "any", placeholder: "10" });
  const method = select([["", "auto"]]);
  for (const [kind, name] of Object.entries(KINDS)) {
    const others = methods.filter((each) => each.kind === kind && each.name !== "auto");
    method.append(
      h(
        "optgroup",
        { label: name },
        others.map((each) => h("option", {}, each.name)),
      ),
    );
  }
  return {
    fields: h(
      "div.row",
      {},
      field("Label", label, { pointer: "^/label" }),
      field("Time limit in seconds", limit, { pointer: "^/options/time_limit_s" }),
      field("Method", method, { pointer: "^/options/method" }),
    ),
    applyTo: (body) => ({
      ...body,
      label: label.value || body.label,
      options: {
        ...body.options,
        ...(limit.value && { time_limit_s: limit.value }),
        ...(method.value && { method: method.value }),
      },
    }),
  };
}

function fileInputs() {
  const inputs = {
    terminal: h("input", { type: "file", accept: ".json,.yaml,.yml" }),
    moves: h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx,.xlsm" }),
    sheet: h("input"),
    encoding: h("input", { placeholder: "cp1250" }),
    decimal: select([
      ["", "As the file shows"],
      ["point", "Point: 1.5"],
      ["comma", "Comma: 1,5"],
    ]),
    time_zone: h("input", { placeholder: "Europe/Amsterdam" }),
  };
  const warnings = h("div");
  const movesField = field("Move list (optional)", inputs.moves, {
    hint: "CSV or xlsx, with a header row.",
    pointer: NO_POINTER,
  });
  const sample = (name) => h("a", { href: `console/examples/spreadsheet/${name}`, download: name }, name);
  const unclear = [
    field("Sheet", inputs.sheet),
    field("Encoding", inputs.encoding),
    field("Decimal mark", inputs.decimal),
    field("Time zone", inputs.time_zone),
  ];
  const fields = h(
    "div",
    { onchange: () => fill(warnings) },
    field("Terminal", inputs.terminal, {
      hint: "A problem or a job request, as JSON or YAML.",
      pointer: "^(/problem|/options|$)",
    }),
    movesField,
    h("details", {}, h("summary", {}, "If the move list is unclear"), h("div.row", {}, unclear)),
    warnings,
    h(
      "div.actions",
      {},
      h("button.primary", {}, "Solve"),
      h("small", {}, "Samples: ", sample("terminal.yaml"), " and ", sample("moves.csv")),
    ),
  );

  async function read(despiteWarnings) {
    const [terminal, moves] = [inputs.terminal.files[0], inputs.moves.files[0]];
    if (!terminal) throw fault("", "Choose the terminal's file.");
    movesField.dataset.pointer = moves ? "^/problem/(moves|yard_tasks)" : NO_POINTER;
    const upload = new FormData();
    for (const [name, input] of Object.entries(inputs))
      if (input.value) upload.set(name, input.files?.[0] ?? input.value);
    const report = await post("import", upload);
    if (despiteWarnings || !report.warnings.length)
      return { label: (moves ?? terminal).name.slice(0, 200), ...report.request };
    const read = `Read ${count(report.request.problem.moves.length, "move")}, with ${count(report.warnings.length, "warning")}`;
    fill(
      warnings,
      notice(
        "warning",
        h("strong", {}, read),
        faultList(report.warnings),
        h("button", { name: "anyway" }, "Solve anyway"),
      ),
    );
    return null;
  }
  return { fields, read };
}

// What can be done about a move or a yard task. Each action has a `name`, its `fields`, and `events()`.

import { h } from "../dom.js";
import { byName, count } from "../format.js";
import { field, select } from "../forms.js";
import { liftOf, renumbered, sequenceAround } from "./sequence.js";

// Were `other_stacks` left, the solver would be free to take another stack than the one asked for.
const STACK_FIELDS = ["yard_crane", "lane", "bay", "yard_location", "other_stacks"];

/** `moves` has the `stuck` ones too, and `down` the ids of the machines that are down. */
export function moveActions(move, { problem, moves, stuck, down }) {
  const offered = (machines) => machines.map(({ id }) => [id, down.has(id) ? `${id} (down)` : id]);
  if (problem.kind === "yard") return [changeBay(move, problem), pin(move, offered(problem.cranes)), remove(move)];
  const sequence = move.type ? sequenceAround(move, moves) : [];
  const isDelivered = move.in_slot?.side === (move.type === "load" ? "quay" : "yard");
  const hasLeftItsStack = move.type === "load" && (move.on_vehicle || move.in_slot);
  const others = offered(problem.vehicles.filter(({ id }) => id !== move.on_vehicle));
  return [
    down.has(move.on_vehicle) && others.length > 0 && recover(move, others),
    !isDelivered && !hasLeftItsStack && changeStack(move, problem, moves, offered, alikeStuck(move, stuck, down)),
    sequence.length > liftOf(move, sequence).length && resequence(move, sequence),
    move.type && !isDelivered && !move.on_vehicle && pin(move, offered(problem.vehicles)),
    remove(move),
  ].filter(Boolean);
}

const change = (id, changes) => ({ type: "change_move", move_id: id, changes });

function changeBay({ id, bay }, { bays }) {
  const input = h("input", { type: "number", min: 1, max: bays, value: bay, required: true });
  return {
    name: "Change its bay",
    fields: [field("Bay", input, { pointer: "/changes" })],
    events: () => [change(id, { bay: +input.value })],
  };
}

/** The other discharges that are bound for the same dead crane. A load's container lies where it lies. */
function alikeStuck(move, stuck, down) {
  const isAlike = (each) => each.type === "discharge" && each.yard_crane === move.yard_crane && !each.in_slot;
  return down.has(move.yard_crane) && isAlike(move) ? stuck.filter((each) => each !== move && isAlike(each)) : [];
}

function changeStack(move, { yard_cranes, lanes = [] }, moves, offered, alike) {
  // A vehicle that stacks by itself may do so wherever one already does. It does no yard tasks.
  const locations = move.type ? new Set(moves.map((each) => each.yard_location).filter(Boolean)) : [];
  const stacks = [
    ...offered(yard_cranes.filter((crane) => crane.lane == null)).map(([id, name]) => [{ yard_crane: id }, name]),
    ...lanes.map(({ id }) => [{ lane: id }, `Lane ${id}`]),
    ...[...locations].sort(byName).map((name) => [{ yard_location: name }, name]),
  ];
  const isOwn = ([stack]) => Object.entries(stack).every(([key, value]) => move[key] === value);
  const choice = select(
    stacks.map(([, name], index) => [index, name]),
    { onchange: showBay },
  );
  const bay = h("input", { type: "number", min: 1, value: move.bay, required: true });
  const bayField = field("Bay", bay, { pointer: "/bay$" });
  const all = h("input", { type: "checkbox" });
  const words = `Also ${count(alike.length, "other stuck discharge")} for ${move.yard_crane}`;
  const allField = alike.length > 0 && h("div.checks", {}, h("label.check", {}, all, words));

  function showBay() {
    const lane = lanes.find(({ id }) => id === stacks[choice.value]?.[0].lane);
    bayField.hidden = !lane;
    Object.assign(bay, { disabled: !lane, max: lane?.bays ?? "" });
  }

  function events() {
    const stack = { ...stacks[choice.value][0], ...(!bay.disabled && { bay: +bay.value }) };
    const cleared = (each) => Object.fromEntries(STACK_FIELDS.filter((key) => key in each).map((key) => [key, null]));
    const only = (each) => change(each.id, { ...cleared(each), ...stack });
    return [move, ...(all.checked ? alike : [])].map(only);
  }

  choice.value = Math.max(0, stacks.findIndex(isOwn));
  showBay();
  return {
    name: "Change its stack",
    fields: [field("Stack", choice, { pointer: "/changes" }), bayField, allField],
    events,
  };
}

function resequence(move, sequence) {
  const lift = liftOf(move, sequence);
  const others = sequence.filter((each) => !lift.includes(each));
  const partsTwins = (index) => liftOf(others[index], others).includes(others[index + 1]);
  const between = others
    .slice(0, -1)
    .flatMap(({ id }, index) => (partsTwins(index) ? [] : [[index + 1, `After ${id}`]]));
  const place = select([[others.length, "Last"], [0, "Next"], ...between]);
  const hint = `It is number ${sequence.indexOf(move) + 1} of ${sequence.length}. Check that the stowage allows it.`;
  return {
    name: "Resequence",
    fields: [field(`Place at ${move.quay_crane}`, place, { hint, pointer: "/changes" })],
    events: () => [...renumbered(sequence, lift, +place.value)].map(([id, number]) => change(id, { sequence: number })),
  };
}

function pin({ id, pinned_to }, machines) {
  const choice = select([...(pinned_to ? [["", `None: release it from ${pinned_to}`]] : []), ...machines]);
  return {
    name: "Pin",
    fields: [field("Pin to", choice, { hint: "No other machine may then do it.", pointer: "/equipment$" })],
    events: () => [
      choice.value ? { type: "pin", move_id: id, equipment: choice.value } : { type: "release", move_id: id },
    ],
  };
}

function recover({ id }, vehicles) {
  const choice = select(vehicles);
  const hint = "The vehicle that the container has been put on.";
  return {
    name: "Recover",
    fields: [field("Now aboard", choice, { hint, pointer: "/changes" })],
    events: () => [change(id, { on_vehicle: choice.value })],
  };
}

function remove({ id }) {
  return {
    name: "Remove",
    fields: [h("p.hint", {}, "It leaves the plan for good. Only the TOS can add it again.")],
    events: () => [{ type: "remove_move", move_id: id }],
  };
}

// What can be reported of a machine. Each action has a `name`, its `fields`, and `events(now)`.

import { h } from "../dom.js";
import { fault, field } from "../forms.js";

const minutesInput = (value) => h("input", { type: "number", min: 0, step: "any", value, required: value != null });
const secondsOf = (input) => Math.round(60 * input.value);

export function machineActions(machine, clock, isDown) {
  const rests = machine.type !== "charger";
  const service = isDown ? [restore(machine), breakdown(machine, "Change the repair time")] : [breakdown(machine)];
  return [!isDown && rests && delay(machine), ...service, rests && setBreak(machine, clock)].filter(Boolean);
}

function delay({ id }) {
  const minutes = minutesInput(5);
  return {
    name: "Delay",
    fields: [
      field("Delay in minutes", minutes, { hint: "Its current step ends that much later.", pointer: "/delay_s$" }),
    ],
    events: () => [{ type: "delay", equipment: id, delay_s: secondsOf(minutes) }],
  };
}

function breakdown({ id }, name = "Break down") {
  const minutes = minutesInput(null);
  const hint = "If left empty, it is out of service until restored.";
  return {
    name,
    fields: [field("Back in minutes", minutes, { hint, pointer: "/until$" })],
    events: (now) => [{ type: "breakdown", equipment: id, until: minutes.value ? now + secondsOf(minutes) : null }],
  };
}

function restore({ id }) {
  return { name: "Restore", fields: [], events: () => [{ type: "restore", equipment: id }] };
}

function setBreak({ id, breaks = [] }, clock) {
  const start = h("input", clock.input(null));
  const minutes = minutesInput(30);
  const kept = breaks.map(() => h("input", { type: "checkbox", checked: true }));
  const keep = ({ start_at, end_at }, index) =>
    h("label.check", {}, kept[index], `Keep the break from ${clock.show(start_at)} to ${clock.show(end_at)}`);

  // The event replaces all of the machine's breaks.
  function events(now) {
    const start_at = clock.read(start.value) ?? now;
    const added = { start_at, end_at: start_at + secondsOf(minutes) };
    if (added.end_at < now) throw fault("/breaks", "This break would be over already.");
    const all = [...breaks.filter((_, index) => kept[index].checked), ...(secondsOf(minutes) ? [added] : [])];
    return [{ type: "set_breaks", equipment: id, breaks: all }];
  }

  return {
    name: "Set a break",
    fields: [
      field("Break from", start, { hint: "If left empty, from now.", pointer: "/breaks" }),
      field("Length in minutes", minutes, { hint: breaks.length > 0 && "With 0, no break is added." }),
      breaks.length > 0 && h("div.checks", {}, breaks.map(keep)),
    ],
    events,
  };
}

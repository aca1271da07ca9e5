// Fields, and faults shown at the field that they belong to.

import { fill, h, notice } from "./dom.js";
import { count, plainly } from "./format.js";

const FAULTS_SHOWN = 100;
let fields = 0;

/** `pointer` is a regular expression for the JSON pointers whose faults belong here. */
export function field(name, control, { hint, pointer } = {}) {
  control.id = `field-${++fields}`;
  control.setAttribute("aria-describedby", `${control.id}-hint ${control.id}-faults`);
  return h(
    "div.field",
    { "data-pointer": pointer },
    h("label", { for: control.id }, name),
    control,
    h("small", { id: `${control.id}-hint` }, hint),
    h("div.faults", { id: `${control.id}-faults` }),
  );
}

/** Each choice is [value, name]. */
export function select(choices, attributes = {}) {
  return h(
    "select",
    attributes,
    choices.map(([value, name]) => h("option", { value }, name)),
  );
}

/** A fault that the console finds itself, for `form` to show at its field. */
export function fault(pointer, detail) {
  return Object.assign(new Error(detail), { errors: [{ pointer, detail }] });
}

export function faultList(faults, withPointers = true) {
  // A fault that names its row needs no pointer.
  const where = ({ pointer, detail }) => withPointers && !/^Row \d/.test(detail) && pointer.replace(/^\/problem/, "");
  const item = (fault) => h("li", {}, plainly(fault.detail), where(fault) && h("code", {}, where(fault)));
  const more = faults.length > FAULTS_SHOWN && h("li", {}, `and ${count(faults.length - FAULTS_SHOWN, "other")}`);
  return h("ul", {}, faults.slice(0, FAULTS_SHOWN).map(item), more);
}

/** A form that runs `submit` once at a time, and shows what it throws. */
export function form(submit, ...children) {
  const outcome = h("div");
  const element = h("form", { onsubmit }, ...children, outcome);

  async function onsubmit(event) {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    showFaults(element, [], outcome);
    try {
      await submit(event.submitter, outcome);
    } catch (error) {
      if (error.name === "AbortError") return;
      showFaults(element, error.errors?.length ? error.errors : [{ pointer: null, detail: error.message }], outcome);
    } finally {
      element.ariaBusy = null;
    }
  }
  return element;
}

function showFaults(element, faults, outcome) {
  let left = faults;
  // A later field is asked first, so that it can take a part of what an earlier one matches.
  for (const place of [...element.querySelectorAll(".field[data-pointer]")].reverse()) {
    const belongs = ({ pointer }) => pointer !== null && new RegExp(place.dataset.pointer).test(pointer);
    const own = left.filter(belongs);
    const control = place.querySelector("input, select");
    left = left.filter((fault) => !belongs(fault));
    fill(place.querySelector(".faults"), own.length > 0 && faultList(own, control.type === "file"));
    control.ariaInvalid = own.length ? "true" : null;
  }
  fill(outcome, left.length > 0 && notice("error", faultList(left, false)));
  element.querySelector("[aria-invalid=true]")?.focus();
}

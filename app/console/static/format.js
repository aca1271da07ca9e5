// Numbers, durations and instants as operators read them.

const NUMBER = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const MOMENT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "medium" });
const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const DAY_S = 86400;
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

export const KINDS = { dispatch: "Dispatch", yard: "Yard" };
export const TASKS = {
  solve: "Plan",
  reschedule: "Reschedule",
  what_if: "What-if",
  preview: "Preview",
  evaluate: "Risk report",
  study: "Study",
  variation: "Variation",
};

export const number = (value) => (value == null ? "–" : NUMBER.format(value));
export const percent = (share, digits = 0) => `${(100 * share).toFixed(digits)}%`;
export const kwh = (energy) => `${number(energy)} kWh`;
export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
export const moment = (timestamp) => MOMENT.format(new Date(timestamp));
const two = (value) => String(value).padStart(2, "0");

/** `complete` is null for a reschedule of the first release, whose job does not say if work was left out. */
export function gap({ objective, lower_bound, complete }) {
  if (objective == null || complete === false) return "–";
  const words = objective === lower_bound ? "optimal" : percent((objective - lower_bound) / objective, 1);
  return complete ? words : `${words} for the work posed`;
}

/** An objective that leaves work out is lower for it, and would read as a gain. */
export const objectiveOf = ({ objective, complete }) => (complete === false ? "Incomplete" : number(objective));

export function duration(seconds) {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  if (hours) return `${number(hours)} h ${minutes} min`;
  return minutes ? `${minutes} min ${whole % 60} s` : `${whole} s`;
}

/** A duration to the minute, for figures that are read at a glance. */
export function roughly(seconds) {
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${number(Math.floor(minutes / 60))} h ${two(minutes % 60)} min`;
}

/** How an instant has moved, or stands to another. */
export function shift(seconds, show = roughly) {
  return seconds ? `${show(Math.abs(seconds))} ${seconds < 0 ? "earlier" : "later"}` : "No change";
}

/** For sorting names, so that V2 comes before V10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;

/** The API's sentences mark the names of fields for programmers. */
export const plainly = (sentence) => sentence.replaceAll("`", "");

/** A problem's instants: on the terminal's own clock where it has an origin, whatever the browser's time zone. */
export class Clock {
  constructor(origin) {
    this.origin = origin ?? null;
    // The origin's wall-clock time, held as if it were UTC.
    this.zero = origin ? Date.parse(`${origin.slice(0, 19)}Z`) / 1000 : 0;
    this.caption = origin
      ? `${DAY.format(this.zero * 1000)} ${origin.slice(0, 4)}, UTC${origin.match(/[+-][\d:]+$/)?.[0] ?? ""}`
      : "Time from the start";
  }

  show(at, withSeconds = true) {
    const seconds = Math.round(Math.abs(this.zero + at));
    const rest = `:${two(Math.floor(seconds / 60) % 60)}${withSeconds ? `:${two(seconds % 60)}` : ""}`;
    if (!this.origin) return `${at < 0 ? "−" : ""}${Math.floor(seconds / 3600)}${rest}`;
    const date = new Date((this.zero + Math.round(at)) * 1000);
    const sameDay = Math.floor((this.zero + at) / DAY_S) === Math.floor(this.zero / DAY_S);
    return `${sameDay ? "" : `${DAY.format(date)} `}${date.toISOString().slice(-13, withSeconds ? -5 : -8)}`;
  }

  /** Round instants between two, with their labels. */
  ticks(from, to, most) {
    const least = (to - from) / most;
    const step = TICK_STEPS_S.find((each) => each >= least) ?? DAY_S * Math.ceil(least / DAY_S);
    const first = Math.ceil((this.zero + from) / step) * step - this.zero;
    const instants = Array.from({ length: Math.floor((to - first) / step) + 1 }, (_, index) => first + index * step);
    return instants.map((at) => ({ at, label: this.show(at, step < 60) }));
  }

  /** The attributes of an input for an instant. `read` takes its value back. */
  input(at) {
    if (!this.origin)
      return { value: at == null ? null : this.show(at), pattern: "\\d+:[0-5]\\d(:[0-5]\\d)?", placeholder: "h:mm:ss" };
    const value = at == null ? null : new Date((this.zero + at) * 1000).toISOString().slice(0, 19);
    return { type: "datetime-local", step: 1, value };
  }

  read(value) {
    if (!value) return null;
    if (this.origin) return Date.parse(`${value}Z`) / 1000 - this.zero;
    const [hours, minutes, seconds = 0] = value.split(":").map(Number);
    return 3600 * hours + 60 * minutes + seconds;
  }
}

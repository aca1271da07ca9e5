// The stretch of a schedule that a chart shows.

const SHORTEST_S = 30;
// A whole shift at once is too dense to read, so a long schedule opens on its first hour.
const [OPENING_S, WHOLE_UP_TO_S] = [3600, 7200];

export class TimeWindow {
  constructor(first, last, changed) {
    Object.assign(this, {
      first,
      last,
      changed,
      from: first,
      span: last - first > WHOLE_UP_TO_S ? OPENING_S : last - first,
    });
  }

  get to() {
    return this.from + this.span;
  }

  startAt(from, span = this.span) {
    this.span = this.allowed(span);
    this.from = Math.max(this.first, Math.min(from, this.last - this.span));
    this.changed();
  }

  allowed(span) {
    return Math.min(this.last - this.first, Math.max(SHORTEST_S, span));
  }

  zoom(factor, around = this.from + this.span / 2) {
    const span = this.allowed(this.span * factor);
    this.startAt(around - ((around - this.from) * span) / this.span, span);
  }

  showAll() {
    this.startAt(this.first, Infinity);
  }

  /** Shows a stretch with as much again on either side. */
  frame(from, to) {
    const span = Math.max(600, 3 * (to - from));
    this.startAt((from + to - span) / 2, span);
  }

  reveal({ start_at, end_at }) {
    if (end_at < this.from || start_at > this.to) this.startAt(start_at - this.span / 2);
  }
}

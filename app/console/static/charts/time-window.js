// The stretch of a schedule that a chart shows.

const SHORTEST_S = 30;
// A whole shift at once is too dense to read, so a long schedule opens on its first hour.
const [OPENING_S, WHOLE_UP_TO_S] = [3600, 7200];
// A live chart shows this much, of which a share lies before now.
const LIVE_S = 1800;
const PAST_SHARE = 0.15;

export class TimeWindow {
  constructor(changed) {
    Object.assign(this, { changed, from: null, now: null, followsNow: true });
  }

  /** Sets the ends of what can be shown. With a `now`, the window keeps up with it until someone moves away. */
  bound(first, last, now = null) {
    const live = now !== null;
    Object.assign(this, { first, last: live ? Math.max(last, now + LIVE_S) : last, now });
    if (this.from === null) {
      this.from = first;
      this.span = live ? LIVE_S : last - first > WHOLE_UP_TO_S ? OPENING_S : last - first;
    }
    this.place(this.from, this.span);
  }

  follow(followsNow) {
    this.followsNow = followsNow;
    this.place(this.from, this.span);
  }

  get to() {
    return this.from + this.span;
  }

  startAt(from, span = this.span) {
    this.followsNow = false;
    this.place(from, span);
  }

  place(from, span) {
    this.span = this.allowed(span);
    if (this.followsNow && this.now !== null) from = this.now - PAST_SHARE * this.span;
    this.from = Math.max(this.first, Math.min(from, this.last - this.span));
    this.changed();
  }

  allowed(span) {
    return Math.min(this.last - this.first, Math.max(SHORTEST_S, span));
  }

  zoom(factor, around = this.from + this.span / 2) {
    const span = this.allowed(this.span * factor);
    this.place(around - ((around - this.from) * span) / this.span, span);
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

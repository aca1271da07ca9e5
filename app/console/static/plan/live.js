// Follows a plan, and knows when it no longer can.
//
// The plan's summary is small, so it is asked for each second. Unlike a held request, that shows a dead line quickly,
// and takes none of the service's places for waiting polls from the TOS.

import { get, pause, serviceTime } from "../api.js";
import { Clock } from "../format.js";

const POLL_MS = 1000;
const LOST_AFTER_MS = 8000;
const LOAD_WITHIN_MS = 60_000;
// A plan that is further behind the real time than this is not being worked.
const WORKED_WITHIN_S = 24 * 3600;

export class LivePlan {
  constructor(plan, signal) {
    // `plan` is the latest summary, and `shown` the one whose revision is on the screen.
    Object.assign(this, { plan, signal, shown: null, loading: false, heardAt: Date.now() });
    Object.assign(this, { pollError: null, loadError: null });
  }

  get clock() {
    return new Clock((this.shown ?? this.plan).origin);
  }

  /** The real time, on a plan that is being worked by it; else the latest that was reported. */
  get now() {
    const { reported_now: now, origin } = this.plan;
    const real = Math.floor((serviceTime() - Date.parse(origin)) / 1000);
    return real > now && real < now + WORKED_WITHIN_S ? real : now;
  }

  /** Why the screen may be out of date, if it may. */
  get trouble() {
    return (this.pollError ?? this.loadError)?.message ?? null;
  }

  /** `load(plan, signal)` puts a revision on the screen, and `tick()` is called whenever anything may have changed. */
  async follow(load, tick) {
    for (;;) {
      if (!document.hidden) {
        if (!this.loading && this.plan.schedule_id !== (this.shown?.schedule_id ?? null)) this.show(load, tick);
        tick();
      }
      await pause(POLL_MS, this.signal);
      if (!document.hidden) await this.poll();
    }
  }

  async poll() {
    try {
      this.plan = await get(`plans/${this.plan.id}`, this.within(LOST_AFTER_MS));
      Object.assign(this, { pollError: null, heardAt: Date.now() });
    } catch (error) {
      this.signal.throwIfAborted();
      this.pollError = error;
    }
  }

  async show(load, tick) {
    const { plan } = this;
    const began = Date.now();
    this.loading = true;
    try {
      await load(plan, this.within(LOAD_WITHIN_MS));
      Object.assign(this, { shown: plan, loadError: null });
    } catch (error) {
      this.loadError = error;
      // A fault of the console's own must not pass for one of the line.
      if (error.status === undefined && !this.signal.aborted) reportError(error);
    }
    if (this.signal.aborted) return;
    tick();
    // However often revisions come, a screen keeps the service busy for at most half of the time.
    setTimeout(() => (this.loading = false), Math.min(Date.now() - began, LOST_AFTER_MS));
  }

  within(milliseconds) {
    return AbortSignal.any([this.signal, AbortSignal.timeout(milliseconds)]);
  }
}

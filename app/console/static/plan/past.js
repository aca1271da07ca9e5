// What a plan's machines have begun lately. A schedule holds only what is still to come.

import { get } from "../api.js";

export const KEPT_S = 1800;
const MOST_REVISIONS_AT_ONCE = 100;
// Each revision in the history repeats its unscheduled work, of which so much weighs as much as all the rest.
const UNSCHEDULED_TO_A_REVISION = 50;

const weightOf = ({ unscheduled_count }) => 1 + unscheduled_count / UNSCHEDULED_TO_A_REVISION;
const keyOf = ({ action, move, start_at }) => `${action} ${start_at} ${move}`;

export class Past {
  constructor() {
    Object.assign(this, { revision: null, knownFrom: 0, warnings: [], steps: new Map(), vehicles: new Map() });
  }

  async catchUp(plan, signal) {
    // A whole state may put the plan on another clock, on which the earlier steps would be misplaced.
    if (this.revision !== null && this.origin !== plan.origin) await this.open(plan, signal, 1);
    const behind = plan.revision - this.revision;
    if (this.revision === null || (behind > 10 && behind * weightOf(plan) > MOST_REVISIONS_AT_ONCE))
      await this.open(plan, signal);
    if (this.revision < plan.revision) {
      const range = `after=${this.revision}&before=${plan.revision + 1}`;
      for (const revision of (await get(`schedules/${plan.schedule_id}/history?${range}`, signal)).items)
        this.takeIn(revision);
    }
    this.forget(plan.now - KEPT_S);
  }

  /** Starts from the last revision that is older than what is kept, or as near to that as is cheap. */
  async open(plan, signal, mostRevisions = MOST_REVISIONS_AT_ONCE) {
    const range = `before=${plan.revision + 1}&limit=${mostRevisions}`;
    const { items } = await get(`plans/${plan.id}/revisions?${range}`, signal);
    let weight = 0;
    const isFarEnough = (each) => each.now <= plan.now - KEPT_S || (weight += weightOf(each)) > MOST_REVISIONS_AT_ONCE;
    const base = items.findLast(isFarEnough) ?? items[0];
    const { vehicles = [] } = await get(`schedules/${base.schedule_id}/problem`, signal);
    Object.assign(this, { revision: base.revision, knownFrom: base.now, warnings: [], steps: new Map() });
    this.origin = plan.origin;
    // Where each vehicle was before the first drive that is known.
    this.vehicles = new Map(vehicles.map((vehicle) => [vehicle.id, vehicle]));
  }

  takeIn({ revision, now, executed, withdrawn, warnings }) {
    this.revision = revision;
    for (const step of withdrawn) this.steps.get(step.equipment)?.delete(keyOf(step));
    for (const step of executed) {
      if (!this.steps.has(step.equipment)) this.steps.set(step.equipment, new Map());
      this.steps.get(step.equipment).set(keyOf(step), step);
    }
    this.warnings = this.warnings.concat(warnings.map((warning) => ({ ...warning, now })));
  }

  forget(until) {
    this.knownFrom = Math.max(this.knownFrom, until);
    this.warnings = this.warnings.filter(({ now }) => now >= until);
    for (const [id, steps] of this.steps) {
      for (const step of this.stepsOf(id).filter(({ end_at }) => end_at < until)) {
        steps.delete(keyOf(step));
        if (step.action === "drive") this.vehicles.set(id, step);
      }
    }
  }

  stepsOf(id) {
    return [...(this.steps.get(id)?.values() ?? [])].sort((a, b) => a.start_at - b.start_at);
  }

  /** A timeline with these steps ahead of its own, and each machine's stoppage. */
  before(timeline, down) {
    const stoppages = new Map(down.map((stoppage) => [stoppage.id, stoppage]));
    const chargerIds = new Set(timeline.chargers?.map(({ id }) => id));
    // A charge, and the drive there, name the charger in place of a move.
    const begun = ({ move, twin_with: twin, start_at, end_at }) => ({
      doing: "begun",
      move,
      twin,
      charger: chargerIds.has(move) && move,
      start_at,
      end_at,
    });
    const handled = ({ move, bay, start_at, end_at }) => ({ id: move, bay, start_at, end_at, begun: true });
    const extended = (line) => {
      const steps = this.stepsOf(line.id);
      return timeline.kind === "dispatch"
        ? { ...line, stoppage: stoppages.get(line.id), spans: [...steps.map(begun), ...(line.spans ?? [])] }
        : { ...line, moves: [...steps.filter((step) => step.bay != null).map(handled), ...line.moves] };
    };
    const start_at = Math.min(this.knownFrom, timeline.start_at);
    const chargers = timeline.chargers?.map(extended);
    return { ...timeline, start_at, chargers, equipment: timeline.equipment.map(extended) };
  }
}

// A schedule read together with its problem: each machine's steps, in order, with their places and times.

const byId = (items = []) => new Map(items.map((item) => [item.id, item]));

/** Every machine, with its `type`. */
export function machinesOf(problem) {
  const typed = (type, machines = []) => machines.map((machine) => ({ ...machine, type }));
  return [
    ...typed("quay_crane", problem.quay_cranes),
    ...typed("vehicle", problem.vehicles),
    ...typed("yard_crane", problem.yard_cranes ?? problem.cranes),
    ...typed("charger", problem.chargers),
  ];
}

export const MACHINE_TYPES = {
  quay_crane: ["Quay crane", "Quay cranes"],
  vehicle: ["Vehicle", "Vehicles"],
  yard_crane: ["Yard crane", "Yard cranes"],
  charger: ["Charger", "Chargers"],
};

/** A place has a `location` in `travel`, or a `lane` and a `bay`. Its `name` is what a driver would look for. */
export function placeOf({ id, location, lane, bay }) {
  if (lane != null) return { lane, bay, name: `${lane}, bay ${bay}` };
  return { location: location ?? id, name: id ?? location };
}

export class Work {
  constructor(problem, schedule) {
    Object.assign(this, { problem, schedule });
    this.machines = byId(machinesOf(problem));
    this.wanted = byId([...problem.moves, ...(problem.yard_tasks ?? [])]);
    this.planned = byId([...schedule.moves, ...(schedule.yard_tasks ?? [])]);
    const pairs = problem.moves.filter((move) => move.twin_with).map((move) => [move.id, move.twin_with]);
    this.twins = new Map([...pairs, ...pairs.map((pair) => pair.toReversed())]);
  }

  /** Each step has its `action`, `at` and `place`, and may have a `move`, `partner`, `twin`, `slot` and `end_at`. */
  stepsOf(id) {
    const machine = this.machines.get(id);
    if (this.problem.kind === "yard") return this.laneSteps(id);
    if (machine.type === "charger") return this.charges(machine);
    if (machine.type === "vehicle") {
      const stops = this.schedule.vehicles.find((queue) => queue.id === id)?.stops ?? [];
      return stops.map((stop) => (stop.action === "charge" ? this.charge(stop) : this.stop(stop)));
    }
    const queue = this.schedule.cranes.find((each) => each.id === id);
    const names = queue?.steps?.map((step) => step.id) ?? queue?.moves ?? [];
    return names.map((name) => this.craneStep(machine, this.wanted.get(name), this.planned.get(name)));
  }

  laneSteps(id) {
    const step = ({ id: name, start_at }) => {
      const move = this.wanted.get(name);
      return { action: "handle", at: start_at, move, place: { name: `bay ${move.bay}` } };
    };
    return this.schedule.moves
      .filter((move) => move.crane === id)
      .map(step)
      .sort((a, b) => a.at - b.at);
  }

  charge({ charger, start_at, end_at }) {
    return { action: "charge", at: start_at, end_at, place: placeOf(this.machines.get(charger)) };
  }

  charges({ id }) {
    const own = (queue) =>
      queue.stops.filter((stop) => stop.charger === id).map((stop) => ({ ...this.charge(stop), partner: queue.id }));
    return this.schedule.vehicles.flatMap(own).sort((a, b) => a.at - b.at);
  }

  stop({ move: name, action }) {
    const move = this.wanted.get(name);
    const planned = this.planned.get(name);
    const side = (move.type === "discharge") === (action === "pickup") ? "quay" : "yard";
    const place = side === "quay" ? placeOf(this.machines.get(move.quay_crane)) : this.stackOf(move, planned);
    return {
      action,
      at: planned[`${action}_at`] ?? planned[`${side}_at`],
      move,
      place,
      partner: place.lane && planned.yard_crane,
      byItself: side === "yard" && place.byItself,
      twin: side === "quay" && this.twins.get(name),
      slot: planned[`${side}_slot`],
    };
  }

  craneStep(crane, move, planned) {
    const atQuay = crane.type === "quay_crane";
    const place = atQuay ? { name: move.vessel ?? crane.vessel ?? crane.id } : this.stackOf(move, planned);
    if (!move.type) return { action: "task", at: planned.start_at, move, place };
    const side = atQuay ? "quay" : "yard";
    const gives = (move.type === "discharge") === atQuay;
    return {
      action: atQuay ? move.type : gives ? "unstack" : "stack",
      at: planned[`${side}_at`],
      fetch_at: gives ? planned.fetch_at : null,
      move,
      place,
      partner: planned.vehicle,
      twin: atQuay && this.twins.get(move.id),
      slot: planned[`${side}_slot`],
    };
  }

  /** The place in the yard that the schedule has chosen. */
  stackOf(move, planned) {
    const stack = planned?.stack ? move.other_stacks[planned.stack - 1] : move;
    if (stack.lane != null) return placeOf({ lane: stack.lane, bay: stack.bay });
    if (stack.yard_location) return { ...placeOf({ location: stack.yard_location }), byItself: true };
    return placeOf(this.machines.get(stack.yard_crane));
  }
}

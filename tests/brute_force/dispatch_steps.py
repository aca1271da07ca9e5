"""A step of a tiny dispatch problem: who takes part, for how long, and in which slot."""

from typing import NamedTuple

from tests.brute_force.dispatch_state import IN_FIRST_SLOT, IN_LAST_SLOT, Way


class Step(NamedTuple):
    lift: tuple  # a move, or twins at the quay
    gives: bool  # whether it is at the first end of the route
    way: Way
    by_crane: bool
    vehicle: object = None
    slot: int | None = None

    @property
    def side(self):
        return "quay" if self.way.stack is None else "yard"

    @property
    def action(self):
        return "pickup" if self.gives else "drop"


def slots_of(crane):
    return range(1, crane.buffer.slots + 1) if crane and crane.buffer else ()


def free_slots(state, crane):
    """One for each time at which some are free."""
    taken = {stage[2] for stage in state.facts.values() if isinstance(stage, tuple) and stage[:2] in _in_slots(crane)}
    return {state.clocks[crane.id, slot]: slot for slot in slots_of(crane) if slot not in taken}.values()


def _in_slots(crane):
    return (IN_FIRST_SLOT, crane.id), (IN_LAST_SLOT, crane.id)


def take_turn(state, machine, entries):
    """Whether the machine's locks let this come next. One twin stands for both."""
    locked = state.facts["locked", machine.id]
    state.facts["locked", machine.id] = tuple(entry for entry in locked if entry not in entries)
    return not locked or locked[0] in entries


def tasks_end(state, step):
    return state.clocks["tasks", step.lift[0].id] if step.side == "yard" else 0


def is_held(step):
    return any(move.id == step.way.crane.holding for move in step.lift)


def fetching_s(step):
    return step.way.work_s if step.gives and not is_held(step) else 0


def crane_s(step):
    """From the handover to the end of the crane's cycle."""
    return step.way.crane.handover_s + (0 if step.gives else step.way.work_s)


def hold_s(step):
    """How long the handover, or the vehicle's own stacking, lasts."""
    if step.by_crane:
        return step.way.crane.handover_s
    return step.way.crane.buffer.vehicle_s if step.slot else step.way.work_s

"""Works off, without a clock, what a problem starts with: containers aboard, held or in slots, and locked work.

Once those are gone, any order of whole moves that keeps the quay sequence is free of deadlock. Until then a delivery
to a crane, a locked pickup or a whole move can never do harm, so these are simply done. The only real choice is a step
that ties up a vehicle or a slot, and those are searched.
"""

from dataclasses import dataclass, field

from app.domain.dispatch.offers import Offer
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.untimed_state import UntimedState, UntimedStep
from app.domain.errors import Fault, fault

# Moves copied, summed over the states tried. It keeps the answer to a submission quick.
_SEARCH_EFFORT = 2_000_000
_MOST_STATES = 5_000
# With this many steps held up, an old plan no longer fits, and the rest of it is left.
_MOST_HELD_UP = 200


@dataclass
class Opening:
    """`steps` clear the terminal. Without them, `stuck` is where it first came to a halt.

    Where the problem leaves a choice, `chosen` holds the stacks and the yard cranes that the steps take.
    """

    steps: list[UntimedStep] | None
    stuck: UntimedState
    # False where the search ran out of effort, so that an opening may exist after all.
    decided: bool = True
    chosen: dict[str, Offer] = field(default_factory=dict)


def find_opening(start: UntimedState, patience: int = 1) -> Opening:
    """Search depth first for steps that clear the terminal. `start` is changed."""
    start.do_harmless_steps()
    if start.clear:
        return Opening(start.done, start, chosen=start.chosen)
    effort = patience * min(_MOST_STATES, _SEARCH_EFFORT // (len(start.moves) + len(start.vehicles) + 1))
    path = [(start, start.early_pickups())]
    seen = set()
    while path:
        state, pickups = path[-1]
        if (pickup := next(pickups, None)) is None:
            path.pop()
            continue
        if (effort := effort - 1) < 0:
            return Opening(None, start, decided=False)
        state = state.fork()
        state.attempt(pickup)
        state.do_harmless_steps()
        if state.clear:
            return Opening(state.done, start, chosen=state.chosen)
        if (key := state.key) not in seen:
            seen.add(key)
            path.append((state, state.early_pickups()))
    return Opening(None, start)


def tried_out(state: UntimedState, wishes: list[UntimedStep]) -> UntimedState:
    """The state after those of the steps that can be done, each as soon as it can. `state` is changed."""
    held_up: list[UntimedStep] = []
    for work in wishes:
        held_up.append(work)
        while (done := next((work for work in held_up if state.attempt(work)), None)) is not None:
            held_up.remove(done)
        if len(held_up) > _MOST_HELD_UP:
            break
    return state


def opening_faults(problem: DispatchProblem) -> list[Fault]:
    """The fault of a problem, sound in all else, whose starting state must end in deadlock."""
    cranes = (*problem.quay_cranes, *problem.yard_cranes)
    if not (
        any(crane.holding or crane.locked for crane in cranes)
        or any(vehicle.locked for vehicle in problem.vehicles)
        or any(move.given for move in problem.moves)
    ):
        return []
    opening = find_opening(UntimedState(problem))
    if opening.steps is not None or not opening.decided:
        return []
    stuck = opening.stuck
    return [fault(f"Every order of work ends in deadlock: {_describe(stuck)}.", *_first_cause(problem, stuck))]


def _describe(stuck: UntimedState) -> str:
    waits = []
    for name, vehicle in stuck.carrier.items():
        move = stuck.moves[name]
        crane = move.quay_crane if move.at_quay("drop") else stuck.offers(move)[0].crane
        ahead = (stuck.first_at_crane.get(crane) or stuck.quay_queues.get(crane) or [name])[0]
        waits.append(f"{vehicle} carries {name}" + (f", but {crane} must do {ahead} first" if ahead != name else ""))
    waits += [f"{name} lies in slot {spot.slot} of {spot.crane}" for name, spot in stuck.slots.lying.items()]
    waits += [f"{crane} must do {queue[0]} next" for crane, queue in stuck.first_at_crane.items()]
    waits += [f"{vehicle} is locked to the {s[0][1]} of {s[0][0]}" for vehicle, s in stuck.first_stops.items()]
    return "; ".join(waits[:12]) + ("; and more" if waits[12:] else "") + "; and no vehicle is free to help"


def _first_cause(problem: DispatchProblem, stuck: UntimedState) -> tuple[str, int, str]:
    causes = [("moves", i, "on_vehicle") for i, m in enumerate(problem.moves) if m.on_vehicle and m.id in stuck.carrier]
    causes += [("moves", i, "in_slot") for i, m in enumerate(problem.moves) if m.in_slot and m.id in stuck.slots.lying]
    causes += [("vehicles", i, "locked") for i, v in enumerate(problem.vehicles) if v.id in stuck.first_stops]
    for side, cranes in (("quay_cranes", problem.quay_cranes), ("yard_cranes", problem.yard_cranes)):
        waiting = [(i, crane) for i, crane in enumerate(cranes) if crane.id in stuck.first_at_crane]
        causes += [(side, i, "locked" if crane.locked else "holding") for i, crane in waiting]
    # A container that a locked stop has picked up is stuck only through those locks.
    return causes[0] if causes else next(("vehicles", i, "locked") for i, v in enumerate(problem.vehicles) if v.locked)

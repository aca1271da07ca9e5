"""A partial plan, and what it becomes when a vehicle commits to its next stop."""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.terminal import NONE

RETIRED = -2

MOVE = np.dtype(
    [
        ("ready", "i8"),
        ("offset", "i8"),  # when its quay handover comes, if its crane never waits
        ("work", "f8"),  # the vehicle time that it is likely to take
        ("quay", "u4"),
        ("turn", "i4"),  # its place in the quay crane's queue
        ("yard", "u4"),
        ("origin", "u4"),
        ("goal", "u4"),
        ("fetch", "i4"),
        ("pickup", "i4"),
        ("drop", "i4"),
        ("stow", "i4"),
        ("teu", "i4"),
        ("carriers", "i4"),  # a bit for each vehicle that may take it
        ("is_load", "?"),
    ],
    align=True,
)
# How many moves a quay crane has handed over, and a bit for each later one that already has a vehicle.
QUAY = np.dtype([("handed", "u4"), ("taken", "i4")], align=True)
CARRIER = np.dtype(
    [
        ("free", "i8"),  # while it is `waiting`, its arrival
        ("arrival", "i8"),  # these two let its `yard_step` be timed again
        ("crane_was_free", "i8"),
        ("place", "u4"),
        ("first", "i4"),  # the moves aboard, counting one that it is waiting for; `first` has the higher number
        ("second", "i4"),
        ("waiting", "i4"),  # a quay step whose turn has not come, NONE or RETIRED
        ("yard_step", "i4"),  # its latest step, while that is also the latest of a yard crane
        ("at_yard", "?"),
    ],
    align=True,
)


class Work(NamedTuple):
    """What is left to plan, for the vehicles in service."""

    moves: np.ndarray
    queues: np.ndarray  # by quay crane, its moves in order, ending in NONE
    ends: np.ndarray  # by quay crane, its finish if it never waits
    travel: np.ndarray
    room: np.ndarray  # by vehicle, the TEU that two containers may add up to; 0 where it takes only one
    sorts: np.ndarray  # by vehicle; those of one sort can stand in for each other


class State(NamedTuple):
    cranes: np.ndarray  # when each is free
    quays: np.ndarray
    carriers: np.ndarray
    turns: np.ndarray  # by step, when it was timed; the last entry is the count


@hot_helper
def place_of(work: Work, step: int) -> int:
    move = work.moves[step >> 1]
    return move.goal if step & 1 else move.origin


@hot_helper
def commit(work: Work, state: State, vehicle: int, step: int, cut_in: bool) -> None:
    """Send a vehicle to a step. With `cut_in`, it goes ahead of the vehicle that the yard crane would serve last."""
    carrier, number = state.carriers[vehicle], step >> 1
    move, place = work.moves[number], place_of(work, step)
    carrier.free += work.travel[carrier.place, place]
    carrier.place, carrier.yard_step = place, NONE
    if step & 1:
        carrier.first, carrier.second = carrier.first + carrier.second - number, NONE
    else:
        carrier.first, carrier.second = max(carrier.first, number), min(carrier.first, number)
        quay = state.quays[move.quay]
        quay.taken |= 1 << (move.turn - quay.handed)
    carrier.at_yard = move.is_load != step & 1
    if not carrier.at_yard:
        carrier.waiting = step
        _serve_quay(work, state, move.quay)
        return
    carrier.arrival, last = carrier.free, last_at_yard(work, state, move.yard)
    if cut_in:
        state.cranes[move.yard] = state.carriers[last].crane_was_free
    _serve_yard(work, state, carrier, step)
    if cut_in:
        _serve_yard(work, state, state.carriers[last], state.carriers[last].yard_step)
    else:
        if last != NONE:
            state.carriers[last].yard_step = NONE
        carrier.yard_step = step


@hot_helper
def last_at_yard(work: Work, state: State, crane: int) -> int:
    """The vehicle that a yard crane serves last, if it has not gone on since."""
    for vehicle in range(len(state.carriers)):
        step = state.carriers[vehicle].yard_step
        if step != NONE and work.moves[step >> 1].yard == crane:
            return vehicle
    return NONE


@hot_helper
def _serve_yard(work: Work, state: State, carrier: Any, step: int) -> None:
    crane = work.moves[step >> 1].yard
    carrier.crane_was_free = state.cranes[crane]
    _hand_over(work, state, crane, carrier, step, carrier.arrival)


@hot_helper
def _serve_quay(work: Work, state: State, crane: int) -> None:
    """Serve the waiting vehicles for as long as the next move's is among them."""
    quay, vehicle = state.quays[crane], 0
    while vehicle < len(state.carriers) and quay.taken & 1:
        carrier = state.carriers[vehicle]
        vehicle += 1
        if carrier.waiting >> 1 == work.queues[crane, quay.handed]:
            _hand_over(work, state, crane, carrier, carrier.waiting, carrier.free)
            quay.handed, quay.taken = quay.handed + 1, quay.taken >> 1
            carrier.waiting, vehicle = NONE, 0


@hot_helper
def _hand_over(work: Work, state: State, crane: int, carrier: Any, step: int, arrival: int) -> None:
    move = work.moves[step >> 1]
    if step & 1:
        carrier.free = max(arrival, state.cranes[crane]) + move.drop
        state.cranes[crane] = carrier.free + move.stow
    else:
        carrier.free = max(arrival, move.ready, state.cranes[crane] + move.fetch) + move.pickup
        state.cranes[crane] = carrier.free
    count = len(state.turns) - 1
    state.turns[step] = state.turns[count]
    state.turns[count] += 1

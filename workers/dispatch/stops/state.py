"""A partial plan, and what it becomes when a vehicle commits to its next stop."""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.model.tables import NONE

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
        ("arrival", "i8"),  # these two let its `yard_move` be timed again
        ("crane_was_free", "i8"),
        ("place", "u4"),
        ("first", "i4"),  # the moves aboard, counting one that it is waiting for; `first` has the higher number
        ("second", "i4"),
        ("waiting", "i4"),  # a move whose turn at the quay has not come, NONE or RETIRED
        ("yard_move", "i4"),  # the move of its latest stop, while that is also the latest of a yard crane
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
    turns: np.ndarray  # by move, when its pickup and drop were timed, and then the count; or no rows, to save time


@hot_helper
def commit(work: Work, state: State, vehicle: int, number: int, drops: bool, cut_in: bool) -> None:
    """Send a vehicle to a move's pickup or drop. With `cut_in`, it goes ahead of the yard crane's last vehicle."""
    carrier = state.carriers[vehicle]
    move = work.moves[number]
    place = move.goal if drops else move.origin
    carrier.free += work.travel[carrier.place, place]
    carrier.place = place
    carrier.yard_move = NONE
    if drops:
        carrier.first = carrier.first + carrier.second - number
        carrier.second = NONE
    else:
        carrier.first, carrier.second = max(carrier.first, number), min(carrier.first, number)
        quay = state.quays[move.quay]
        quay.taken |= 1 << (move.turn - quay.handed)
    carrier.at_yard = move.is_load != drops
    if not carrier.at_yard:
        carrier.waiting = number
        _serve_quay(work, state, move.quay)
        return
    carrier.arrival = carrier.free
    last = last_at_yard(work, state, move.yard)
    if cut_in:
        state.cranes[move.yard] = state.carriers[last].crane_was_free
    _serve_yard(work, state, carrier, number)
    if cut_in:
        _serve_yard(work, state, state.carriers[last], state.carriers[last].yard_move)
    else:
        if last != NONE:
            state.carriers[last].yard_move = NONE
        carrier.yard_move = number


@hot_helper
def last_at_yard(work: Work, state: State, crane: int) -> int:
    """The vehicle that a yard crane serves last, if it has not gone on since."""
    for vehicle in range(len(state.carriers)):
        number = state.carriers[vehicle].yard_move
        if number != NONE and work.moves[number].yard == crane:
            return vehicle
    return NONE


@hot_helper
def _serve_yard(work: Work, state: State, carrier: Any, number: int) -> None:
    move = work.moves[number]
    carrier.crane_was_free = state.cranes[move.yard]
    _hand_over(work, state, move.yard, carrier, number, not move.is_load, carrier.arrival)


@hot_helper
def _serve_quay(work: Work, state: State, crane: int) -> None:
    """Serve the waiting vehicles for as long as the next move's is among them."""
    quay = state.quays[crane]
    vehicle = 0
    while vehicle < len(state.carriers) and quay.taken & 1:
        carrier = state.carriers[vehicle]
        vehicle += 1
        if carrier.waiting == work.queues[crane, quay.handed]:
            _hand_over(work, state, crane, carrier, carrier.waiting, work.moves[carrier.waiting].is_load, carrier.free)
            quay.handed += 1
            quay.taken >>= 1
            carrier.waiting = NONE
            vehicle = 0


@hot_helper
def _hand_over(work: Work, state: State, crane: int, carrier: Any, number: int, drops: bool, arrival: int) -> None:
    """These times only rank partial plans. A finished one is timed by its arcs."""
    move = work.moves[number]
    if drops:
        carrier.free = max(arrival, state.cranes[crane]) + move.drop
        state.cranes[crane] = carrier.free + move.stow
    else:
        carrier.free = max(arrival, move.ready, state.cranes[crane] + move.fetch) + move.pickup
        state.cranes[crane] = carrier.free
    if len(state.turns):
        state.turns[number, int(drops)] = state.turns[-1, 0]
        state.turns[-1, 0] += 1

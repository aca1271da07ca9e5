"""Estimates the objective that a partial plan will end with.

A group is the quay cranes that share a finish. It finishes when its cranes can, or when the fleet has done its work
and that of the groups before it.
"""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.model.tables import NEVER, NONE
from workers.dispatch.stops.state import RETIRED, State, Work

DEAD_END = 1e300

PROSPECT = np.dtype(
    [
        ("start", "i8"),  # added to a move's offset, the earliest that its handover can come
        ("pushed", "i8"),  # the same, counting the vehicles that are on their way
        ("open", "i8"),  # the first move that has no vehicle
    ],
    align=True,
)


class Guesses(NamedTuple):
    """The estimate's constants, from `benchmarks/fit_beam.py`. A leading group is any but the last.

    Those in `TIMES` are given in typical steps, and used in seconds. Many only correct the others, so their signs and
    sizes say little one by one.
    """

    # A move's vehicle time, beyond its handovers.
    work: float = -0.16
    work_by_trip: float = 1.63
    work_load: float = 0.51
    work_alone: float = 0.96  # where no container can ride with it
    work_paired: float = -0.13  # where the next in its queue can
    leading_work_contrast: float = 0.76  # how much of its difference from the mean counts
    # A vehicle's time.
    under_way: float = 0.46  # the share of the time until it is free that counts twice
    next_pickup: float = 0.78  # the share of the time until an empty one can make a pickup
    empty_at_yard: float = -0.81
    empty_at_quay: float = -0.69
    bound_for_yard: float = 0.19
    room: float = -0.36  # for a second container
    wait: float = 0.93  # the share of a coming wait that is not put to other use
    wait_with_room: float = 0.67
    long_wait: float = 1.92
    long_wait_with_room: float = 0.24
    # A quay crane's finish.
    leading_stretch: float = 1.09
    yard_clash: float = 0.43  # the share of the time by which the yard would hold up its next two loads
    early_discharge: float = 0.38  # for each move that has a vehicle out of turn
    early_load: float = 0.05
    # Shares, of each crane's finish and of the times until its next handover, that count beside the group's finish.
    crane_share: float = 0.64
    leading_load_share: float = 0.18
    next_share: float = -0.09
    idle_share: float = -0.06
    # A group's finish.
    fading: float = 3.01  # the cranes' work left at which the shares count half
    fleet_share: float = 0.38  # of the fleet's finish, even where the cranes' is later
    overhang: float = 1.29  # how long the fleet works on after the last quay handover
    leading_overhang: float = 1.01
    softness: float = 0.2  # for each second of the cranes' work left
    leading_softness: float = 0.51


TIMES = (
    *("work", "work_load", "work_alone", "work_paired", "empty_at_yard", "empty_at_quay", "bound_for_yard", "room"),
    *("early_discharge", "early_load", "overhang", "leading_overhang", "long_wait", "fading"),
)


class EstimateTables(NamedTuple):
    chains: np.ndarray  # by quay crane and turn, the time from that handover to the crane's finish
    work_left: np.ndarray  # by quay crane and turn, the vehicle time of the moves from there on
    groups: np.ndarray  # by quay crane; groups are served in this order
    weights: np.ndarray  # by group
    sure_weights: np.ndarray  # the part of those that is paid on the group's last finish whatever happens
    ceiling: float  # the objective to beat
    guesses: Guesses
    prospects: np.ndarray  # scratch, by quay crane


@hot_helper
def estimate(work: Work, tables: EstimateTables, state: State) -> float:
    now = NEVER
    waiting = False
    for carrier in state.carriers:
        waiting |= carrier.waiting >= 0
        if carrier.waiting == NONE:
            now = min(now, carrier.free)
    if now == NEVER:
        return DEAD_END if waiting else 0.0
    for quay in range(len(state.quays)):
        _look_at_quay(work, tables.prospects[quay], state, quay, now)
    if _least_objective(work, tables, state) >= tables.ceiling:
        return DEAD_END
    fleet = 0.0
    for vehicle in range(len(state.carriers)):
        fleet += _vehicle_time(work, tables, state, vehicle, now)
        fleet += tables.guesses.under_way * max(state.carriers[vehicle].free - now, 0)
    total = 0.0
    for group in range(len(tables.weights)):
        finish, fleet = _group_finish(work, tables, state, group, fleet, now)
        total += tables.weights[group] * finish
    return total


@hot_helper
def _least_objective(work: Work, tables: EstimateTables, state: State) -> float:
    """If the quay cranes never wait again."""
    total = 0.0
    for group in range(len(tables.weights)):
        finish = 0
        for crane in range(len(state.quays)):
            if tables.groups[crane] == group:
                done = work.queues[crane, state.quays[crane].handed] == NONE
                finish = max(finish, state.cranes[crane] if done else tables.prospects[crane].start + work.ends[crane])
        total += tables.sure_weights[group] * finish
    return total


@hot_helper
def _look_at_quay(work: Work, prospect: Any, state: State, crane: int, now: int) -> None:
    quay = state.quays[crane]
    number = work.queues[crane, quay.handed]
    ahead = 0
    while quay.taken >> ahead & 1:
        ahead += 1
    prospect.open = work.queues[crane, quay.handed + ahead]
    if number == NONE:
        return
    move = work.moves[number]
    soonest = NEVER
    for vehicle in range(len(state.carriers)):
        carrier = state.carriers[vehicle]
        leaves = carrier.free if carrier.waiting == NONE else max(carrier.free, now) + move.drop
        if ahead:
            if carrier.first == number or carrier.second == number:
                soonest = leaves + work.travel[carrier.place, move.goal]
        elif carrier.waiting != RETIRED and move.carriers >> vehicle & 1:
            soonest = min(soonest, leaves + _way_to_pickup(work, vehicle, carrier, move))
    if not ahead:
        soonest = max(soonest, move.ready, state.cranes[move.yard if move.is_load else crane] + move.fetch)
        if move.is_load:
            soonest += move.pickup + work.travel[move.origin, move.goal]
    prospect.start = prospect.pushed = max(soonest, state.cranes[crane]) - move.offset


@hot_helper
def _way_to_pickup(work: Work, vehicle: int, carrier: Any, move: Any) -> int:
    if has_room(work, vehicle, carrier, move):
        return work.travel[carrier.place, move.origin]
    way = _way_by_drop(work, carrier.place, work.moves[carrier.first], move.origin)
    if carrier.second != NONE:
        way = min(way, _way_by_drop(work, carrier.place, work.moves[carrier.second], move.origin))
    return way


@hot_helper
def _way_by_drop(work: Work, start: int, aboard: Any, end: int) -> int:
    return work.travel[start, aboard.goal] + aboard.drop + work.travel[aboard.goal, end]


@hot_helper
def has_room(work: Work, vehicle: int, carrier: Any, move: Any) -> bool:
    if carrier.first == NONE:
        return True
    return carrier.second == NONE and work.moves[carrier.first].teu + move.teu <= work.room[vehicle]


@hot_helper
def _vehicle_time(work: Work, tables: EstimateTables, state: State, vehicle: int, now: int) -> float:
    """When a vehicle will be rid of its containers, give or take what its place and its room are worth."""
    carrier = state.carriers[vehicle]
    guesses = tables.guesses
    time = carrier.free
    if carrier.waiting == RETIRED:
        return float(max(time, now))
    if carrier.waiting != NONE:
        move = work.moves[carrier.waiting]
        time = max(time, tables.prospects[move.quay].start + move.offset)
        _push(tables, move, time)
        time += move.drop if move.is_load else move.pickup
    if carrier.first == NONE:
        idle = _until_pickup(work, tables, state, carrier.place, time)
        return time + guesses.next_pickup * idle + (guesses.empty_at_yard if carrier.at_yard else guesses.empty_at_quay)
    later = work.moves[carrier.first]
    if carrier.second != NONE:
        return _two_drops(work, tables, state, carrier.place, time, work.moves[carrier.second], later)
    arrival = time + work.travel[carrier.place, later.goal]
    wait = _wait_to_drop(tables, state, later, arrival)
    _push_drop(tables, later, arrival)
    done = arrival + later.drop + _worth_of_goal(guesses, later)
    if later.teu < work.room[vehicle]:
        return done + guesses.room + _wait_with_room(guesses, wait)
    return done + guesses.wait * wait


@hot_helper
def _until_pickup(work: Work, tables: EstimateTables, state: State, place: int, time: int) -> int:
    """How long until an empty vehicle can pick up a container that it will not have to hold."""
    soonest = NEVER
    for prospect in tables.prospects:
        if prospect.open != NONE:
            move = work.moves[prospect.open]
            needed = prospect.start + move.offset
            if move.is_load:
                needed -= move.pickup + work.travel[move.origin, move.goal]
                needed = max(needed, state.cranes[move.yard] + move.fetch)
            soonest = min(soonest, max(needed, time + work.travel[place, move.origin]))
    return 0 if soonest == NEVER else soonest - time


@hot_helper
def _two_drops(work: Work, tables: EstimateTables, state: State, place: int, time: int, one: Any, other: Any) -> float:
    least, first_at, second_at = _drop_both(work, tables, state, place, time, one, other)
    turned, turned_first_at, turned_second_at = _drop_both(work, tables, state, place, time, other, one)
    if turned < least:
        least = turned
        first_at = turned_second_at
        second_at = turned_first_at
    _push_drop(tables, one, first_at)
    _push_drop(tables, other, second_at)
    return least


@hot_helper
def _drop_both(
    work: Work, tables: EstimateTables, state: State, place: int, time: int, one: Any, other: Any
) -> tuple[float, int, int]:
    """The vehicle time for two drops in this order, and when each comes."""
    one_quay = one.is_load and other.is_load and one.quay == other.quay
    if one_quay and one.turn > other.turn:
        return DEAD_END, 0, 0
    first_at = time + work.travel[place, one.goal]
    wait = _wait_to_drop(tables, state, one, first_at)
    first_at += wait
    arrival = first_at + one.drop + work.travel[one.goal, other.goal]
    second_at = arrival + _wait_to_drop(tables, state, other, arrival)
    if one_quay:
        second_at = max(second_at, first_at + other.offset - one.offset)
    elif not (one.is_load or other.is_load) and one.yard == other.yard:
        second_at = max(second_at, first_at + one.drop + one.stow)
    idle = wait + second_at - arrival
    spared = idle - tables.guesses.wait * wait - _wait_with_room(tables.guesses, second_at - arrival)
    return second_at + other.drop + _worth_of_goal(tables.guesses, other) - spared, first_at, second_at


@hot_helper
def _wait_with_room(guesses: Guesses, wait: int) -> float:
    """In a long wait, a vehicle with room can make other trips."""
    short = min(wait, guesses.long_wait)
    return guesses.wait_with_room * short + guesses.long_wait_with_room * (wait - short)


@hot_helper
def _wait_to_drop(tables: EstimateTables, state: State, move: Any, arrival: int) -> int:
    free = tables.prospects[move.quay].start + move.offset if move.is_load else state.cranes[move.yard]
    return max(free - arrival, 0)


@hot_helper
def _worth_of_goal(guesses: Guesses, move: Any) -> float:
    return 0.0 if move.is_load else guesses.bound_for_yard


@hot_helper
def _push_drop(tables: EstimateTables, move: Any, time: int) -> None:
    if move.is_load:
        _push(tables, move, time)


@hot_helper
def _push(tables: EstimateTables, move: Any, time: int) -> None:
    prospect = tables.prospects[move.quay]
    prospect.pushed = max(prospect.pushed, time - move.offset)


@hot_helper
def _group_finish(
    work: Work, tables: EstimateTables, state: State, group: int, fleet: float, now: int
) -> tuple[float, float]:
    """Also returns the fleet's time with this group's work added."""
    guesses = tables.guesses
    leads = group < len(tables.weights) - 1
    by_cranes = 0.0
    total = 0.0
    shares = 0.0
    left = 0.0
    cranes = 0
    working = False
    for crane in range(len(state.quays)):
        if tables.groups[crane] != group:
            continue
        handed = state.quays[crane].handed
        finish = float(state.cranes[crane])
        if work.queues[crane, handed] != NONE:
            move = work.moves[work.queues[crane, handed]]
            finish, vehicle_time = _crane_finish(work, tables, state, crane)
            fleet = fleet + vehicle_time
            left = left + tables.chains[crane, handed]
            working = True
            coming = tables.prospects[crane].pushed + move.offset
            idle = coming - max(now, state.cranes[crane] + (0 if move.is_load else move.fetch))
            shares += guesses.next_share * (coming - now) + guesses.idle_share * idle
            shares += guesses.leading_load_share * (finish - now) * (leads and move.is_load)
        by_cranes = max(by_cranes, finish)
        total = total + finish
        cranes = cranes + 1
    # Near its end a group's finish is nearly known, and the other cranes and the fleet no longer matter.
    left /= cranes
    doubt = left / (left + guesses.fading)
    shares += guesses.crane_share * (by_cranes + doubt * (total / cranes - by_cranes))
    if not working:
        return by_cranes + shares, fleet
    by_fleet = fleet / len(state.carriers) - (guesses.leading_overhang if leads else guesses.overhang)
    finish = _soft_max(by_cranes, by_fleet, 1 + (guesses.leading_softness if leads else guesses.softness) * left)
    return finish + shares + doubt * guesses.fleet_share * (by_fleet - finish), fleet


@hot_helper
def _crane_finish(work: Work, tables: EstimateTables, state: State, crane: int) -> tuple[float, float]:
    """A working quay crane's finish, and the vehicle time of its moves that have no vehicle."""
    quay = state.quays[crane]
    pushed = tables.prospects[crane].pushed
    guesses = tables.guesses
    finish = pushed + work.moves[work.queues[crane, quay.handed]].offset + tables.chains[crane, quay.handed]
    vehicle_time = tables.work_left[crane, quay.handed]
    taken = quay.taken
    turn = quay.handed
    passed = 0
    while (taken or passed < 2) and work.queues[crane, turn] != NONE:
        move = work.moves[work.queues[crane, turn]]
        if taken & 1:
            vehicle_time -= move.work
            if passed:
                finish += guesses.early_load if move.is_load else guesses.early_discharge
        else:
            passed += 1
            if move.is_load and passed <= 2:
                arrival = state.cranes[move.yard] + move.fetch + move.pickup + work.travel[move.origin, move.goal]
                finish += guesses.yard_clash * max(arrival - pushed - move.offset, 0)
        taken = taken >> 1
        turn = turn + 1
    return finish, vehicle_time


@hot_helper
def _soft_max(one: float, other: float, softness: float) -> float:
    """The later of two uncertain times is, on average, later than either."""
    close = max(0.0, softness - abs(one - other))
    return max(one, other) + close * close / (4 * softness)

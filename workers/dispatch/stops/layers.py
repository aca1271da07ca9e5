"""The kernels: list the ways in which each partial plan can go on, and carry out the most promising."""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.hashing import scramble
from workers.dispatch.model.tables import NONE
from workers.dispatch.stops.estimate import DEAD_END, EstimateTables, estimate, has_room
from workers.dispatch.stops.state import RETIRED, State, Work, commit, last_at_yard

CHOICE = np.dtype(
    [("parent", "i4"), ("move", "i2"), ("drops", "?"), ("cut_in", "?"), ("vehicle", "i1"), ("retired", "u2")],
    align=True,
)
# How many of a quay crane's moves without a vehicle are candidates for the next pickup.
LOADS_AHEAD = 3
DISCHARGES_AHEAD = 2
_TAKEN_BITS = 30


class Layer(NamedTuple):
    """Partial plans with the same number of stops, one to a row."""

    cranes: np.ndarray
    quays: np.ndarray
    carriers: np.ndarray


class Rivals(NamedTuple):
    """A hash table of a layer's plans by their shape: all but their times."""

    heads: np.ndarray
    links: np.ndarray  # this and the rest are by row
    shapes: np.ndarray
    times: np.ndarray  # the vehicles', in the order of their shapes, and then the quay cranes'
    own_shapes: np.ndarray  # scratch, by vehicle


@hot
def list_choices(
    work: Work,
    tables: EstimateTables,
    layer: Layer,
    rows: int,
    may_retire: bool,
    state: State,
    options: np.ndarray,
    choices: np.ndarray,
    scores: np.ndarray,
) -> int:
    """Fill `choices` and `scores`, from the first row on, until they are full. Returns how many there are."""
    listed = 0
    for row in range(rows):
        load(layer, row, state)
        count = _list_options(work, state, may_retire, options)
        if listed + count > len(choices):
            break
        for index in range(count):
            option = options[index]
            _choose(work, state, option)
            score = estimate(work, tables, state)
            if score < DEAD_END:
                option.parent = row
                choices[listed] = option
                scores[listed] = score
                listed += 1
            _take_back(layer, row, state, work.moves[option.move])
    return listed


@hot_helper
def _list_options(work: Work, state: State, may_retire: bool, options: np.ndarray) -> int:
    """The stops open to the first free vehicle. Where that one may stop for good, also those of the next."""
    count = 0
    retired = 0
    while True:
        vehicle = NONE
        for other in range(len(state.carriers)):
            carrier = state.carriers[other]
            able = carrier.waiting == NONE and not retired >> other & 1
            if able and (vehicle == NONE or carrier.free < state.carriers[vehicle].free):
                vehicle = other
        if vehicle == NONE:
            return count
        first = count
        count = _list_pickups(work, state, vehicle, options, _list_drops(work, state, vehicle, options, count))
        for index in range(first, count):
            options[index].vehicle = vehicle
            options[index].retired = retired
        if state.carriers[vehicle].first != NONE or (count > first and not may_retire):
            return count
        retired |= 1 << vehicle


@hot_helper
def _list_drops(work: Work, state: State, vehicle: int, options: np.ndarray, count: int) -> int:
    carrier = state.carriers[vehicle]
    for slot in range(2):
        number, other = (carrier.second, carrier.first) if slot else (carrier.first, carrier.second)
        if number == NONE:
            break
        move = work.moves[number]
        beside = work.moves[other]
        same_quay = other != NONE and move.is_load and beside.is_load and move.quay == beside.quay
        if not (same_quay and move.turn > beside.turn):
            count = _add(work, state, carrier, number, True, options, count)
    return count


@hot_helper
def _list_pickups(work: Work, state: State, vehicle: int, options: np.ndarray, count: int) -> int:
    carrier = state.carriers[vehicle]
    if carrier.first != NONE and (carrier.second != NONE or work.moves[carrier.first].teu >= work.room[vehicle]):
        return count
    for crane in range(len(state.quays)):
        quay = state.quays[crane]
        passed = 0
        for ahead in range(_TAKEN_BITS):
            number = work.queues[crane, quay.handed + ahead]
            if number == NONE or passed == LOADS_AHEAD:
                break
            move = work.moves[number]
            if not quay.taken >> ahead & 1 and move.carriers >> vehicle & 1:
                if (move.is_load or passed < DISCHARGES_AHEAD) and has_room(work, vehicle, carrier, move):
                    count = _add(work, state, carrier, number, False, options, count)
                passed += 1
    return count


@hot_helper
def _add(work: Work, state: State, carrier: Any, number: int, drops: bool, options: np.ndarray, count: int) -> int:
    move = work.moves[number]
    may_cut_in = False
    if move.is_load != drops and last_at_yard(work, state, move.yard) != NONE:
        place, ready = (move.origin, move.fetch) if move.is_load else (move.goal, 0)
        waits = carrier.free + work.travel[carrier.place, place] < state.cranes[move.yard] + ready
        may_cut_in = waits and (carrier.yard_move == NONE or work.moves[carrier.yard_move].yard != move.yard)
    for way in range(1 + may_cut_in):
        option = options[count + way]
        option.move = number
        option.drops = drops
        option.cut_in = way == 1
    return count + 1 + may_cut_in


@hot_helper
def _choose(work: Work, state: State, choice: Any) -> None:
    for vehicle in range(len(state.carriers) if choice.retired else 0):
        if choice.retired >> vehicle & 1:
            state.carriers[vehicle].waiting = RETIRED
    commit(work, state, choice.vehicle, choice.move, choice.drops, choice.cut_in)


@hot
def carry_out(
    work: Work,
    layer: Layer,
    choices: np.ndarray,
    best_first: np.ndarray,
    state: State,
    rivals: Rivals,
    following: Layer,
    taken: np.ndarray,
) -> int:
    """Fill `following` and `taken` from the best choices, leaving out plans that a better one beats in every time."""
    count = 0
    for index in best_first:
        choice = choices[index]
        load(layer, choice.parent, state)
        _choose(work, state, choice)
        if _is_unbeaten(work, state, rivals, count):
            _store(state, following, count)
            taken[count] = choice
            count += 1
            if count == len(taken):
                break
    return count


@hot_helper
def _is_unbeaten(work: Work, state: State, rivals: Rivals, row: int) -> bool:
    """If so, the plan is entered as `row`. The yard cranes' times are left out: they mostly split equal plans."""
    shape = 0
    fleet = len(state.carriers)
    times = rivals.times
    now = np.iinfo(np.int64).max
    for quay in state.quays:
        shape = scramble(shape + (np.int64(quay.handed) << 32) + quay.taken)
    for vehicle in range(fleet):
        carrier = state.carriers[vehicle]
        own = scramble((work.sorts[vehicle] << 40) + (np.int64(carrier.place) << 20) + carrier.waiting)
        own = scramble(own + (np.int64(carrier.first) << 20) + carrier.second)
        shape += own
        place = vehicle
        while place and (rivals.own_shapes[place - 1], times[row, place - 1]) > (own, carrier.free):
            rivals.own_shapes[place] = rivals.own_shapes[place - 1]
            times[row, place] = times[row, place - 1]
            place -= 1
        rivals.own_shapes[place] = own
        times[row, place] = carrier.free
        now = min(now, carrier.free)
    for crane in range(len(state.quays)):
        number = work.queues[crane, state.quays[crane].handed]
        time = state.cranes[crane]
        # Once a crane stands idle, it does not matter since when.
        if number != NONE:
            time = max(time + (0 if work.moves[number].is_load else work.moves[number].fetch), now)
        times[row, fleet + crane] = time

    slot = shape & (len(rivals.heads) - 1)
    rival = rivals.heads[slot]
    while rival != NONE:
        if rivals.shapes[rival] == shape:
            sooner = False
            for column in range(times.shape[1]):
                sooner |= times[row, column] < times[rival, column]
            if not sooner:
                return False
        rival = rivals.links[rival]
    rivals.shapes[row] = shape
    rivals.links[row] = rivals.heads[slot]
    rivals.heads[slot] = row
    return True


@hot_helper
def load(layer: Layer, row: int, state: State) -> None:
    for crane in range(len(state.cranes)):
        state.cranes[crane] = layer.cranes[row, crane]
    for crane in range(len(state.quays)):
        state.quays[crane] = layer.quays[row, crane]
    for vehicle in range(len(state.carriers)):
        state.carriers[vehicle] = layer.carriers[row, vehicle]


@hot_helper
def _take_back(layer: Layer, row: int, state: State, move: Any) -> None:
    state.cranes[move.quay] = layer.cranes[row, move.quay]
    state.cranes[move.yard] = layer.cranes[row, move.yard]
    state.quays[move.quay] = layer.quays[row, move.quay]
    for vehicle in range(len(state.carriers)):
        state.carriers[vehicle] = layer.carriers[row, vehicle]


@hot_helper
def _store(state: State, layer: Layer, row: int) -> None:
    for crane in range(len(state.cranes)):
        layer.cranes[row, crane] = state.cranes[crane]
    for crane in range(len(state.quays)):
        layer.quays[row, crane] = state.quays[crane]
    for vehicle in range(len(state.carriers)):
        layer.carriers[row, vehicle] = state.carriers[vehicle]

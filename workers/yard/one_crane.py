"""The best order of one crane's moves: a dynamic program over the sets of moves done, with a beam.

Layer k holds the ways to do k moves that no other way outdoes. Where a layer has more than `width`, the rest are
dropped and the least of their bounds is kept, so that the answer always comes with a true bound.
"""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.yard.arrays import NEVER, NONE, Floats, Ints, LaneArrays, ints
from workers.yard.timing import arrival, first_fit, releases_on

# With the moves in order of release, a label tells which are done: all before OPEN, and the bits of DONE from there.
_OPEN, _DONE, _BAY, _FREE_AT, _PARENT, _MOVE, _NEXT = range(7)
_COST, _BOUND, _WEIGHT_LEFT = range(3)
_BITS = 62
_CHILDREN_PER_LABEL = 4
_BUCKETS = 256
# Caps a search's memory at about 200 MB.
_MOST_LABELS = 200_000
_MOST_HISTORY = 8_000_000


class Sequence(NamedTuple):
    moves: Ints
    cost: float  # infinite if no order below the limit was found
    bound: float


class _Work(NamedTuple):
    crane: int  # whose breaks count, or NONE
    moves: Ints
    release: Ints
    twin: Ints  # an equal move that may as well go first, or NONE
    queueing: Floats  # a bound on the waits of the moves from here on
    lightest: float
    shortest: int
    labels: Ints  # the layer, then its children
    figures: Floats
    table: Ints
    buckets: Ints
    history: Ints
    width: int


def widest(moves: int) -> int:
    """The widest beam that fits in memory."""
    return min(_MOST_LABELS, _MOST_HISTORY // max(moves, 1))


def sequence_crane(
    lane: LaneArrays, crane: int, moves: Ints, width: int, stop: Ints, limit: float = np.inf
) -> Sequence:
    """Order these moves on a crane that no other is in the way of, at a cost below `limit` if that can be.

    Locks are kept. `after` only delays releases, so with it the result is a bound and a hint. Neither changes nor
    the finish are priced.
    """
    bay = NONE if lane.start_offset[crane] == NONE else int(lane.start_offset[crane]) + crane * lane.pitch
    release = np.empty_like(moves)
    releases_on(lane, moves, crane, release)
    return sequence_moves(lane, moves, release, bay, width, stop, limit, crane)


def sequence_moves(
    lane: LaneArrays,
    moves: Ints,
    release: Ints,
    bay: int,
    width: int,
    stop: Ints,
    limit: float = np.inf,
    crane: int = NONE,
) -> Sequence:
    """The same, for given releases and a crane that comes from `bay`, or NONE. It has the breaks of `crane`."""
    turn = lane.locked_turn[moves]
    ranked = np.lexsort((release, np.where(turn == NONE, NEVER, turn)))
    moves = moves[ranked]
    release = release[ranked]
    room = (1 + _CHILDREN_PER_LABEL) * width + _BITS
    work = _Work(
        crane=int(crane),
        moves=moves,
        release=release,
        twin=np.empty_like(moves),
        queueing=np.zeros(len(moves) + 1),
        lightest=float(lane.weight[moves].min()),
        shortest=int(lane.handling[moves].min()),
        labels=np.empty((room, 7), dtype=np.int64),
        figures=np.empty((room, 3)),
        table=np.empty(room, dtype=np.int64),
        buckets=np.empty(_BUCKETS + 1, dtype=np.int64),
        history=np.empty((len(moves), width), dtype=np.int64),
        width=width,
    )
    best = ints(moves)
    cost, bound = _search(lane, work, bay, float(limit), best, stop)
    return Sequence(best, cost, bound)


@hot_helper
def _waits_ahead(lane: LaneArrays, work: _Work, first: int, done: int, bay: int, free_at: int) -> float:
    """A bound on what the open moves wait beyond their releases: a queue without gantrying, all as short and light."""
    total = 0.0
    clock = free_at
    turn = first
    while turn < len(work.moves):
        ahead = turn - first
        release = work.release[turn]
        if ahead >= _BITS or (ahead and done >> ahead == 0 and clock <= release):
            break
        if not (done >> ahead) & 1:
            move = work.moves[turn]
            alone = free_at + (0 if bay == NONE else lane.gantry[abs(lane.bay[move] - bay)]) - release
            clock = max(clock, release)
            total += work.lightest * (clock - release) + (lane.weight[move] - work.lightest) * max(alone, 0)
            clock += work.shortest
        turn += 1
    return total + work.queueing[turn]


@hot_helper
def _prepare(lane: LaneArrays, work: _Work, first: int) -> None:
    for turn in range(len(work.moves) - 1, first - 1, -1):
        work.queueing[turn] = _waits_ahead(lane, work, turn, 0, NONE, work.release[turn])
        work.twin[turn] = NONE
        move = work.moves[turn]
        for earlier in range(max(first, turn - _BITS), turn):
            other = work.moves[earlier]
            alike = lane.bay[other] == lane.bay[move] and lane.handling[other] == lane.handling[move]
            if alike and lane.weight[other] >= lane.weight[move]:
                work.twin[turn] = earlier


@hot_helper
def _start_of(lane: LaneArrays, work: _Work, turn: int, bay: int, free_at: int) -> tuple[int, int]:
    travel = 0 if bay == NONE else lane.gantry[abs(lane.bay[work.moves[turn]] - bay)]
    at = max(work.release[turn], arrival(lane, work.crane, free_at, travel))
    return first_fit(lane, work.moves[turn], work.crane, at, lane.handling[work.moves[turn]]), travel


@hot_helper
def _outdoes(lane: LaneArrays, work: _Work, label: int, other: int) -> bool:
    """Whether a label could go to the other's bay and carry on from there at no more cost."""
    travel = lane.gantry[abs(work.labels[label, _BAY] - work.labels[other, _BAY])]
    late = max(0, arrival(lane, work.crane, work.labels[label, _FREE_AT], travel) - work.labels[other, _FREE_AT])
    if late and (len(lane.closed) or lane.break_span[work.crane, 0] < lane.break_span[work.crane, 1]):
        return False
    extra = lane.gantry_weight * travel + late * work.figures[label, _WEIGHT_LEFT]
    return work.figures[label, _COST] + extra <= work.figures[other, _COST]


@hot_helper
def _enter(lane: LaneArrays, work: _Work, child: int, slots: int) -> bool:
    """File a child among those that have done the same moves. False if one of them outdoes it."""
    labels = work.labels
    mixed = np.uint64(labels[child, _DONE] + labels[child, _OPEN]) * np.uint64(0x2545F4914F6CDD1D)
    slot = np.int64(mixed >> np.uint64(33)) % slots
    other = work.table[slot]
    previous = NONE
    while other != NONE:
        following = labels[other, _NEXT]
        same = labels[other, _DONE] == labels[child, _DONE] and labels[other, _OPEN] == labels[child, _OPEN]
        if same and _outdoes(lane, work, other, child):
            return False
        if same and _outdoes(lane, work, child, other):
            work.figures[other, _BOUND] = np.inf
            if previous == NONE:
                work.table[slot] = following
            else:
                labels[previous, _NEXT] = following
        else:
            previous = other
        other = following
    labels[child, _NEXT] = work.table[slot]
    work.table[slot] = child
    return True


@hot_helper
def _expand(lane: LaneArrays, work: _Work, label: int, child: int, slots: int, limit: float) -> tuple[int, bool]:
    """Add a label's children from row `child` on. Returns the next row, and whether none was left untried."""
    labels = work.labels
    figures = work.figures
    first = labels[label, _OPEN]
    done = labels[label, _DONE]
    bay = labels[label, _BAY]
    free_at = labels[label, _FREE_AT]
    # No move need start so late that this one would have fitted in before it, unless the detour itself is priced.
    filler_bay = 0
    filler_start = NEVER
    filler_end = NEVER
    for turn in range(first, len(work.moves)):
        ahead = turn - first
        move = work.moves[turn]
        if work.release[turn] > arrival(lane, work.crane, filler_end, lane.gantry[-1]):
            break
        if ahead < _BITS and (done >> ahead) & 1:
            continue
        twin = work.twin[turn] - first
        if twin >= 0 and (twin >= _BITS or not (done >> twin) & 1):
            continue
        start, travel = _start_of(lane, work, turn, bay, free_at)
        way = lane.gantry[abs(lane.bay[move] - filler_bay)]
        if filler_start < start and arrival(lane, work.crane, filler_end, way) <= start:
            continue
        if ahead >= _BITS:
            return child, False
        end = start + lane.handling[move]
        if end < filler_end and (lane.gantry_weight == 0 or lane.bay[move] == bay):
            filler_bay = lane.bay[move]
            filler_start = start
            filler_end = end
        now_first = first
        now_done = done | (1 << ahead)
        while now_done & 1:
            now_first = now_first + 1
            now_done = now_done >> 1
        cost = figures[label, _COST] + lane.weight[move] * (start - work.release[turn]) + lane.gantry_weight * travel
        bound = max(figures[label, _BOUND], cost + _waits_ahead(lane, work, now_first, now_done, lane.bay[move], end))
        if bound < limit:
            labels[child, _OPEN] = now_first
            labels[child, _DONE] = now_done
            labels[child, _BAY] = lane.bay[move]
            labels[child, _FREE_AT] = end
            labels[child, _PARENT] = label
            labels[child, _MOVE] = turn
            figures[child, _COST] = cost
            figures[child, _BOUND] = bound
            figures[child, _WEIGHT_LEFT] = max(0.0, figures[label, _WEIGHT_LEFT] - lane.weight[move])
            child += _enter(lane, work, child, slots)
    return child, True


@hot_helper
def _promote(work: _Work, layer: int, end: int) -> tuple[int, float]:
    """Make the most promising children the next layer, by a bucket sort. Returns its size and the least bound lost."""
    least = np.inf
    most = -np.inf
    lost = np.inf
    for child in range(work.width, end):
        if work.figures[child, _BOUND] < np.inf:
            least = min(least, work.figures[child, _BOUND])
            most = max(most, work.figures[child, _BOUND])
    buckets = min(_BUCKETS, 4 * (end - work.width))
    for bucket in range(buckets + 1):
        work.buckets[bucket] = 0
    for child in range(work.width, end):
        if work.figures[child, _BOUND] < np.inf:
            # The root spreads out the best, which are the ones to tell apart.
            share = ((work.figures[child, _BOUND] - least) / (most - least + 1e-9)) ** 0.5
            work.labels[child, _NEXT] = min(int(share * buckets), buckets - 1)
            work.buckets[work.labels[child, _NEXT] + 1] += 1
    for bucket in range(buckets):
        work.buckets[bucket + 1] += work.buckets[bucket]
    for child in range(work.width, end):
        if work.figures[child, _BOUND] < np.inf:
            label = work.buckets[work.labels[child, _NEXT]]
            work.buckets[work.labels[child, _NEXT]] += 1
            if label >= work.width:
                lost = min(lost, work.figures[child, _BOUND])
                continue
            for column in range(_PARENT):
                work.labels[label, column] = work.labels[child, column]
            for column in range(3):
                work.figures[label, column] = work.figures[child, column]
            work.history[layer, label] = work.labels[child, _PARENT] * len(work.moves) + work.labels[child, _MOVE]
    return min(work.buckets[buckets], work.width), lost


@hot_helper
def _root(lane: LaneArrays, work: _Work, bay: int) -> int:
    """Make the first label, which has done the locked moves. Returns how many they are."""
    first = 0
    free_at = -NEVER
    cost = 0.0
    weight_left = 0.0
    for turn in range(len(work.moves)):
        move = work.moves[turn]
        cost += lane.weight[move] * (work.release[turn] - lane.ready[move])
        if lane.locked_turn[move] == NONE:
            weight_left += lane.weight[move]
        else:
            start, travel = _start_of(lane, work, turn, bay, free_at)
            cost += lane.weight[move] * (start - work.release[turn]) + lane.gantry_weight * travel
            first = turn + 1
            bay = lane.bay[move]
            free_at = start + lane.handling[move]
    work.labels[0, _OPEN] = first
    work.labels[0, _DONE] = 0
    work.labels[0, _BAY] = bay
    work.labels[0, _FREE_AT] = free_at
    work.figures[0, _COST] = cost
    work.figures[0, _BOUND] = cost
    work.figures[0, _WEIGHT_LEFT] = weight_left
    return first


@hot
def _search(lane: LaneArrays, work: _Work, bay: int, limit: float, best: Ints, stop: Ints) -> tuple[float, float]:
    first = _root(lane, work, bay)
    _prepare(lane, work, first)
    work.figures[0, _BOUND] += work.queueing[first]
    size = 1
    bound = limit
    for layer in range(first, len(work.moves)):
        slots = min(len(work.table), 8 * size + 7)
        for slot in range(slots):
            work.table[slot] = NONE
        child = work.width
        for label in range(size):
            whole = child + _BITS <= len(work.labels) and not stop[0]
            if whole:
                child, whole = _expand(lane, work, label, child, slots, limit)
            if not whole:
                bound = min(bound, work.figures[label, _BOUND])
        size, lost = _promote(work, layer, child)
        bound = min(bound, lost)
        if size == 0:
            return np.inf, bound
    winner = 0
    for label in range(size):
        if work.figures[label, _COST] < work.figures[winner, _COST]:
            winner = label
    cost = work.figures[winner, _COST]
    for layer in range(len(work.moves) - 1, first - 1, -1):
        best[layer] = work.moves[work.history[layer, winner] % len(work.moves)]
        winner = work.history[layer, winner] // len(work.moves)
    return cost, min(bound, cost)

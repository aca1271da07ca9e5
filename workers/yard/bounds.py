"""Lower bounds that hold under every zoning.

Leaving moves out never makes the rest dearer, so the least costs of separate groups of moves add up to a bound.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from workers.budget import Budget
from workers.yard.arrays import NEVER, NONE, Ints, LaneArrays, ints, open_at
from workers.yard.one_crane import sequence_moves
from workers.yard.timing import releases_on

_WIDTH = 32
_LARGEST_GROUP = 400
_STRIPS_TRIED = 9


class Group(NamedTuple):
    moves: Ints
    bound: float  # on their cost, alone in the lane


def first_releases(lane: LaneArrays) -> Ints:
    """When the first crane that may do each move could start it."""
    early = np.flatnonzero(lane.release < max(lane.settled_at, open_at(lane)))
    release = lane.release.copy()
    release[early] = NEVER
    for crane in range(len(lane.available)):
        # A crane that is no sooner for a move than one before it is not worth asking about.
        moves = early[(lane.first_crane[early] <= crane) & (crane <= lane.last_crane[early])]
        moves = moves[release[moves] > lane.release[moves]]
        releases_on(lane, moves, crane, on_crane := np.empty_like(moves))
        release[moves] = np.minimum(release[moves], on_crane)
    return release


def capacity_bound(lane: LaneArrays, release: Ints) -> float:
    """The cost if cranes took no time to gantry, and each move were as short and as light as the least."""
    free_at = [0] * len(lane.available)
    shortest = int(lane.handling.min())
    queueing = 0
    for at in np.sort(release).tolist():
        queueing += max(0, free_at[0] - at)
        heapq.heapreplace(free_at, max(at, free_at[0]) + shortest)
    return float(lane.weight @ (release - lane.ready) + lane.weight.min() * queueing)


def strip_groups(lane: LaneArrays, release: Ints, budget: Budget) -> list[Group]:
    """All moves, in groups whose bays are too close for two cranes to work at once, each priced as a single queue."""
    bays = np.arange(len(lane.gantry))
    # From one move to the next, the same crane comes over, or it makes way for its neighbour.
    relay = lane.gantry[np.clip(np.minimum(bays, lane.pitch - bays), 0, None)]
    # The search takes the last entry to be the longest.
    relay = np.append(relay, relay.max())
    queue = lane._replace(gantry=relay, gantry_weight=0.0, locked_turn=np.full_like(release, NONE))
    return [group for moves in _crowds(lane, release, budget) for group in _best_strips(queue, release, moves, budget)]


def _crowds(lane: LaneArrays, release: Ints, budget: Budget) -> Iterator[Ints]:
    """Sets of moves that may hold each other up: split in turn wherever the bays, or the times, leave a gap."""
    waiting = [np.arange(len(release))]
    while waiting:
        if budget.spent:
            yield np.concatenate(waiting)
            return
        if len(waiting[-1]) == 1:
            yield waiting.pop()
            continue
        moves = waiting.pop()
        moves = moves[np.argsort(lane.bay[moves], kind="stable")]
        parts = np.split(moves, np.flatnonzero(np.diff(lane.bay[moves]) >= lane.pitch) + 1)
        if len(parts) == 1:
            moves = moves[np.argsort(release[moves], kind="stable")]
            gaps = release[moves][1:] - np.maximum.accumulate(release[moves] + 2 * lane.handling[moves])[:-1]
            parts = np.split(moves, np.flatnonzero(gaps > 0) + 1)
        if len(parts) == 1 and len(moves) > _LARGEST_GROUP:
            parts = np.array_split(moves, 2)
        if len(parts) == 1:
            yield moves
        else:
            waiting += parts


def _best_strips(queue: LaneArrays, release: Ints, moves: Ints, budget: Budget) -> list[Group]:
    """The cut of a crowd into strips that gives the highest bound."""
    if len(moves) == 1 or budget.spent or np.ptp(queue.bay[moves]) < queue.pitch:
        return [_priced(queue, release, moves, budget)]
    moves = moves[np.argsort(queue.bay[moves], kind="stable")]
    bays, begins = np.unique(queue.bay[moves], return_index=True)
    begins = np.append(begins, len(moves))
    best: list[tuple[float, list[Group]]] = [(0.0, [])]
    for end in range(1, len(begins)):
        widest = int(np.searchsorted(bays, bays[end - 1] - queue.pitch, side="right"))
        options = []
        for first in range(widest, min(end, widest + _STRIPS_TRIED)):
            strip = _priced(queue, release, moves[begins[first] : begins[end]], budget)
            options.append((best[first][0] + strip.bound, [*best[first][1], strip]))
        best.append(max(options, key=lambda option: option[0]))
    return best[-1][1]


def _priced(queue: LaneArrays, release: Ints, moves: Ints, budget: Budget) -> Group:
    if len(moves) == 1 or budget.spent:
        return Group(moves, float(queue.weight[moves] @ (release[moves] - queue.ready[moves])))
    return Group(moves, sequence_moves(queue, moves, release[moves], NONE, _WIDTH, ints([0])).bound)

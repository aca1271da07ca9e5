"""Lower bounds that hold under every zoning.

Leaving moves out never makes the rest dearer, so the least costs of separate groups of moves add up to a bound.
"""

import heapq
from typing import NamedTuple

import numpy as np

from workers.budget import Budget
from workers.yard.arrays import NEVER, NONE, Ints, LaneArrays, ints
from workers.yard.one_crane import sequence_moves
from workers.yard.timing import releases_on

_WIDTH = 32
_LARGEST_GROUP = 400


class Group(NamedTuple):
    moves: Ints
    bound: float  # on their cost, alone in the lane


def first_releases(lane: LaneArrays) -> Ints:
    """When the first crane that may do each move could start it."""
    early = np.flatnonzero(lane.release < max(lane.settled_at, lane.closed.max(initial=0)))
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
    free_at, shortest, queueing = [0] * len(lane.available), int(lane.handling.min()), 0
    for at in np.sort(release).tolist():
        queueing += max(0, free_at[0] - at)
        heapq.heapreplace(free_at, max(at, free_at[0]) + shortest)
    return float(lane.weight @ (release - lane.ready) + lane.weight.min() * queueing)


def strip_groups(lane: LaneArrays, release: Ints, budget: Budget) -> list[Group]:
    """All moves, in groups whose bays are too close for two cranes to work at once, each priced as a single queue."""
    bays = np.arange(len(lane.gantry))
    # From one move to the next, the same crane comes over, or it makes way for its neighbour.
    relay = lane.gantry[np.clip(np.minimum(bays, lane.pitch - bays), 0, None)]
    relay[min(lane.pitch, len(relay) - 1) :] = lane.gantry[min(lane.pitch, len(relay) - 1)]
    if len(relay) <= lane.pitch:
        relay = lane.gantry
    queue = lane._replace(gantry=relay, gantry_weight=0.0, locked_turn=np.full_like(release, NONE))
    groups = []
    for moves in _crowds(lane, release):
        if len(moves) == 1 or budget.spent:
            groups.append(Group(moves, float(lane.weight[moves] @ (release - lane.ready)[moves])))
        else:
            groups += _best_strips(queue, release, moves, budget)
    return groups


def _crowds(lane: LaneArrays, release: Ints) -> list[Ints]:
    """Sets of moves that may hold each other up: split in turn wherever the bays, or the times, leave a gap."""
    crowds, waiting = [], [np.arange(len(release))]
    while waiting:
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
            crowds.append(moves)
        else:
            waiting += parts
    return crowds


def _best_strips(queue: LaneArrays, release: Ints, moves: Ints, budget: Budget) -> list[Group]:
    """The cut of a crowd into strips that gives the highest bound."""
    moves = moves[np.argsort(queue.bay[moves], kind="stable")]
    bays, begins = np.unique(queue.bay[moves], return_index=True)
    begins = np.append(begins, len(moves))
    stop = ints([0])
    best: list[tuple[float, list[Group]]] = [(0.0, [])]
    for end in range(1, len(begins)):
        options = []
        widest = int(np.searchsorted(bays, bays[end - 1] - queue.pitch, side="right"))
        for first in range(max(widest, end - 12), end):
            strip = moves[begins[first] : begins[end]]
            bound = float(queue.weight[strip] @ (release[strip] - queue.ready[strip]))
            if len(strip) > 1 and not budget.spent:
                bound = sequence_moves(queue, strip, release[strip], NONE, _WIDTH, stop).bound
            options.append((best[first][0] + bound, [*best[first][1], Group(strip, bound)]))
        best.append(max(options, key=lambda option: option[0]))
    return best[-1][1]

"""Takes the best of two plans.

Two searches of one lane differ in many places, most of which have nothing to do with each other. Each such patch can
be judged alone, so a search that is worse on the whole still gives up whatever it did better.
"""

import numpy as np
from numpy.typing import NDArray

from workers.yard.arrays import Ints, LaneArrays, Plan
from workers.yard.draft import adopt, draft_of
from workers.yard.timing import timed_plan

# Each differing move is compared with so many that come after it.
_COMPARED = 40


def merge(lane: LaneArrays, plan: Plan, other: Plan, moves: Ints) -> Plan:
    """The plan, with each patch of these moves from the other plan that makes it no dearer."""
    moves = moves[(plan.crane[moves] != other.crane[moves]) | (plan.start[moves] != other.start[moves])]
    if not len(moves):
        return plan
    draft = draft_of(lane, plan)
    refused = [
        patch for patch in _patches(lane, plan, other, moves) if adopt(lane, draft, patch, other.crane, other.start) > 0
    ]
    if len(refused) > 1:
        adopt(lane, draft, np.concatenate(refused), other.crane, other.start)
    return timed_plan(lane, draft.order, draft.crane)


def _patches(lane: LaneArrays, plan: Plan, other: Plan, moves: Ints) -> list[Ints]:
    begin = np.minimum(plan.start[moves], other.start[moves])
    by_time = np.argsort(begin, kind="stable")
    moves = moves[by_time]
    begin = begin[by_time]
    end = np.maximum(plan.start[moves], other.start[moves]) + lane.handling[moves]
    # A crane that has had the time to get past a neighbour's share of the lane has forgotten where it was.
    end += max(lane.period, lane.gantry[(len(lane.gantry) - 1) // len(lane.available)])
    patch = np.arange(len(moves))
    (first, second) = _links(lane, plan, other, moves, begin, end)
    while not np.array_equal(patch[first], patch[second]):
        np.minimum.at(patch, np.maximum(patch[first], patch[second]), np.minimum(patch[first], patch[second]))
        while not np.array_equal(patch[patch], patch):
            patch = patch[patch]
    by_patch = np.argsort(patch, kind="stable")
    return np.split(moves[by_patch], np.flatnonzero(np.diff(patch[by_patch])) + 1)


def _links(lane: LaneArrays, plan: Plan, other: Plan, moves: Ints, begin: Ints, end: Ints) -> tuple[Ints, Ints]:
    """The pairs of moves, by their places in `moves`, that overlap in time and compete in either plan."""
    first = np.repeat(np.arange(len(moves)), _COMPARED)
    second = np.minimum(first + np.tile(np.arange(1, _COMPARED + 1), len(moves)), len(moves) - 1)
    overlap = begin[second] <= end[first]
    first = first[overlap]
    second = second[overlap]
    compete = _compete(lane, plan, moves[first], moves[second]) | _compete(lane, other, moves[first], moves[second])
    return first[compete], second[compete]


def _compete(lane: LaneArrays, plan: Plan, moves: Ints, others: Ints) -> NDArray[np.bool_]:
    ranks = plan.crane[moves] - plan.crane[others]
    return (ranks == 0) | (ranks * (lane.bay[moves] - lane.bay[others] - ranks * lane.pitch) < 0)

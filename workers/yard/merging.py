"""Takes the best of two plans.

Two searches of one lane differ in many places, most of which have nothing to do with each other. Each such patch can
be judged alone, so a search that is worse on the whole still gives up whatever it did better.
"""

import numpy as np

from workers.yard.arrays import Ints, LaneArrays, Plan
from workers.yard.draft import adopt, draft_of
from workers.yard.timing import timed_plan

# Beyond this many differing moves, patches are found by time alone.
_MOST_COMPARED = 400
_MOST_PATCHES = 2_000


def merge(lane: LaneArrays, plan: Plan, other: Plan, moves: Ints) -> Plan:
    """The plan, with each patch of these moves from the other plan that makes it no dearer."""
    moves = moves[(plan.crane[moves] != other.crane[moves]) | (plan.start[moves] != other.start[moves])]
    if not len(moves):
        return plan
    draft = draft_of(lane, plan)
    refused = [
        patch
        for patch in _patches(lane, plan, other, moves)[:_MOST_PATCHES]
        if adopt(lane, draft, patch, other.crane, other.start) > 0
    ]
    if len(refused) > 1:
        adopt(lane, draft, np.concatenate(refused), other.crane, other.start)
    return timed_plan(lane, draft.order, draft.crane)


def _patches(lane: LaneArrays, plan: Plan, other: Plan, moves: Ints) -> list[Ints]:
    begin = np.minimum(plan.start[moves], other.start[moves])
    by_time = np.argsort(begin, kind="stable")
    moves, begin = moves[by_time], begin[by_time]
    end = np.maximum(plan.start[moves], other.start[moves]) + lane.handling[moves]
    # A crane that has had the time to get past a neighbour's share of the lane has forgotten where it was.
    end += max(lane.period, lane.gantry[(len(lane.gantry) - 1) // len(lane.available)])
    if len(moves) > _MOST_COMPARED:
        return np.split(moves, np.flatnonzero(begin[1:] > np.maximum.accumulate(end)[:-1]) + 1)
    compete = _compete(lane, plan, moves) | _compete(lane, other, moves)
    linked = compete & (begin[:, None] <= end) & (begin <= end[:, None])
    patch = np.arange(len(moves))
    while not np.array_equal(lowest := np.where(linked, patch, len(moves)).min(axis=1), patch):
        patch = lowest[lowest]
    return [moves[patch == number] for number in np.unique(patch)]


def _compete(lane: LaneArrays, plan: Plan, moves: Ints) -> np.ndarray:
    crane = plan.crane[moves]
    offset = lane.bay[moves] - crane * lane.pitch
    return (crane[:, None] == crane) | ((crane[:, None] - crane) * (offset[:, None] - offset) < 0)

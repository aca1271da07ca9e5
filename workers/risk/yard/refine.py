"""Improves a lane's plan on its scenarios. A change is timed only as far as it reaches, so length costs nothing."""

import numpy as np

from workers.risk.study import Refining
from workers.risk.yard.trials import Draft, Scenarios, retime, settle, try_changes
from workers.yard.arrays import NONE, Floats, LaneArrays, Plan
from workers.yard.timing import releases_on

# As a share of what it costs a usual truck to wait for one usual move.
_HEAT = 0.1
_REACH_PER_CRANE = 3
_TRIES = 500
# The draft is timed afresh after so many tries for each move, which clears what its short reach has missed.
_TRIES_PER_MOVE = 20


def refine_lane(lane: LaneArrays, plan: Plan, scenarios: Scenarios, refining: Refining) -> Plan:
    """`lane.release` leaves the trucks out, since their arrivals are in the scenarios."""
    size = len(plan.order)
    draft = _draft(lane, plan, scenarios, refining.worst_weight)
    first = int(np.flatnonzero(lane.locked_turn[plan.order] != NONE).max(initial=-1)) + 1
    hottest = _HEAT * float(lane.weight.mean() * scenarios.handling.mean())
    best = plan
    least = _time_afresh(lane, draft, scenarios)
    spent = 0.0
    while spent < 1 and first < size:
        for _ in range(1 + _TRIES_PER_MOVE * size // _TRIES):
            try_changes(lane, draft, scenarios, first, hottest * (1 - spent) ** 2, refining.rng.random((_TRIES, 4)))
            if (spent := refining.spend(_TRIES)) >= 1:
                break
        if (cost := _time_afresh(lane, draft, scenarios)) < least:
            best = plan._replace(order=draft.order.copy(), crane=draft.crane.copy())
            least = cost
        # Moves that are near in time must be near in the order, to be within each other's reach.
        free = draft.order[first:]
        free[:] = free[np.argsort(draft.start[free].mean(axis=1), kind="stable")]
    return best


def _draft(lane: LaneArrays, plan: Plan, scenarios: Scenarios, worst_weight: float) -> Draft:
    (size, count) = scenarios.ready.shape
    cranes = len(lane.available)
    return Draft(
        order=plan.order.copy(),
        crane=plan.crane.copy(),
        floor=_floors(lane),
        start=np.zeros((2 * size, count)),
        own=np.zeros(2 * size),
        retimed=np.zeros(size, np.int64),
        totals=np.zeros((4, count)),
        seen=np.zeros(cranes, np.int64),
        reach=_REACH_PER_CRANE * cranes + 4,
        worst_weight=worst_weight,
    )


def _floors(lane: LaneArrays) -> Floats:
    moves = np.arange(len(lane.bay))
    floors = np.zeros((len(lane.available), len(lane.bay)), np.int64)
    # Whether a move runs into a closure or a break depends on how long it takes in each scenario.
    unclosed = lane._replace(closed_span=np.zeros_like(lane.closed_span), handling=np.zeros_like(lane.handling))
    for crane, row in enumerate(floors):
        within_reach = moves[(lane.first_crane <= crane) & (crane <= lane.last_crane)]
        releases = np.empty_like(within_reach)
        releases_on(unclosed, within_reach, crane, releases)
        row[within_reach] = releases
    return np.ascontiguousarray(floors.T, float)


def _time_afresh(lane: LaneArrays, draft: Draft, scenarios: Scenarios) -> float:
    """Returns the cost."""
    size = len(draft.order)
    draft.start[:size] = scenarios.ready
    draft.own[:] = 0
    draft.totals[:] = 0
    whole = draft._replace(reach=min(size, 10 * draft.reach))
    settle(draft, 0, retime(lane, whole, scenarios, 0, size, NONE), True)
    return float(draft.totals[0].mean() + draft.worst_weight * draft.totals[0].max())

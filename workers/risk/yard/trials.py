"""The kernel that tries changes to a lane's plan, and judges each on all scenarios (Van Dijk, section 8.3)."""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.risk.shifting import shift
from workers.yard.arrays import NONE, Floats, Ints, LaneArrays
from workers.yard.timing import arrival, change_cost, first_fit, travel_to

_FURTHEST_SHIFT = 3  # in moves for each crane
_FINISH = 2  # a row of Draft.totals


class Scenarios(NamedTuple):
    """Each is by move and scenario."""

    ready: Floats
    handling: Floats


class Draft(NamedTuple):
    order: Ints
    crane: Ints
    floor: Floats  # by move and crane, the earliest start that start bays and zones in force allow
    start: Floats  # by move, scenario; then the same again for a trial
    own: Floats  # by move, the price of its gantrying and of its change of crane; then again for a trial
    retimed: Ints  # by move, 1 where the trial differs
    totals: Floats  # the objective by scenario, and that of the trial; then the same for a finish that has a price
    seen: Ints  # by crane, for scanning
    reach: int  # how far back in the order a move can be held up from
    worst_weight: float


@hot
def try_changes(lane: LaneArrays, draft: Draft, scenarios: Scenarios, first: int, heat: float, dice: Floats) -> None:
    """Anneal the positions from `first` on, with one row of `dice` for each change."""
    order = draft.order
    size = len(draft.order)
    for throw in dice:
        at = first + int(throw[0] * (size - first))
        move = order[at]
        was = draft.crane[order[at]]
        to = _room_to_shift(lane, order, first, at, int((2 * throw[1] - 1) ** 3 * _FURTHEST_SHIFT * len(draft.seen)))
        wanted = was + int(throw[2] > 0.75) - int(throw[2] < 0.25)
        draft.crane[move] = min(max(wanted, lane.first_crane[move]), lane.last_crane[move])
        if to == at and draft.crane[move] == was:
            continue
        shift(order, at, to)
        end = retime(lane, draft, scenarios, min(at, to), max(at, to), move)
        accepted = _cost(draft, 1) <= _cost(draft, 0) - heat * np.log(1 - throw[3])
        settle(draft, min(at, to), end, accepted)
        if not accepted:
            shift(order, to, at)
            draft.crane[move] = was


@hot
def retime(lane: LaneArrays, draft: Draft, scenarios: Scenarios, first: int, last: int, changed: int) -> int:
    """Time the trial from position `first`, past `last`, until it agrees with the draft. Returns where that is."""
    size = len(draft.order)
    count = draft.totals.shape[1]
    totals = draft.totals[1]
    for s in range(count):
        totals[s] = draft.totals[0, s]
    position = first
    while position < min(last + draft.reach + 1, size):
        move = draft.order[position]
        _time(lane, draft, scenarios, position)
        old = draft.start[move]
        new = draft.start[size + move]
        weight = lane.weight[move]
        extra = draft.own[size + move] - draft.own[move]
        moved = 0
        for s in range(count):
            totals[s] += weight * (new[s] - old[s]) + extra
            moved += new[s] != old[s]
        if moved or extra or move == changed:
            draft.retimed[move] = 1
            last = max(last, position)
        position += 1
    if lane.makespan_weight:
        _price_finish(lane, draft, scenarios)
    return position


@hot_helper
def _price_finish(lane: LaneArrays, draft: Draft, scenarios: Scenarios) -> None:
    """The work ends with some crane's last move."""
    size = len(draft.order)
    finish = draft.totals[_FINISH + 1]
    for s in range(len(finish)):
        finish[s] = 0
    for crane in range(len(draft.seen)):
        draft.seen[crane] = 0
    unseen = len(draft.seen)
    position = size - 1
    while position >= 0 and unseen:
        move = draft.order[position]
        if not draft.seen[draft.crane[move]]:
            draft.seen[draft.crane[move]] = 1
            unseen -= 1
            began = draft.start[move + size * draft.retimed[move]]
            for s in range(len(finish)):
                finish[s] = max(finish[s], began[s] + scenarios.handling[move, s])
        position -= 1
    for s in range(len(finish)):
        draft.totals[1, s] += lane.makespan_weight * (finish[s] - draft.totals[_FINISH, s])


@hot_helper
def _time(lane: LaneArrays, draft: Draft, scenarios: Scenarios, position: int) -> None:
    size = len(draft.order)
    count = draft.totals.shape[1]
    move = draft.order[position]
    crane = draft.crane[move]
    start = draft.start[size + move]
    previous = NONE
    for s in range(count):
        start[s] = max(draft.floor[move, crane], scenarios.ready[move, s])
    for other in range(len(draft.seen)):
        draft.seen[other] = 0
    earlier = position - 1
    while earlier >= 0 and (previous == NONE or position - earlier <= draft.reach):
        before = draft.order[earlier]
        other = draft.crane[before]
        gap = lane.bay[before] - lane.bay[move] - (other - crane) * lane.pitch
        if not draft.seen[other] and (other == crane or gap * (crane - other) > 0):
            draft.seen[other] = 1
            previous = before if other == crane else previous
            _follow(draft, scenarios, start, before, lane.gantry[abs(gap)], 0 if other == crane else lane.period)
        earlier -= 1
    travel = travel_to(lane, move, crane, previous)
    rests = lane.break_span[crane, 0] < lane.break_span[crane, 1]
    if rests and previous != NONE:
        began = draft.start[previous + size * draft.retimed[previous]]
        for s in range(count):
            start[s] = max(start[s], arrival(lane, crane, int(began[s] + scenarios.handling[previous, s]), travel))
    for link in range(lane.after_from[move], lane.after_from[move + 1]):
        before = lane.after[link]
        began = draft.start[before + size * draft.retimed[before]]
        for s in range(count):
            start[s] = max(start[s], began[s] + scenarios.handling[before, s])
    if rests or lane.closed_span[move, 0] < lane.closed_span[move, 1]:
        for s in range(count):
            start[s] = first_fit(lane, move, crane, int(start[s]), int(scenarios.handling[move, s]))
    draft.own[size + move] = lane.gantry_weight * travel + change_cost(lane, move, crane)


@hot_helper
def _follow(draft: Draft, scenarios: Scenarios, start: Floats, before: int, lag: int, period: int) -> None:
    began = draft.start[before + len(draft.order) * draft.retimed[before]]
    handling = scenarios.handling[before]
    for s in range(len(start)):
        start[s] = max(start[s], began[s] + handling[s] + lag)
    if period:
        for s in range(len(start)):
            start[s] = max(start[s], (np.floor(began[s] / period) + 1) * period)


@hot
def settle(draft: Draft, first: int, end: int, accepted: bool) -> None:
    size = len(draft.order)
    count = draft.totals.shape[1]
    for position in range(first, end):
        move = draft.order[position]
        if accepted and draft.retimed[move]:
            draft.own[move] = draft.own[size + move]
            for s in range(count):
                draft.start[move, s] = draft.start[size + move, s]
        draft.retimed[move] = 0
    for s in range(count * accepted):
        draft.totals[0, s] = draft.totals[1, s]
        draft.totals[_FINISH, s] = draft.totals[_FINISH + 1, s]


@hot_helper
def _cost(draft: Draft, row: int) -> float:
    total = 0.0
    worst = 0.0
    for objective in draft.totals[row]:
        total = total + objective
        worst = max(worst, objective)
    return total / draft.totals.shape[1] + draft.worst_weight * worst


@hot_helper
def _room_to_shift(lane: LaneArrays, order: Ints, first: int, at: int, places: int) -> int:
    """A move passes none that it must follow or precede."""
    to = at
    way = 1 if places > 0 else -1
    while to != at + places and first <= to + way < len(order):
        earlier, later = (order[at], order[to + way]) if way > 0 else (order[to + way], order[at])
        for link in range(lane.after_from[later], lane.after_from[later + 1]):
            if lane.after[link] == earlier:
                return to
        to += way
    return to

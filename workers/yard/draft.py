"""A plan that is edited in place. After an edit, only the moves that it can reach are timed again.

The moves stay sorted by `key`, which is the start time between edits. An edit gives a move a new crane and key;
`retime` prices the edits so far, and `keep` or `undo` ends them. This serves rolling and free zoning. Under fixed
zoning the caller leaves each move only its own crane.
"""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.yard.arrays import NEVER, NONE, Ints, LaneArrays, Plan
from workers.yard.timing import arrival, change_cost, first_fit, next_period, release_on, travel_to

# The cells of Draft.tally. FIRST and LAST are places in the order, and WORK counts the places looked at.
# The end of the last move, before the edits and after them, is followed only where it has a price.
EDITS, RETIMED, FIRST, LAST, WORK, LONGEST, _FINISH, _NEW_FINISH = range(8)
# What an edit means for the next move of a crane.
_SETTLED, _PRESSED, _RELIEVED = range(3)


class Draft(NamedTuple):
    order: Ints
    place: Ints
    crane: Ints
    offset: Ints
    start: Ints
    key: Ints
    floor: Ints  # the move's release on its crane
    travel: Ints  # the gantry time to the move
    peak: Ints  # by place, the latest start up to there
    edits: Ints  # move, and its former crane, place and floor
    retimed: Ints  # move, and its former start and travel
    unsettled: Ints  # by crane
    tally: Ints


def draft_of(lane: LaneArrays, plan: Plan) -> Draft:
    size = len(plan.order)
    finish = (plan.start + lane.handling).max()
    place, floor, travel = (np.zeros(size, dtype=np.int64) for _ in range(3))
    draft = Draft(
        order=plan.order.copy(),
        place=place,
        crane=plan.crane.copy(),
        offset=lane.bay - plan.crane * lane.pitch,
        start=plan.start.copy(),
        key=plan.start.copy(),
        floor=floor,
        travel=travel,
        peak=plan.start[plan.order],
        edits=np.empty((size, 4), dtype=np.int64),
        retimed=np.empty((size, 3), dtype=np.int64),
        unsettled=np.full(len(lane.available), NONE, dtype=np.int64),
        tally=np.array([0, 0, size, NONE, 0, lane.handling.max(), finish, finish], dtype=np.int64),
    )
    _fill(lane, draft)
    return draft


@hot
def _fill(lane: LaneArrays, draft: Draft) -> None:
    last = draft.unsettled
    for place in range(len(draft.order)):
        move = draft.order[place]
        crane = draft.crane[move]
        draft.place[move] = place
        draft.floor[move] = release_on(lane, move, crane)
        draft.travel[move] = travel_to(lane, move, crane, last[crane])
        last[crane] = move


@hot_helper
def _shift(draft: Draft, origin: int, target: int) -> None:
    move = draft.order[origin]
    step = 1 if target > origin else -1
    while origin != target:
        draft.order[origin] = draft.order[origin + step]
        draft.place[draft.order[origin]] = origin
        origin += step
    draft.order[target] = move
    draft.place[move] = target


@hot_helper
def edit(lane: LaneArrays, draft: Draft, move: int, crane: int, key: int) -> None:
    """Give a move an allowed crane and a key. Each move is edited once at most until `keep` or `undo`."""
    origin = target = draft.place[move]
    row = draft.tally[EDITS]
    draft.tally[EDITS] += 1
    draft.edits[row, 0] = move
    draft.edits[row, 1] = draft.crane[move]
    draft.edits[row, 2] = origin
    draft.edits[row, 3] = draft.floor[move]
    while target > 0 and draft.key[draft.order[target - 1]] > key:
        target -= 1
    while target >= origin and target + 1 < len(draft.order) and draft.key[draft.order[target + 1]] < key:
        target += 1
    _shift(draft, origin, target)
    draft.key[move] = key
    if crane != draft.crane[move]:
        draft.crane[move] = crane
        draft.offset[move] = lane.bay[move] - crane * lane.pitch
        draft.floor[move] = release_on(lane, move, crane)
    draft.tally[FIRST] = min(draft.tally[FIRST], min(origin, target))
    draft.tally[LAST] = max(draft.tally[LAST], max(origin, target))


@hot_helper
def _earliest(lane: LaneArrays, draft: Draft, place: int) -> tuple[int, int]:
    """A move's earliest start and its crane's previous move.

    What ended before that previous move did can no longer be in the way, except by its zone.
    """
    move = draft.order[place]
    crane = draft.crane[move]
    offset = draft.offset[move]
    at = draft.floor[move]
    previous = NONE
    zoned = NONE
    oldest = -NEVER
    back = place - 1
    while back >= 0 and draft.peak[back] > oldest:
        other = draft.order[back]
        gap = draft.offset[other] - offset
        if draft.crane[other] == crane:
            if previous == NONE:
                previous = other
                end = draft.start[other] + lane.handling[other]
                at = max(at, arrival(lane, crane, end, lane.gantry[abs(gap)]))
                oldest = min(end - draft.tally[LONGEST], at - lane.period)
        elif gap * (crane - draft.crane[other]) > 0:
            at = max(at, draft.start[other] + lane.handling[other] + lane.gantry[abs(gap)])
            zoned = max(zoned, draft.start[other])
        back -= 1
    draft.tally[WORK] += place - back
    if zoned + lane.period > at:
        at = max(at, next_period(lane, zoned))
    for link in range(lane.after_from[move], lane.after_from[move + 1]):
        other = lane.after[link]
        at = max(at, draft.start[other] + lane.handling[other] if draft.place[other] < place else NEVER)
    last_locked = lane.last_locked[crane]
    if last_locked != NONE and lane.locked_turn[move] == NONE and draft.place[last_locked] > place:
        return NEVER, previous
    return first_fit(lane, move, crane, at, lane.handling[move]), previous


@hot_helper
def _finish(lane: LaneArrays, draft: Draft) -> int:
    finish = 0
    place = len(draft.order) - 1
    while place >= 0 and draft.peak[place] + draft.tally[LONGEST] > finish:
        finish = max(finish, draft.start[draft.order[place]] + lane.handling[draft.order[place]])
        place -= 1
    return finish


@hot_helper
def retime(lane: LaneArrays, draft: Draft, bearable: float, rebound: float) -> float:
    """What the edits add to the cost. Infinite if they break a rule or look unbearable.

    They look so once they pass `bearable`, or pass it by `rebound` while some crane may yet gain.
    """
    unsettled = draft.unsettled
    last_edit = draft.tally[LAST]
    for crane in range(len(unsettled)):
        unsettled[crane] = _SETTLED
    # The moves that changed lie within these cranes and offsets, and matter until the horizon.
    low_crane = NEVER
    high_crane = NONE
    low = NEVER
    high = NONE
    horizon = NONE
    added = 0.0
    waiting = 0
    relieved = 0
    for row in range(draft.tally[EDITS]):
        move = draft.edits[row, 0]
        former = draft.edits[row, 1]
        crane = draft.crane[move]
        added += change_cost(lane, move, crane) - change_cost(lane, move, former)
        waiting += unsettled[former] == _SETTLED
        relieved += unsettled[former] != _RELIEVED
        unsettled[former] = _RELIEVED
        waiting += unsettled[crane] == _SETTLED
        unsettled[crane] = max(unsettled[crane], _PRESSED)
        low_crane = min(low_crane, min(crane, former))
        high_crane = max(high_crane, max(crane, former))
        low = min(low, lane.bay[move] - max(crane, former) * lane.pitch)
        high = max(high, lane.bay[move] - min(crane, former) * lane.pitch)
        horizon = max(horizon, draft.start[move] + max(lane.handling[move], lane.period))
    place = draft.tally[FIRST]
    peak = draft.peak[place - 1] if place else NONE
    while place < len(draft.order):
        move = draft.order[place]
        crane = draft.crane[move]
        offset = draft.offset[move]
        start = draft.start[move]
        if place > last_edit and waiting == 0 and start >= horizon:
            break
        in_reach = (crane > low_crane and offset < high) or (crane < high_crane and offset > low)
        if unsettled[crane] != _SETTLED or in_reach or lane.after_from[move] < lane.after_from[move + 1]:
            at, previous = _earliest(lane, draft, place)
            travel = travel_to(lane, move, crane, previous)
            if at != start or travel != draft.travel[move]:
                row = draft.tally[RETIMED]
                draft.tally[RETIMED] += 1
                draft.retimed[row, 0] = move
                draft.retimed[row, 1] = start
                draft.retimed[row, 2] = draft.travel[move]
                added += lane.weight[move] * (at - start) + lane.gantry_weight * (travel - draft.travel[move])
                draft.start[move] = at
                draft.travel[move] = travel
            state = _RELIEVED if at < start else _PRESSED if at > start else _SETTLED
            if place <= last_edit:
                state = max(state, unsettled[crane])
            waiting += (state != _SETTLED) - (unsettled[crane] != _SETTLED)
            relieved += (state == _RELIEVED) - (unsettled[crane] == _RELIEVED)
            unsettled[crane] = state
            if at >= NEVER or added > bearable + (rebound if relieved else 0.0):
                added = np.inf
                break
            if at != start:
                low_crane = min(low_crane, crane)
                high_crane = max(high_crane, crane)
                low = min(low, offset)
                high = max(high, offset)
                horizon = max(horizon, max(at, start) + max(lane.handling[move], lane.period))
        peak = max(peak, draft.start[move])
        draft.peak[place] = peak
        place += 1
    draft.tally[WORK] += place - draft.tally[FIRST]
    draft.tally[LAST] = max(last_edit, place - 1)
    if lane.makespan_weight and added < np.inf:
        draft.tally[_NEW_FINISH] = _finish(lane, draft)
        added += lane.makespan_weight * (draft.tally[_NEW_FINISH] - draft.tally[_FINISH])
    return added


@hot_helper
def _close(draft: Draft) -> None:
    for place in range(draft.tally[FIRST], draft.tally[LAST] + 1):
        draft.peak[place] = draft.start[draft.order[place]]
    draft.tally[EDITS] = 0
    draft.tally[RETIMED] = 0
    draft.tally[FIRST] = len(draft.order)
    draft.tally[LAST] = NONE


@hot_helper
def keep(draft: Draft) -> None:
    """Keep the retimed edits, and sort the moves by their starts again."""
    draft.tally[_FINISH] = draft.tally[_NEW_FINISH]
    for place in range(draft.tally[FIRST], draft.tally[LAST] + 1):
        move = draft.order[place]
        target = place
        draft.key[move] = draft.start[move]
        while target > 0 and draft.start[draft.order[target - 1]] > draft.start[move]:
            target -= 1
        if target != place:
            _shift(draft, place, target)
            draft.tally[FIRST] = min(draft.tally[FIRST], target)
    _close(draft)


@hot_helper
def undo(lane: LaneArrays, draft: Draft) -> None:
    for row in range(draft.tally[RETIMED]):
        move = draft.retimed[row, 0]
        draft.start[move] = draft.retimed[row, 1]
        draft.travel[move] = draft.retimed[row, 2]
    for row in range(draft.tally[EDITS] - 1, -1, -1):
        move = draft.edits[row, 0]
        crane = draft.edits[row, 1]
        _shift(draft, draft.place[move], draft.edits[row, 2])
        draft.crane[move] = crane
        draft.offset[move] = lane.bay[move] - crane * lane.pitch
        draft.key[move] = draft.start[move]
        draft.floor[move] = draft.edits[row, 3]
    _close(draft)


@hot
def adopt(lane: LaneArrays, draft: Draft, moves: Ints, crane: Ints, start: Ints) -> float:
    """Give these moves the cranes and turns that they have in another plan, unless that costs more."""
    for move in moves:
        edit(lane, draft, move, crane[move], start[move])
    added = retime(lane, draft, np.inf, 0.0)
    if added > 0:
        undo(lane, draft)
    else:
        keep(draft)
    return added

"""The timing kernel: given the moves' order and cranes, each starts at its earliest."""

import numpy as np

from workers.compiled import hot, hot_helper, kernel
from workers.yard.arrays import HELD_HIGH, HELD_LOW, NEVER, NONE, OWN_HIGH, OWN_LOW, UNTIL, Ints, LaneArrays, Plan

# A move without a crane is offered to its home crane, and to so many on either side.
_NEIGHBOURS = 1


@hot_helper
def arrival(lane: LaneArrays, crane: int, at: int, travel: int) -> int:
    """When a crane that may set off at an instant has gantried to a move of its own. It pauses for its breaks."""
    end = at + travel
    if len(lane.breaks) and travel:
        for row in range(lane.break_span[crane, 0], lane.break_span[crane, 1]):
            if lane.breaks[row, 0] >= end:
                break
            end += max(0, lane.breaks[row, 1] - max(at, lane.breaks[row, 0]))
    return end


@hot_helper
def release_on(lane: LaneArrays, move: int, crane: int) -> int:
    """When a crane could start a move if there were no other moves, closures and breaks in its handling apart."""
    at = lane.release[move]
    if at >= lane.settled_at:
        return at
    at = max(at, lane.available[crane])
    offset = lane.bay[move] - crane * lane.pitch
    for other in range(len(lane.available)):
        gap = lane.start_offset[other] - offset
        if lane.start_offset[other] != NONE and (other == crane or gap * (crane - other) > 0):
            pausing = crane if other == crane else NONE
            at = max(at, arrival(lane, pausing, lane.available[other], lane.gantry[abs(gap)]))
        if lane.zones[other, UNTIL] > at:
            if other == crane:
                barred = offset < lane.zones[other, OWN_LOW] or offset > lane.zones[other, OWN_HIGH]
            else:
                barred = (
                    offset < lane.zones[other, HELD_HIGH] if other < crane else offset > lane.zones[other, HELD_LOW]
                )
            if barred:
                at = lane.zones[other, UNTIL]
    return at


@hot_helper
def _outside(spans: Ints, first_row: int, end_row: int, at: int, seconds: int) -> int:
    """The first start from `at` on for work that overlaps none of some spans, which are sorted by their starts."""
    for row in range(first_row, end_row):
        if spans[row, 0] >= at + seconds:
            break
        at = max(at, spans[row, 1])
    return at


@hot_helper
def first_fit(lane: LaneArrays, move: int, crane: int, at: int, seconds: int) -> int:
    """The first start from `at` on that keeps so long a move out of its bay's closures and its crane's breaks."""
    while True:
        at = opened = _outside(lane.closed, lane.closed_span[move, 0], lane.closed_span[move, 1], at, seconds)
        if len(lane.breaks):
            at = _outside(lane.breaks, lane.break_span[crane, 0], lane.break_span[crane, 1], at, max(1, seconds))
        if at == opened:
            return at


@hot_helper
def next_period(lane: LaneArrays, at: int) -> int:
    """When the zones in force at an instant may next change. Without rolling zones, the instant itself."""
    return (at // lane.period + 1) * lane.period if lane.period else at


@hot
def releases_on(lane: LaneArrays, moves: Ints, crane: int, releases: Ints) -> None:
    for turn in range(len(moves)):
        move = moves[turn]
        releases[turn] = first_fit(lane, move, crane, release_on(lane, move, crane), lane.handling[move])


@hot_helper
def _after_others(lane: LaneArrays, move: int, crane: int, start: Ints, last: Ints, further: Ints) -> int:
    """When a crane can start a move after all that is timed. Only each crane's latest move in the way matters."""
    at = release_on(lane, move, crane)
    for other in range(len(last)):
        # `room` is the bay at which the other crane is just clear.
        room = lane.bay[move] + (other - crane) * lane.pitch
        side = 1 if other < crane else -1
        before = last[other]
        while other != crane and before != NONE and (lane.bay[before] - room) * side <= 0:
            before = further[before, (side + 1) // 2]
        if before != NONE:
            end = start[before] + lane.handling[before]
            travel = lane.gantry[abs(lane.bay[before] - room)]
            if other == crane:
                at = max(at, arrival(lane, crane, end, travel))
            else:
                at = max(at, max(end + travel, next_period(lane, start[before])))
    for link in range(lane.after_from[move], lane.after_from[move + 1]):
        before = lane.after[link]
        at = max(at, start[before] + lane.handling[before] if start[before] != NONE else NEVER)
    if lane.last_locked[crane] != NONE and lane.locked_turn[move] == NONE and start[lane.last_locked[crane]] == NONE:
        return NEVER
    return first_fit(lane, move, crane, at, lane.handling[move])


@hot_helper
def travel_to(lane: LaneArrays, move: int, crane: int, previous: int) -> int:
    """The gantry time to a move from the crane's previous one, or from its start."""
    if previous != NONE:
        return lane.gantry[abs(lane.bay[move] - lane.bay[previous])]
    if lane.start_offset[crane] == NONE:
        return 0
    return lane.gantry[abs(lane.bay[move] - crane * lane.pitch - lane.start_offset[crane])]


@hot_helper
def change_cost(lane: LaneArrays, move: int, crane: int) -> float:
    changed = lane.usual_crane[move] != NONE and lane.usual_crane[move] != crane
    return lane.change_price * lane.change_share[move] if changed else 0.0


@kernel
def time_moves(lane: LaneArrays, order: Ints, crane: Ints, start: Ints, home: Ints, roaming: float) -> float:
    """Fill in `start`, and return the cost: infinite if a crane, `after` or a lock does not allow the order.

    A move whose crane is NONE gets the one near `home` that starts it first, each second of gantrying and of absence
    from home counting as `roaming` seconds. Fixed zones are the caller's to keep.
    """
    last = np.empty(len(lane.available), np.int64)
    # For each move, the latest earlier one of its crane at a lower bay, and at a higher.
    further = np.empty((len(start), 2), np.int64)
    for rank in range(len(last)):
        last[rank] = NONE
    for move in range(len(start)):
        start[move] = NONE
    cost = 0.0
    finish = 0
    for move in order:
        wanted, width = (home[move], _NEIGHBOURS) if crane[move] == NONE else (crane[move], 0)
        best = np.inf
        travel = 0
        while best == np.inf:
            for rank in range(
                max(lane.first_crane[move], wanted - width), min(lane.last_crane[move], wanted + width) + 1
            ):
                at = _after_others(lane, move, rank, start, last, further)
                way = travel_to(lane, move, rank, last[rank])
                score = at + roaming * (way + lane.gantry[min(abs(rank - wanted) * lane.pitch, len(lane.gantry) - 1)])
                if at < NEVER and score < best:
                    best = score
                    travel = way
                    crane[move] = rank
                    start[move] = at
            if best == np.inf and (width == 0 or width >= len(last)):
                return np.inf
            width = len(last)
        for column in range(2):
            before = last[crane[move]]
            while before != NONE and (lane.bay[before] - lane.bay[move]) * (2 * column - 1) <= 0:
                before = further[before, column]
            further[move, column] = before
        last[crane[move]] = move
        cost += lane.weight[move] * (start[move] - lane.ready[move]) + lane.gantry_weight * travel
        cost += change_cost(lane, move, crane[move])
        finish = max(finish, start[move] + lane.handling[move])
    return cost + lane.makespan_weight * finish


def timed_plan(lane: LaneArrays, order: Ints, crane: Ints, home: Ints | None = None, roaming: float = 0.0) -> Plan:
    """The plan with these priorities and cranes, as `time_moves` times it. Its order is then that of the starts."""
    crane = crane.copy()
    start = np.empty_like(crane)
    cost = time_moves(lane, order, crane, start, crane if home is None else home, roaming)
    return Plan(order[np.argsort(start[order], kind="stable")], crane, start, cost)


def objective_of(lane: LaneArrays, plan: Plan) -> float:
    """A plan's cost without the price of its changes."""
    return timed_plan(lane._replace(change_price=0.0), plan.order, plan.crane).cost if lane.change_price else plan.cost

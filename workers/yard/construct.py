"""First plans: from nothing, or from whatever still fits of an earlier schedule."""

import heapq

import numpy as np

from app.domain.errors import InfeasibleError, NoScheduleError
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution
from workers.yard.arrays import NONE, Ints, LaneArrays, Plan, ints
from workers.yard.stretches import nearest_zones, no_fixed_zones, stretches_of
from workers.yard.timing import timed_plan

# How much a second of roaming counts against a second of waiting, in each attempt.
_ROAMING = (0.5, 0.1, 2.0)
# Moves times cranes, below which several attempts take no time to speak of.
_QUICK_SIZE = 100_000
_NAMED = 5


def first_plan(problem: YardProblem, lane: LaneArrays) -> Plan:
    """A plan that serves trucks as they come, by cranes near their equal share of the work."""
    if len(barred := np.flatnonzero(lane.first_crane > lane.last_crane)):
        raise no_crane_for(_with_bays(problem, barred))
    priority = np.where(lane.locked_turn == NONE, lane.release, NONE)
    order = order_by(lane, priority, np.full_like(lane.bay, NONE))
    if len(stuck := np.setdiff1d(np.arange(len(lane.bay)), order)):
        named = _named(_with_bays(problem, stuck))
        raise InfeasibleError(f"The locked moves and `after` make {named} wait for each other.")
    home = home_cranes(lane)
    if problem.zoning == "fixed":
        return _first_fixed(problem, lane, order, priority, home)
    attempts = len(_ROAMING) if len(home) * len(lane.available) < _QUICK_SIZE else 1
    plans = (timed_plan(lane, order, np.full_like(home, NONE), home, roaming) for roaming in _ROAMING[:attempts])
    return min(plans, key=lambda plan: plan.cost)


def _first_fixed(problem: YardProblem, lane: LaneArrays, order: Ints, priority: Ints, home: Ints) -> Plan:
    if (crane := fixed_cranes(lane, home)) is None:
        raise no_fixed_zones(problem, lane, stretches_of(lane))
    if plan := plan_by(lane, priority, crane):
        return plan
    # A locked move follows one that these zones put behind it. Try zones with which `order` can be kept.
    place = np.argsort(order)
    open_cranes = [rank for rank, move in enumerate(lane.last_locked) if move == NONE]
    for rank in open_cranes + np.argsort(place[lane.last_locked]).tolist():
        wanted = np.where(place < place[lane.last_locked[lane.last_locked != NONE]].max(), rank, home)
        if (crane := fixed_cranes(lane, wanted)) is not None and (plan := plan_by(lane, priority, crane)):
            return plan
    raise NoScheduleError("No fixed zones were found that let the locked moves follow their `after`. Try `rolling`.")


def no_crane_for(moves: list[tuple[str, int]]) -> InfeasibleError:
    """For moves given by id and bay."""
    return InfeasibleError(
        f"The zones in force for good leave no crane for {_named(moves)}. "
        "Without them, `rolling` or `free` zoning would work."
    )


def _with_bays(problem: YardProblem, moves: Ints) -> list[tuple[str, int]]:
    return [(problem.moves[move].id, problem.moves[move].bay) for move in moves]


def _named(moves: list[tuple[str, int]]) -> str:
    named = ", ".join(f"{name} at bay {bay}" for name, bay in moves[:_NAMED])
    return named + (f" and {len(moves) - _NAMED} more" if len(moves) > _NAMED else "")


def home_cranes(lane: LaneArrays) -> Ints:
    """The crane of each move if the cranes shared the work equally, from one end of the lane to the other."""
    by_bay = np.argsort(lane.bay, kind="stable")
    work = lane.handling[by_bay] + 1
    home = np.empty_like(by_bay)
    home[by_bay] = (work.cumsum() - work // 2 - 1) * len(lane.available) // work.sum()
    return np.clip(home, lane.first_crane, lane.last_crane)


def fixed_cranes(lane: LaneArrays, wanted: Ints) -> Ints | None:
    """Cranes for the moves that fixed zones allow, near those wanted. None if there are no fixed zones."""
    stretches = stretches_of(lane)
    mean = np.add.reduceat(wanted[stretches.moves], stretches.begin[:-1]) / np.diff(stretches.begin)
    cranes = nearest_zones(stretches, mean.round().astype(np.int64))
    return None if cranes is None else stretches.cranes_of_moves(cranes)


def plan_by(lane: LaneArrays, priority: Ints, crane: Ints, home: Ints | None = None) -> Plan | None:
    """The plan that keeps as close to the priorities as locks and `after` allow. None if these cranes deadlock."""
    order = order_by(lane, priority, crane)
    return timed_plan(lane, order, crane, home, _ROAMING[0]) if len(order) == len(crane) else None


def order_by(lane: LaneArrays, priority: Ints, crane: Ints) -> Ints:
    """The moves by priority, each put off until it may go. Those that never may are left out."""
    if not len(lane.after) and (lane.last_locked == NONE).all():
        return np.argsort(priority, kind="stable")
    first = np.where(crane == NONE, lane.first_crane, crane).tolist()
    last = np.where(crane == NONE, lane.last_crane, crane).tolist()
    waits_for = np.diff(lane.after_from).tolist()
    followers: list[list[int]] = [[] for _ in first]
    for move, before in zip(np.repeat(np.arange(len(first)), waits_for).tolist(), lane.after.tolist(), strict=True):
        followers[before].append(move)
    keys = [(key, move) for move, key in enumerate(priority.tolist())]
    free = sorted(key for key in keys if not waits_for[key[1]])
    # A crane takes no other move until it has done its locked ones.
    opens = {move: rank for rank, move in enumerate(lane.last_locked.tolist())}
    is_open = (lane.last_locked == NONE).tolist()
    is_locked = (lane.locked_turn != NONE).tolist()
    order: list[int] = []
    parked: list[int] = []
    while free:
        move = heapq.heappop(free)[1]
        if not is_locked[move] and not any(is_open[first[move] : last[move] + 1]):
            parked.append(move)
            continue
        order.append(move)
        freed = []
        for follower in followers[move]:
            waits_for[follower] -= 1
            if not waits_for[follower]:
                freed.append(follower)
        if move in opens:
            is_open[opens[move]] = True
            freed = freed + parked
            parked = []
        for follower in freed:
            heapq.heappush(free, keys[follower])
    return ints(order)


def read_schedule(problem: YardProblem, lane: LaneArrays, schedule: YardSolution) -> tuple[Ints, Ints]:
    """Each move's crane in a schedule, or NONE, and a priority that keeps the schedule's order."""
    place = {move.id: number for number, move in enumerate(problem.moves)}
    rank = {crane.id: number for number, crane in enumerate(problem.cranes)}
    crane = np.full_like(lane.bay, NONE)
    start = lane.release.copy()
    turn = np.full_like(lane.bay, len(schedule.moves))
    latest = 0
    for number, planned in enumerate(schedule.moves):
        if (move := place.get(planned.id)) is not None:
            latest = max(latest, start[move])
            crane[move] = rank.get(planned.crane, NONE)
            turn[move] = number
            start[move] = latest if planned.start_at is None else planned.start_at
    timed = all(planned.start_at is not None for planned in schedule.moves)
    return crane, np.argsort(np.lexsort((turn, lane.handling * timed, start)))


def warm_plan(problem: YardProblem, lane: LaneArrays, priority: Ints) -> Plan | None:
    """The plan in which each move stays with its usual crane, as far as the rules allow."""
    fits = (lane.first_crane <= lane.usual_crane) & (lane.usual_crane <= lane.last_crane)
    crane = np.where(fits, lane.usual_crane, NONE)
    home = np.where(fits, crane, home_cranes(lane))
    if problem.zoning != "fixed":
        return plan_by(lane, priority, crane, home)
    # New moves follow the nearest move that has a crane, so that they pull no zone away.
    known = np.flatnonzero(fits)[np.argsort(lane.bay[fits])]
    if len(known):
        home = np.where(fits, crane, np.interp(lane.bay, lane.bay[known], crane[known]).round().astype(np.int64))
    zoned = fixed_cranes(lane, home)
    return None if zoned is None else plan_by(lane, priority, zoned)

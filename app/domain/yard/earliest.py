"""Times a schedule that came without times. Where two moves share a crane or bays, the one listed first goes first."""

import heapq
import math
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from app.domain.verdict import Violation
from app.domain.yard.clock import Clock
from app.domain.yard.drawing import draw_solution
from app.domain.yard.lane import Lane
from app.domain.yard.solution import YardSolution


def time_at_earliest(lane: Lane, solution: YardSolution) -> YardSolution | Violation:
    """The solution with times, zones and paths, or why it has no earliest times. Every move is within reach."""
    try:
        turns = _turns(lane, solution)
    except CycleError as error:
        return _deadlock(solution, error.args[1])
    clock = Clock(lane)
    for turn in turns:
        planned = solution.moves[turn]
        place = lane.place[planned.id]
        rank = lane.rank[planned.crane]
        limits = clock.limits(place, rank)
        if limits.neighbours == math.inf:
            detail = f"The zones keep {planned.crane} from {planned.id} for good, so no times can make this valid."
            return Violation(rule="zone", detail=detail, moves=[planned.id], equipment=[planned.crane])
        clock.add(lane.stand(place, rank, clock.first_start(place, rank, int(max(limits)))))
    timed = draw_solution(lane, list(clock.stands.values()))
    if lane.problem.zoning == "fixed" and solution.zones:
        timed.zones = solution.zones
    return timed


def _turns(lane: Lane, solution: YardSolution) -> list[int]:
    """List order, except that a move waits for those that it must follow."""
    turn_of = {planned.id: turn for turn, planned in enumerate(solution.moves)}
    order: TopologicalSorter[int] = TopologicalSorter()
    last: dict[str, list[int]] = {}
    for turn, planned in enumerate(solution.moves):
        after = lane.problem.moves[lane.place[planned.id]].after
        order.add(turn, *last.get(planned.crane, ()), *(turn_of[name] for name in after))
        last[planned.crane] = [turn]
    order.prepare()
    turns = []
    free = sorted(order.get_ready())
    while free:
        turns.append(heapq.heappop(free))
        order.done(turns[-1])
        for turn in order.get_ready():
            heapq.heappush(free, turn)
    return turns


def _deadlock(solution: YardSolution, cycle: list[int]) -> Violation:
    moves = [solution.moves[turn] for turn in reversed(cycle)]
    return Violation(
        rule="deadlock",
        detail="The order of the list and the moves' `after` make these moves wait for each other.",
        moves=[planned.id for planned in moves[:-1]],
        equipment=list(dict.fromkeys(planned.crane for planned in moves)),
        cycle=[f"{a.id} on {a.crane} waits for {b.id} on {b.crane}." for a, b in pairwise(moves)],
    )

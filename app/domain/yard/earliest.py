"""Times a schedule that came without times. Where two moves share a crane or bays, the one listed first goes first."""

import heapq
import math
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from app.domain.verdict import Violation
from app.domain.yard.drawing import draw_solution
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.obstacles import ClosedBays, Obstacles, ZonesInForce, last_to_clear
from app.domain.yard.solution import YardSolution


def time_at_earliest(lane: Lane, solution: YardSolution) -> YardSolution | Violation:
    """The solution with times, zones and paths, or why it has no earliest times. Every move is within reach."""
    try:
        turns = _turns(lane, solution)
    except CycleError as error:
        return _deadlock(solution, error.args[1])
    clock = _Clock(lane)
    for turn in turns:
        planned = solution.moves[turn]
        if violation := clock.start(lane.place[planned.id], lane.rank[planned.crane]):
            return violation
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
    turns, free = [], sorted(order.get_ready())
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


class _Clock:
    """Starts one move after another, each as early as those before it allow."""

    def __init__(self, lane: Lane) -> None:
        self.lane = lane
        self.stands: dict[int, Stand] = {}
        self._last = {stand.rank: stand for stand in lane.start_stands()}
        self._clearing = last_to_clear(lane)
        self._zoned = Obstacles(len(lane.rank), lambda stand, _: stand.start)
        self._in_force = ZonesInForce(lane)
        self._closed = ClosedBays(lane.problem.closures)

    def start(self, place: int, rank: int) -> Violation | None:
        lane, problem = self.lane, self.lane.problem
        move, crane = problem.moves[place], problem.cranes[rank]
        offset = lane.offset(rank, move.bay)
        limits = [lane.opens_at, move.ready_at, move.earliest_at, crane.available_at]
        limits += (self.stands[lane.place[name]].end for name in move.after)
        own = [self._last[rank]] if rank in self._last else []
        for other in (*own, *self._clearing.worst(rank, offset)):
            limits.append(other.end + lane.gantry_s(offset - other.offset))
        for owner, until in self._in_force.barring(rank, move.bay):
            if until == math.inf:
                detail = f"{problem.cranes[owner].id}'s zone in force keeps {crane.id} from {move.id} for good."
                return Violation(rule="zone_in_force", detail=detail, moves=[move.id], equipment=[crane.id])
            limits.append(int(until))
        for other in self._zoned.worst(rank, offset):
            if problem.zoning == "fixed":
                moves, cranes = [lane.move(other).id, move.id], [lane.crane_id(other), crane.id]
                detail = f"No fixed zones let {cranes[0]} do {moves[0]} and {crane.id} do {move.id}."
                return Violation(rule="zone_separation", detail=detail, moves=moves, equipment=cranes)
            limits.append((lane.period(other.start) + 1) * problem.zone_period_s)
        self._add(lane.stand(place, rank, self._closed.first_open(move.bay, max(limits), move.handling_s)))
        return None

    def _add(self, stand: Stand) -> None:
        self.stands[stand.move] = self._last[stand.rank] = stand
        self._clearing.add(stand)
        if self.lane.problem.zoning != "free":
            self._zoned.add(stand)

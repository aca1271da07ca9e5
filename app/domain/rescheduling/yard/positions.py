"""Where each gantry crane is at `now`: on its planned path, as far as the work really done allows."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import accumulate

from app.domain.fields import round_up
from app.domain.rescheduling.journal import Step
from app.domain.rescheduling.yard.gantries import Gantries
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.yard.paths import draw_paths
from app.domain.yard.solution import CranePath, PathPoint, YardSolution

Span = tuple[float, float]


def find_positions(world: LaneWorld, solution: YardSolution) -> None:
    next_moves = {step.crane: step for step in reversed(world.pending)}
    world.gantries.come_to_rest(courses_of(world, solution).positions(next_moves))


def courses_of(world: LaneWorld, solution: YardSolution) -> "Courses":
    paths = solution.paths or draw_paths(world.lane, world.lane.work(solution))
    return Courses(world.gantries, paths, {move.id: move.start_at or 0 for move in solution.moves})


class Courses:
    """The ways that a schedule has the cranes of one lane go. `starts` has when each move's stand was to begin."""

    def __init__(self, gantries: Gantries, paths: Iterable[CranePath], starts: Mapping[str, int]) -> None:
        self._gantries = gantries
        self._paths = {path.crane: path.points for path in paths}
        self._starts = starts

    def positions(self, next_moves: Mapping[str, Step | None], waiting: Iterable[Step] = ()) -> list[tuple[int, int]]:
        """Each crane's offset at the ledger's instant, and the seconds that it still needs to get there.

        The cranes of the steps that are `waiting` get as near to them as they can, in that order, and do not make way.
        """
        lane = self._gantries.lane
        spans = list(map(self._gantries.span, lane.rank))
        courses = [self._course(name, next_moves.get(name)) for name in lane.rank]
        for step in waiting:
            assert step.bay is not None
            rank = lane.rank[step.crane]
            wanted = self._towards(step.crane, lane.offset(rank, step.bay))[0]
            low, high = _in_order(spans)[rank]
            spans[rank] = (min(max(wanted, low), high),) * 2
            courses[rank] = (wanted, lane.offset(rank, step.bay))
        positions: list[tuple[int, int]] = []
        exact = 1.0
        for (planned, goal), (low, high) in zip(courses, _in_order(spans), strict=True):
            # Reports can leave no room at all. The lane's ends then hold, and the crane below.
            exact = max(exact, min(max(planned, low), high, lane.last_offset))
            offset = math.ceil(exact - 1e-6) if goal > exact else math.floor(exact + 1e-6)
            offset = max(offset, positions[-1][0]) if positions else offset
            positions.append((offset, round_up(abs(offset - exact) * lane.problem.gantry_s_per_bay - 1e-5)))
        return positions

    def _course(self, name: str, next_move: Step | None) -> tuple[float, float]:
        """The offset where a crane would be with nothing in its way, and the one that it is making for."""
        lane = self._gantries.lane
        now = self._gantries.ledger.now
        last = self._gantries.ledger.machines[name].last
        room = lane.rank[name] * lane.pitch
        if next_move is not None and next_move.bay is not None and next_move.start_at < now:
            return self._towards(name, next_move.bay - room)
        if last is not None and last.bay is not None and self._starts.get(last.move, -1) >= now:
            return (float(last.bay - room),) * 2
        bay, goal = _on_path(self._paths[name], now)
        if self._gantries.rested_s(name) > self._gantries.rested_s(name, lane.calendars[lane.rank[name]]):
            bay = self._towards(name, bay - room)[0] + room  # its path knows nothing of some break
        return bay - room, goal - room

    def _towards(self, name: str, offset: float) -> tuple[float, float]:
        """The course of a crane that makes for an offset, and pauses for its breaks."""
        if not (rested_s := self._gantries.rested_s(name)):
            return offset, offset
        low, high = self._gantries.span(name, rested_s)
        return min(max(offset, low), high), offset


def _in_order(spans: list[Span]) -> list[Span]:
    """What is left of each crane's span, since none can pass another."""
    lows = accumulate((low for low, _ in spans), max)
    highs = reversed(list(accumulate((high for _, high in reversed(spans)), min)))
    return list(zip(lows, highs, strict=True))


def _on_path(points: list[PathPoint], now: int) -> tuple[float, float]:
    passed = bisect_right(points, now, key=lambda point: point.at)
    if passed in (0, len(points)):
        return (points[max(0, passed - 1)].bay,) * 2
    before = points[passed - 1]
    after = points[passed]
    # One that a break has stopped between two bays is still making for the next.
    goal = next((point.bay for point in points[passed:] if point.bay != before.bay), after.bay)
    return before.bay + (after.bay - before.bay) * (now - before.at) / (after.at - before.at), goal

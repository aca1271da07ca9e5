"""Where each gantry crane is at `now`: on its planned path, as far as the work really done allows."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from itertools import accumulate

from app.domain.fields import round_up
from app.domain.rescheduling.journal import Step
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.yard.paths import draw_paths
from app.domain.yard.solution import PathPoint, YardSolution


def find_positions(world: LaneWorld, solution: YardSolution) -> None:
    """Fill in `world.offsets`. A crane between two bays goes on to the next, and is held until it is there."""
    next_moves = {step.crane: step for step in reversed(world.pending)}
    positions = Courses(world, solution).positions(next_moves)
    world.offsets = [offset for offset, _ in positions]
    for name, (_, seconds) in zip(world.lane.rank, positions, strict=True):
        hold(world, name, seconds)


def hold(world: LaneWorld, name: str, seconds: int) -> None:
    if seconds > 0:
        machine = world.ledger.machines[name]
        machine.idle_until = max(machine.idle_until, world.ledger.now + seconds)


class Courses:
    """The ways that a schedule has its cranes go."""

    def __init__(self, world: LaneWorld, solution: YardSolution) -> None:
        self._world = world
        paths = solution.paths or draw_paths(world.lane, world.lane.work(solution))
        self._paths = {path.crane: path.points for path in paths}
        self._starts = {move.id: move.start_at or 0 for move in solution.moves}

    def positions(self, next_moves: Mapping[str, Step | None]) -> list[tuple[int, int]]:
        """Each crane's offset at the ledger's instant, and the seconds that it still needs to get there."""
        lane = self._world.lane
        spans = list(map(self._world.span, lane.rank))
        lows = accumulate((low for low, _ in spans), max)
        highs = reversed(list(accumulate((high for _, high in reversed(spans)), min)))
        positions: list[tuple[int, int]] = []
        exact = 1.0
        for name, low, high in zip(lane.rank, lows, highs, strict=True):
            planned, goal = self._course(name, next_moves.get(name))
            # Reports can leave no room at all. The lane's ends then hold, and the crane below.
            exact = max(exact, min(max(planned, low), high, lane.last_offset))
            offset = math.ceil(exact - 1e-6) if goal > exact else math.floor(exact + 1e-6)
            offset = max(offset, positions[-1][0]) if positions else offset
            positions.append((offset, round_up(abs(offset - exact) * lane.problem.gantry_s_per_bay - 1e-5)))
        return positions

    def _course(self, name: str, next_move: Step | None) -> tuple[float, float]:
        """The offset where a crane would be with nothing in its way, and the one that it is making for."""
        now = self._world.ledger.now
        last = self._world.ledger.machines[name].last
        room = self._world.lane.rank[name] * self._world.lane.pitch
        if next_move is not None and next_move.bay is not None and next_move.start_at < now:
            return (float(next_move.bay - room),) * 2
        if last is not None and last.bay is not None and self._starts.get(last.move, -1) >= now:
            return (float(last.bay - room),) * 2
        bay, goal = _on_path(self._paths[name], now)
        return bay - room, goal - room


def _on_path(points: list[PathPoint], now: int) -> tuple[float, float]:
    passed = bisect_right(points, now, key=lambda point: point.at)
    if passed in (0, len(points)):
        return (points[max(0, passed - 1)].bay,) * 2
    before, after = points[passed - 1], points[passed]
    return before.bay + (after.bay - before.bay) * (now - before.at) / (after.at - before.at), after.bay

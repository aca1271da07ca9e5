"""Where each gantry crane is at `now`: on its planned path, as far as the work really done allows."""

import math
from bisect import bisect_right
from itertools import accumulate

from app.domain.fields import round_up
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.yard.paths import draw_paths
from app.domain.yard.solution import PathPoint, YardSolution


def find_positions(world: LaneWorld, solution: YardSolution) -> None:
    """Fill in `world.offsets`. A crane between two bays goes on to the next, and is held until it is there."""
    lane, now = world.lane, world.now
    spans = [_span(world, rank) for rank in lane.rank.values()]
    lows = accumulate((low for low, _ in spans), max)
    highs = reversed(list(accumulate((high for _, high in reversed(spans)), min)))
    below = 1.0
    for (name, rank), (planned, goal), low, high in zip(
        lane.rank.items(), _courses(world, solution), lows, highs, strict=True
    ):
        # Reports can leave no room at all. The lane's ends then hold, and the crane below.
        below = exact = max(below, min(max(planned, low), high, lane.last_offset))
        offset = math.ceil(exact - 1e-6) if goal > exact else math.floor(exact + 1e-6)
        world.offsets.append(max([offset, *world.offsets[-1:]]))
        seconds = round_up(abs(world.offsets[rank] - exact) * lane.problem.gantry_s_per_bay - 1e-5)
        if seconds > 0:
            machine = world.ledger.machines[name]
            machine.idle_until = max(machine.idle_until, now + seconds)


def _span(world: LaneWorld, rank: int) -> tuple[float, float]:
    """The offsets that a crane can have reached since it last stood still for certain."""
    lane, crane = world.lane, world.problem.cranes[rank]
    machine = world.ledger.machines[crane.id]
    last, bay, since = machine.last, crane.bay, crane.available_at
    if last is not None and last.move in lane.place:
        bay, since = last.bay, last.end_at
    if bay is None:
        return 1, lane.last_offset
    pace = lane.problem.gantry_s_per_bay
    idle_s = -1 if machine.out_of_service else world.now - since
    bays = 0 if idle_s < 0 else idle_s / pace if pace else math.inf
    return lane.offset(rank, bay) - bays, lane.offset(rank, bay) + bays


def _courses(world: LaneWorld, solution: YardSolution) -> list[tuple[float, float]]:
    """For each crane, the offset where it would be with nothing in its way, and the one that it is making for."""
    lane, now = world.lane, world.now
    paths = {path.crane: path.points for path in solution.paths or draw_paths(lane, lane.work(solution))}
    planned = {move.id: move for move in solution.moves}
    next_move = {stand.rank: stand for stand in reversed(world.pending)}
    courses = []
    for name, rank in lane.rank.items():
        last, room = world.ledger.machines[name].last, rank * lane.pitch
        early = last is not None and last.move in planned and (planned[last.move].start_at or 0) >= now
        if rank in next_move and next_move[rank].start < now:
            courses.append((float(next_move[rank].offset),) * 2)
        elif last is not None and last.bay is not None and early:
            courses.append((float(last.bay - room),) * 2)
        else:
            bay, goal = _on_path(paths[name], now)
            courses.append((bay - room, goal - room))
    return courses


def _on_path(points: list[PathPoint], now: int) -> tuple[float, float]:
    passed = bisect_right(points, now, key=lambda point: point.at)
    if passed in (0, len(points)):
        return (points[max(0, passed - 1)].bay,) * 2
    before, after = points[passed - 1], points[passed]
    return before.bay + (after.bay - before.bay) * (now - before.at) / (after.at - before.at), after.bay

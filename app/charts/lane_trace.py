"""Works out the timeline of a lane's cranes, in either kind of schedule."""

from collections.abc import Callable

from app.charts.timeline import GantryLine, LaneTimeline, ServedTruck
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.paths import draw_paths
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import PathPoint, YardSolution, Zone


def lane_timeline(problem: YardProblem, solution: YardSolution) -> LaneTimeline:
    lane = Lane(problem)
    work = lane.work(solution)
    end_at = max((stand.end for stand in work), default=lane.opens_at)
    trucks = {move.id: (move.container, move.ready_at) for move in problem.moves}
    return LaneTimeline(
        kind="yard",
        origin=problem.origin,
        start_at=lane.opens_at,
        end_at=end_at,
        bays=problem.bays,
        equipment=gantry_lines(lane, work, solution.zones, end_at, trucks.__getitem__),
        closures=problem.closures,
    )


def gantry_lines(
    lane: Lane, work: list[Stand], zones: list[Zone], end_at: int, truck_of: Callable[[str], tuple[str | None, int]]
) -> list[GantryLine]:
    """`truck_of` gives a move's container, and when its truck is there."""
    # The checker passes over `paths`, so those of a schedule from elsewhere may be absent or wrong.
    paths = {path.crane: path.points for path in draw_paths(lane, work)}
    lines = {
        crane.id: GantryLine(
            id=crane.id,
            out_of_service=crane.out_of_service,
            path=_held(paths.get(crane.id, []), lane.opens_at, end_at),
            zones=[],
            moves=[],
            breaks=calendar.breaks,
        )
        for crane, calendar in zip(lane.problem.cranes, lane.calendars, strict=True)
    }
    for zone in zones:
        if zone.crane in lines:
            lines[zone.crane].zones.append(zone)
    for stand in sorted(work):
        move = lane.move(stand)
        container, ready_at = truck_of(move.id)
        times = {"ready_at": ready_at, "start_at": int(stand.start), "end_at": stand.end}
        lines[lane.crane_id(stand)].moves.append(ServedTruck(id=move.id, container=container, bay=move.bay, **times))
    return list(lines.values())


def _held(points: list[PathPoint], start_at: int, end_at: int) -> list[PathPoint]:
    """A crane stands still before its first point and after its last."""
    before = [PathPoint(at=start_at, bay=first.bay) for first in points[:1] if first.at > start_at]
    return before + points + [PathPoint(at=end_at, bay=last.bay) for last in points[-1:] if last.at < end_at]

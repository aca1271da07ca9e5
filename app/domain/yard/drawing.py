"""Makes a whole solution out of cranes and start times."""

from app.domain.yard.lane import Lane, Stand
from app.domain.yard.paths import draw_paths
from app.domain.yard.solution import PlannedLaneMove, YardSolution
from app.domain.yard.zones import draw_zones


def draw_solution(lane: Lane, work: list[Stand]) -> YardSolution:
    """The moves in order of time, with their zones and paths. Moves at one instant keep the order given."""
    work = sorted(work, key=lambda stand: stand[:2])
    moves = [{"id": lane.move(stand).id, "crane": lane.crane_id(stand), "start_at": stand.start} for stand in work]
    return YardSolution(
        moves=list(map(PlannedLaneMove.model_validate, moves)),
        zones=draw_zones(lane, work),
        paths=draw_paths(lane, work),
    )

"""The figures by which a lane schedule is read at a glance."""

from app.domain.fields import Output, PlannedInstant
from app.domain.yard.lane import START, Lane, Stand
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution


class GantryCraneKpis(Output):
    """One crane's share of the work."""

    id: str
    """The crane."""
    moves: int
    """The moves that it does."""
    handling_s: int
    """The time that it spends on them."""
    gantry_s: int
    """The time that it gantries from its start to its first move, and on from move to move."""
    break_s: int = 0
    """The time of its breaks, from when it is available until the lane's work ends."""
    utilisation: float
    """Handling and gantrying, as a share of that time less its breaks."""
    mean_wait_s: float
    """The mean wait of the trucks that it serves."""


class YardKpis(Output):
    """How long trucks wait, and how hard the cranes work."""

    moves: int
    """The number of moves."""
    total_wait_s: int
    """The trucks' waits added up, without weights."""
    mean_wait_s: float
    """The trucks' mean wait."""
    max_wait_s: int
    """The longest wait of any truck."""
    gantry_s: int
    """The time that all cranes gantry from move to move."""
    finish_at: PlannedInstant
    """When the last move ends."""
    zone_changes: int
    """How often a crane gets a new zone."""
    cranes: list[GantryCraneKpis]
    """The figures of each crane."""


def yard_kpis(problem: YardProblem, solution: YardSolution) -> YardKpis:
    lane = Lane(problem)
    work = lane.work(solution)
    waits = _waits(lane, work)
    finish = max((stand.end for stand in work), default=lane.opens_at)
    cranes = [_crane_kpis(lane, rank, stands, finish) for rank, stands in enumerate(lane.rounds(work))]
    return YardKpis(
        moves=len(work),
        total_wait_s=sum(waits),
        mean_wait_s=_mean(waits),
        max_wait_s=max(waits, default=0),
        gantry_s=sum(crane.gantry_s for crane in cranes),
        finish_at=finish,
        zone_changes=len(solution.zones) - len({zone.crane for zone in solution.zones}),
        cranes=cranes,
    )


def _crane_kpis(lane: Lane, rank: int, stands: list[Stand], finish: int) -> GantryCraneKpis:
    crane = lane.problem.cranes[rank]
    work = [stand for stand in stands if stand.move != START]
    handling_s = sum(lane.move(stand).handling_s for stand in work)
    gantry_s = lane.travel_s(stands)
    available_at = max(lane.opens_at, crane.available_at)
    break_s = int(lane.calendars[rank].paused_s(available_at, finish))
    span = finish - available_at - break_s
    return GantryCraneKpis(
        id=crane.id,
        moves=len(work),
        handling_s=handling_s,
        gantry_s=gantry_s,
        break_s=break_s,
        utilisation=round(min(1.0, (handling_s + gantry_s) / span), 4) if span > 0 else 0.0,
        mean_wait_s=_mean(_waits(lane, work)),
    )


def _waits(lane: Lane, work: list[Stand]) -> list[int]:
    return [int(stand.start) - lane.move(stand).ready_at for stand in work]


def _mean(waits: list[int]) -> float:
    return round(sum(waits) / len(waits), 1) if waits else 0.0

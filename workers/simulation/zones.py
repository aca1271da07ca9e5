"""Who may work where in a simulated lane: the zones that a plan keeps to, and the equal shares of the rules."""

from itertools import takewhile

from app.domain.yard.lane import Lane
from workers.simulation.track import Claim


class PlannedZones:
    """A crane waits for the zones in force to end, and for the next period to take over another's bays."""

    def __init__(self, posed: Lane) -> None:
        self._problem = posed.problem
        self._held = posed.held_zones()

    def allow_at(self, claim: Claim, started: list[tuple[int, Claim]], now: int) -> float:
        """The first instant at which a move may start, after those `started` so far. It may be past."""
        assert claim.move is not None
        at = 0.0
        for rank, held in self._held.items():
            zone = self._problem.cranes[rank].zone
            assert zone is not None
            if rank == claim.rank:
                barred = not zone.from_bay <= claim.move.bay <= zone.to_bay
            else:
                barred = claim.is_blocked_by(rank, held.high if rank < claim.rank else held.low)
            if barred:
                at = max(at, held.until)
        if self._problem.zoning == "rolling":
            since = now - now % self._problem.zone_period_s
            recent = takewhile(lambda start: start[0] >= since, reversed(started))
            if any(claim.is_blocked_by(other.rank, other.offset) for _, other in recent):
                at = max(at, since + self._problem.zone_period_s)
        return at


def owner_of(geometry: Lane, bay: int) -> int | None:
    """The crane whose equal share of the lane holds a bay, or else the nearest in rank that reaches it."""
    problem = geometry.problem
    working = [rank for rank, crane in enumerate(problem.cranes) if not crane.out_of_service]
    able = [rank for rank in working if bay in geometry.reach(rank)]
    if not able:
        return None
    wanted = working[(bay - 1) * len(working) // problem.bays]
    return min(able, key=lambda rank: abs(rank - wanted))

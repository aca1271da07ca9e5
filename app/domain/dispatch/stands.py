"""What a step in a lane has to do with the lane's other cranes. Stands that conflict keep their planned order."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from app.domain.yard.lane import START, Lane, Stand
from app.domain.yard.obstacles import ClosedBays, ZonesInForce

if TYPE_CHECKING:
    from app.domain.dispatch.activity import Activity


@dataclass(slots=True, repr=False)
class InLane:
    """Where a crane stands for a step, and what is in its way there."""

    lane: Lane
    closed: ClosedBays
    bay: int
    planned_at: int | None = None
    # Each neighbour's last stand in the way, with the seconds that it needs to get clear.
    blockers: list[tuple["Activity", int]] = field(default_factory=list)
    # Cranes whose start bay or zone in force is in the way: when each may leave, and when it is clear.
    barred: list[tuple[str, int, int]] = field(default_factory=list)


class _Furthest:
    """One crane's stands, as seen from one side: only those that reach further than all its later ones."""

    def __init__(self, side: int) -> None:
        self._side = side
        self._depths: list[int] = []
        self._stands: list[Stand] = []

    def add(self, stand: Stand) -> None:
        kept = bisect_left(self._depths, depth := self._side * stand.offset)
        self._depths[kept:] = (depth,)
        self._stands[kept:] = (stand,)

    def last_beyond(self, offset: int) -> Stand | None:
        found = bisect_left(self._depths, self._side * offset)
        return self._stands[found - 1] if found else None


def link_stands(lane: Lane, stands: list[Stand], steps: dict[str, "Activity"]) -> None:
    """Give the step of each stand what is in its way. `stands` are in their planned order."""
    in_force = ZonesInForce(lane)
    for stand, others in _conflicts(lane, stands):
        here = steps[lane.move(stand).id].in_lane
        assert here is not None
        here.planned_at = int(stand.start)
        for other in others:
            clear_s = lane.gantry_s(stand.offset - other.offset)
            if other.move != START:
                here.blockers.append((steps[lane.move(other).id], clear_s))
            elif (clear_at := other.end + clear_s) > lane.opens_at:
                here.barred.append((lane.crane_id(other), max(other.end, lane.opens_at), clear_at))
        for rank, until in in_force.barring(stand.rank, here.bay):
            if until < math.inf:  # else no time would do, which the rules on zones report
                here.barred.append((lane.problem.cranes[rank].id, lane.opens_at, int(until)))


def _conflicts(lane: Lane, stands: list[Stand]) -> Iterator[tuple[Stand, list[Stand]]]:
    """Each stand, with each other crane's last one that is too close. That crane's earlier ones are clear sooner."""
    from_above = [_Furthest(-1) for _ in lane.rank]
    from_below = [_Furthest(1) for _ in lane.rank]
    for stand in lane.start_stands() + stands:
        if stand.move != START:
            neighbours = from_above[: stand.rank] + from_below[stand.rank + 1 :]
            yield stand, [other for each in neighbours if (other := each.last_beyond(stand.offset))]
        from_above[stand.rank].add(stand)
        from_below[stand.rank].add(stand)

"""The zones that stay in force at `now`, lane by lane."""

from collections.abc import Mapping

from app.domain.dispatch.lanes import as_yard_problem
from app.domain.dispatch.problem import DispatchProblem
from app.domain.rescheduling.dispatch.access import Access, work_in_yard
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.yard.zones import with_zones_in_force
from app.domain.yard.problem import YardProblem, ZoneInForce
from app.domain.yard.solution import Zone


def with_lane_zones(
    posed: DispatchProblem, old: DispatchProblem, planned: list[Zone], usual: Mapping[str, int]
) -> DispatchProblem:
    """`usual` has the stacks of the old plan."""
    if all(lane.zoning == "free" for lane in posed.lanes):
        return posed
    claims, _ = Access(posed).share_out(work_in_yard(posed), usual)
    bays = {move.id: move.bay for move in posed.moves}
    at_their_loads = [c.id for c in posed.yard_cranes if c.lane and c.holding and c.bay == bays[c.holding]]
    zones: dict[str, ZoneInForce | None] = {}
    for lane in posed.lanes:
        alone = revised(as_yard_problem(posed, lane), moves=claims[lane.id])
        names = {crane.id for crane in alone.cranes}
        own = [zone for zone in planned if zone.crane in names]
        zoned = with_zones_in_force(alone, as_yard_problem(old, lane), own)
        for name in filter(names.__contains__, at_their_loads):
            zoned = _reaching_to_its_bay(zoned, name)
        zones.update((crane.id, crane.zone) for crane in zoned.cranes)
    return revised(posed, yard_cranes=[revised(c, zone=zones[c.id]) if c.lane else c for c in posed.yard_cranes])


def _reaching_to_its_bay(lane: YardProblem, name: str) -> YardProblem:
    """A crane that has fetched a load began its stand under earlier zones. Those of now must not lock it out."""
    own, holder = next((rank, crane) for rank, crane in enumerate(lane.cranes) if crane.id == name)
    assert holder.bay is not None
    cranes = []
    for rank, crane in enumerate(lane.cranes):
        zone = crane.zone
        if zone is not None and zone.end_at is not None:
            edge = holder.bay + (rank - own) * lane.pitch
            low = max(zone.from_bay, edge) if rank > own else min(zone.from_bay, edge)
            high = min(zone.to_bay, edge) if rank < own else max(zone.to_bay, edge)
            zone = revised(zone, from_bay=low, to_bay=high)
        cranes.append(revised(crane, zone=zone))
    return revised(lane, cranes=cranes)

"""The zones that stay in force at `now`."""

import math

from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.yard.traffic import holds_at
from app.domain.yard.faults import yard_faults
from app.domain.yard.lane import Lane
from app.domain.yard.obstacles import ZonesInForce
from app.domain.yard.problem import YardProblem, ZoneInForce
from app.domain.yard.solution import Zone


def with_zones_in_force(posed: YardProblem, old: YardProblem, planned: list[Zone]) -> YardProblem:
    """A rolling zone holds to the end of its period. One that holds for good does so as long as all the work fits."""
    now = posed.now
    period = posed.zone_period_s
    zones = {c.id: c.zone for c in old.cranes if c.zone and (c.zone.end_at is None or c.zone.end_at > now)}
    if now % period if posed.zoning == "rolling" else now > 0:
        end_at = (now // period + 1) * period if posed.zoning == "rolling" else None
        for zone in planned:
            if holds_at(zone, now) and zone.crane not in zones:
                zones[zone.crane] = revised(ZoneInForce(from_bay=zone.from_bay, to_bay=zone.to_bay), end_at=end_at)
    passing = {name: zone for name, zone in zones.items() if zone.end_at is not None}
    same_cranes = all(a.out_of_service == b.out_of_service for a, b in zip(old.cranes, posed.cranes, strict=True))
    for choice in (zones, passing) if same_cranes else (passing,):
        zoned = _with_zones(posed, choice)
        if not yard_faults(revised(zoned, moves=[])) and (choice == passing or _all_within_zones(zoned)):
            return zoned
    return posed


def _with_zones(posed: YardProblem, zones: dict[str, ZoneInForce]) -> YardProblem:
    return revised(posed, cranes=[c if c.out_of_service else revised(c, zone=zones.get(c.id)) for c in posed.cranes])


def _all_within_zones(problem: YardProblem) -> bool:
    lane = Lane(problem)
    in_force = ZonesInForce(lane)
    places = {(move.bay, move.pinned_to) for move in problem.moves}
    return all(
        any(may_work(lane, in_force, rank, bay) for rank in ([lane.rank[pin]] if pin else lane.rank.values()))
        for bay, pin in places
    )


def may_work(lane: Lane, in_force: ZonesInForce, rank: int, bay: int) -> bool:
    """Whether a crane can ever start a move at a bay."""
    return (
        not lane.problem.cranes[rank].out_of_service
        and bay in lane.reach(rank)
        and all(until < math.inf for _, until in in_force.barring(rank, bay))
    )

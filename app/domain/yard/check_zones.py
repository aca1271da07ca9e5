"""The checker's rules on zones."""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from itertools import pairwise

from app.domain.verdict import Violation
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.obstacles import ZonesInForce
from app.domain.yard.solution import Zone


def zone_violations(lane: Lane, work: list[Stand], zones: list[Zone]) -> Iterator[Violation]:
    if lane.problem.zoning == "free":
        return
    yield from _in_force(lane, work)
    if work and not zones:
        yield Violation(rule="zone", detail=f"The schedule has no `zones`, which {lane.problem.zoning} zoning needs.")
        return
    yield from _shapes(lane, zones)
    lasting = sorted((zone for zone in zones if zone.start_at < _end(zone)), key=lambda zone: zone.start_at)
    by_crane: list[list[Zone]] = [[] for _ in lane.rank]
    for zone in lasting:
        by_crane[lane.rank[zone.crane]].append(zone)
    if doubled := list(_two_at_once(by_crane)):
        yield from doubled
        return
    yield from _spacing(lane, lasting)
    yield from _outside(lane, work, by_crane)


def _end(zone: Zone) -> float:
    return math.inf if zone.end_at is None else zone.end_at


def _name(zone: Zone) -> str:
    return f"{zone.crane}'s zone of bays {zone.from_bay} to {zone.to_bay} from {zone.start_at}"


def _in_force(lane: Lane, work: list[Stand]) -> Iterator[Violation]:
    in_force = ZonesInForce(lane)
    for stand in work:
        move = lane.move(stand)
        crane = lane.crane_id(stand)
        for rank, until in in_force.barring(stand.rank, move.bay):
            if stand.start < until:
                owner = lane.problem.cranes[rank].id
                where = "outside its zone" if owner == crane else f"too close to {owner}'s zone"
                yield Violation(
                    rule="zone_in_force",
                    detail=f"{crane} starts {move.id} at bay {move.bay} at {stand.start}, {where} in force.",
                    moves=[move.id],
                    equipment=list(dict.fromkeys([crane, owner])),
                )


def _shapes(lane: Lane, zones: list[Zone]) -> Iterator[Violation]:
    problem = lane.problem
    for zone in zones:
        broken = []
        if not zone.from_bay <= zone.to_bay <= problem.bays:
            broken.append(("zone_bays", f"is not a stretch of the lane's {problem.bays} bays"))
        if problem.zoning == "fixed":
            if zone.start_at != 0 or zone.end_at is not None:
                broken.append(("zone_period", "must hold from 0 for good, as zones are fixed"))
        elif _end(zone) < zone.start_at:
            broken.append(("zone_period", "ends before it starts"))
        elif zone.start_at % problem.zone_period_s or (zone.end_at or 0) % problem.zone_period_s:
            broken.append(("zone_period", f"must start and end at multiples of {problem.zone_period_s} s"))
        for rule, reason in broken:
            yield Violation(rule=rule, detail=f"{_name(zone)} {reason}.", equipment=[zone.crane])


def _two_at_once(by_crane: list[list[Zone]]) -> Iterator[Violation]:
    for zones in by_crane:
        for first, second in pairwise(zones):
            if second.start_at < _end(first):
                detail = f"{_name(first)} still holds when its next zone starts at {second.start_at}."
                yield Violation(rule="zone_overlap", detail=detail, equipment=[first.crane])


def _spacing(lane: Lane, zones: list[Zone]) -> Iterator[Violation]:
    """Each zone is compared with its nearest neighbours when it starts: room adds up, so the others follow."""
    changes = [(zone.start_at, True, number) for number, zone in enumerate(zones)]
    changes += [(zone.end_at, False, number) for number, zone in enumerate(zones) if zone.end_at is not None]
    current: list[tuple[int, int]] = []
    for _, starts, number in sorted(changes):
        entry = (lane.rank[zones[number].crane], number)
        if not starts:
            current.remove(entry)
            continue
        insort(current, entry)
        place = bisect_left(current, entry)
        for (low_rank, low), (high_rank, high) in pairwise(current[max(0, place - 1) : place + 2]):
            if zones[high].from_bay - zones[low].to_bay < (needed := (high_rank - low_rank) * lane.pitch):
                detail = f"{_name(zones[high])} must begin at least {needed} bays above {_name(zones[low])}."
                yield Violation(rule="zone_separation", detail=detail, equipment=[zones[low].crane, zones[high].crane])


def _outside(lane: Lane, work: list[Stand], by_crane: list[list[Zone]]) -> Iterator[Violation]:
    for stand in work:
        move = lane.move(stand)
        zones = by_crane[stand.rank]
        found = bisect_right(zones, stand.start, key=lambda zone: zone.start_at)
        zone = zones[found - 1] if found else None
        if zone is None or stand.start >= _end(zone) or not zone.from_bay <= move.bay <= zone.to_bay:
            crane = lane.crane_id(stand)
            detail = f"{move.id} starts at bay {move.bay} at {stand.start}, outside the zone that {crane} has then."
            yield Violation(rule="zone", detail=detail, moves=[move.id], equipment=[crane])

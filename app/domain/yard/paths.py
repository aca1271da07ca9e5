"""Draws each crane's path. A crane stays where it is until it must leave, for its own move or to make way."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from app.domain.yard.lane import Lane, Stand
from app.domain.yard.solution import CranePath


class _Leg(NamedTuple):
    """A run at full speed between two offsets."""

    origin: int
    target: int
    arrival: int


def draw_paths(lane: Lane, work: list[Stand]) -> list[CranePath]:
    """The paths for valid work, given in order of time."""
    offsets = _first_offsets(lane, work)
    legs = _legs(lane, work, list(offsets))
    begin = min([lane.opens_at, *(stand.end for stand in lane.start_stands())])
    paths = []
    for crane, rank in lane.rank.items():
        points = _points(lane, offsets[rank], legs[rank], begin)
        room = rank * lane.pitch
        along = [{"at": at, "bay": round(offset + room, 9)} for at, offset in points]
        paths.append(CranePath.model_validate({"crane": crane, "points": along}))
    return paths


def _first_offsets(lane: Lane, work: list[Stand]) -> list[int]:
    """Start bays where given. Any other crane starts as near to its first move as its neighbours allow."""
    known: dict[int, int] = {}
    lows, highs = list(lane.lowest), list(lane.highest)
    cranes = len(lane.rank)
    idle = [(rank, lane.last_offset * (2 * rank + 1) // (2 * cranes)) for rank in range(cranes)]
    for rank, wanted in (*((stand.rank, stand.offset) for stand in lane.start_stands() + work), *idle):
        if rank not in known:
            offset = known[rank] = min(max(wanted, lows[rank]), highs[rank])
            lows[rank:] = [max(low, offset) for low in lows[rank:]]
            highs[:rank] = [min(high, offset) for high in highs[:rank]]
    return [known[rank] for rank in range(cranes)]


def _legs(lane: Lane, work: list[Stand], offsets: list[int]) -> list[list[_Leg]]:
    legs: list[list[_Leg]] = [[] for _ in offsets]
    for stand in work:
        rank, target, arrival = stand.rank, stand.offset, int(stand.start)
        direction = 1 if target > offsets[rank] else -1
        while 0 <= rank < len(offsets) and (target - offsets[rank]) * direction > 0:
            origin, own = offsets[rank], legs[rank]
            # A crane that has to go further than it was pushed, and sooner, makes one run of it.
            while own and own[-1].arrival > arrival - lane.gantry_s(target - origin):
                origin = own.pop().origin
            own.append(_Leg(origin, target, arrival))
            offsets[rank] = target
            rank += direction
    return legs


def _points(lane: Lane, offset: int, legs: list[_Leg], begin: int) -> list[tuple[int, float]]:
    points: list[tuple[int, float]] = [(begin, offset)]
    for leg in legs:
        for at, place in _corners(lane, leg, begin):
            if at <= begin and lane.problem.gantry_s_per_bay:
                points = [(begin, place)]  # only a crane without a start bay is on its way already
            elif (at, place) != points[-1]:
                points.append((at, place))
    return points


def _corners(lane: Lane, leg: _Leg, begin: int) -> Iterator[tuple[int, float]]:
    """Instants are whole seconds, so a run that sets off within a second covers less ground in its first."""
    pace, distance = lane.problem.gantry_s_per_bay, leg.target - leg.origin
    departure = leg.arrival - lane.gantry_s(distance)
    yield departure, leg.origin
    at_speed = max(leg.arrival - math.floor(abs(distance) * pace + 1e-9), begin)
    if departure < at_speed < leg.arrival:
        yield at_speed, leg.target - math.copysign((leg.arrival - at_speed) / pace, distance)
    yield leg.arrival, leg.target

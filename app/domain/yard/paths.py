"""Draws each crane's path. A crane stays where it is until it must leave, for its own move or to make way."""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from app.domain.yard.lane import Lane, Stand
from app.domain.yard.rests import Rest, rests_of
from app.domain.yard.solution import CranePath

# Only a break stops a crane between two bays.
_Offset = Fraction | int


class _Leg(NamedTuple):
    """A run at full speed between two offsets."""

    origin: _Offset
    target: _Offset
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
    lows = list(lane.lowest)
    highs = list(lane.highest)
    cranes = len(lane.rank)
    idle = [(rank, lane.last_offset * (2 * rank + 1) // (2 * cranes)) for rank in range(cranes)]
    for rank, wanted in (*((stand.rank, stand.offset) for stand in lane.start_stands() + work), *idle):
        if rank not in known:
            offset = known[rank] = min(max(wanted, lows[rank]), highs[rank])
            lows[rank:] = [max(low, offset) for low in lows[rank:]]
            highs[:rank] = [min(high, offset) for high in highs[:rank]]
    return [known[rank] for rank in range(cranes)]


def _legs(lane: Lane, work: list[Stand], offsets: list[_Offset]) -> list[list[_Leg]]:
    legs: list[list[_Leg]] = [[] for _ in offsets]
    goals: Iterator[Rest | Stand] = heapq.merge(work, rests_of(lane, work), key=lambda goal: goal[0])
    for goal in goals:
        rank = goal.rank
        target = goal.offset
        arrival = int(goal[0])
        direction = goal.direction if isinstance(goal, Rest) else 1 if target > offsets[rank] else -1
        while 0 <= rank < len(offsets) and (target - offsets[rank]) * direction > 0:
            origin = offsets[rank]
            own = legs[rank]
            # A crane that has to go further than it was pushed, and sooner, makes one run of it.
            while own and own[-1].arrival > arrival - lane.gantry_s(float(target - origin)):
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
            elif at == points[-1][0] and lane.problem.gantry_s_per_bay:
                points[-1] = (at, place)  # the same place, or one that only rounding sets apart
            elif (at, place) != points[-1]:
                points.append((at, place))
    return points


def _corners(lane: Lane, leg: _Leg, begin: int) -> Iterator[tuple[int, float]]:
    """Instants are whole seconds, so a run that sets off within a second covers less ground in its first."""
    pace = lane.problem.gantry_s_per_bay
    distance = float(leg.target - leg.origin)
    departure = leg.arrival - lane.gantry_s(distance)
    yield departure, float(leg.origin)
    at_speed = max(leg.arrival - math.floor(abs(distance) * pace + 1e-9), begin)
    if departure < at_speed < leg.arrival:
        yield at_speed, leg.target - math.copysign((leg.arrival - at_speed) / pace, distance)
    yield leg.arrival, float(leg.target)

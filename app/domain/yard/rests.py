"""Where a crane rests when a break interrupts its gantrying to its own next stand."""

from bisect import bisect_right, insort
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from app.domain.yard.lane import Lane, Stand


class Rest(NamedTuple):
    """By the start of a break, a crane has got at least as far as an offset."""

    at: int
    rank: int
    offset: Fraction
    direction: int


def rests_of(lane: Lane, work: list[Stand]) -> list[Rest]:
    """For valid work, in order of time.

    A crane does before a break the gantrying that does not fit in after it, as far as the cranes ahead let it. What
    they keep it from is ground given up to make way, which it may make good during the break.
    """
    if not lane.problem.gantry_s_per_bay or not any(lane.calendars):
        return []
    pace = Fraction(str(lane.problem.gantry_s_per_bay))
    rounds = lane.rounds(work)
    # By the direction in which they hold others back, and by crane: its stands, and its rests on the way against it.
    in_the_way = {
        direction: [[_Spot(s.start, s.end, s.offset) for s in own] for own in rounds] for direction in (1, -1)
    }
    rests = []
    for rest in sorted(rest for stands in rounds for rest in _wanted(lane, stands, pace)):
        ahead = range(rest.rank + 1, len(rounds)) if rest.direction == 1 else range(rest.rank)
        furthest = rest.offset * rest.direction
        for rank in ahead:
            for spot in _around(in_the_way[rest.direction][rank], rest.at):
                spare_s = int(max(0, rest.at - spot.end, spot.start - rest.at))
                furthest = min(furthest, spot.offset * rest.direction + spare_s / pace)
        rests.append(rest._replace(offset=furthest * rest.direction))
        insort(in_the_way[-rest.direction][rest.rank], _Spot(rest.at, rest.at, rests[-1].offset))
    return rests


class _Spot(NamedTuple):
    start: float
    end: int
    offset: Fraction | int


def _wanted(lane: Lane, stands: list[Stand], pace: Fraction) -> Iterator[Rest]:
    """The rests of a crane that has the lane to itself, and leaves as late as it can."""
    for before, stand in pairwise(stands):
        calendar = lane.calendars[stand.rank]
        direction = 1 if stand.offset > before.offset else -1
        for each in calendar.breaks:
            if before.end < each.start_at < stand.start:
                left_s = int(stand.start - each.start_at - calendar.paused_s(each.start_at, stand.start))
                if left_s < lane.gantry_s(stand.offset - before.offset):
                    yield Rest(each.start_at, stand.rank, stand.offset - direction * left_s / pace, direction)


def _around(spots: list[_Spot], instant: float) -> list[_Spot]:
    """A crane can get from each of its spots to the next, so those further off in time hold back no more."""
    passed = bisect_right(spots, instant, key=lambda spot: spot.start)
    return spots[max(0, passed - 1) : passed + 1]

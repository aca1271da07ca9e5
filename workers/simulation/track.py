"""The cranes of one lane as they really move: they gantry at one speed, make way for each other, and never cross.

Positions are offsets, in which two cranes are clear of each other exactly when they are in order. Each crane makes for
the place that the claims ahead in the queue leave it. Those places are in order too, so the cranes stay so on the way.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple, Protocol

from app.domain.yard.lane import Lane
from app.domain.yard.problem import LaneMove

_TOLERANCE = 1e-6


class Claim(NamedTuple):
    """A crane must be at an offset: for a move, or because it cannot leave."""

    rank: int
    offset: float
    move: LaneMove | None = None

    def is_blocked_by(self, rank: int, offset: float) -> bool:
        """Whether another crane at that offset would be in the way."""
        return (offset - self.offset) * (self.rank - rank) > 0


class OnTrack(Protocol):
    """A crane in a lane."""

    rank: int
    offset: float
    target: float

    @property
    def free(self) -> bool:
        """Whether it can move."""


class Track:
    def __init__(self, geometry: Lane, cranes: Sequence[OnTrack], now: int) -> None:
        self.geometry = geometry
        self._cranes = cranes
        self._pace = geometry.problem.gantry_s_per_bay
        self._closures = sorted(geometry.problem.closures, key=lambda closure: closure.start_at)
        self._moved_at = now

    def claim(self, rank: int, move: LaneMove) -> Claim:
        return Claim(rank, self.geometry.offset(rank, move.bay), move)

    def catch_up(self, now: int) -> None:
        """Bring the cranes' offsets up to now."""
        elapsed_s = now - self._moved_at
        self._moved_at = now
        for crane in self._cranes:
            way = crane.target - crane.offset
            if abs(way) * self._pace <= elapsed_s + _TOLERANCE:
                crane.offset = crane.target
            else:
                crane.offset += math.copysign(elapsed_s / self._pace, way)

    def aim(self, queue: Sequence[Claim], now: int) -> list[Claim]:
        """Give each crane its target. Returns the claims for moves that nothing ahead of them is in the way of."""
        self.catch_up(now)
        stuck = [Claim(crane.rank, crane.offset) for crane in self._cranes if not crane.free]
        granted = []
        for crane in self._cranes:
            crane.target, claim = aim_of(crane, chain(stuck, queue))
            if claim is not None and claim.move is not None:
                granted.append(claim)
        # Where gantrying takes no time, they are there already.
        self.catch_up(now)
        return granted

    def way_s(self, rank: int, bay: int) -> float:
        """The time that a crane takes to a bay, with nothing in its way."""
        return abs(self.geometry.offset(rank, bay) - self._cranes[rank].offset) * self._pace

    def reaches_at(self, rank: int, bay: int) -> int:
        return self._moved_at + math.ceil(self.way_s(rank, bay) - _TOLERANCE)

    def nearest_bay(self, rank: int) -> int:
        """Halves round alike, so that cranes which are just clear of each other are reported so."""
        return self.geometry.bay(rank, math.floor(self._cranes[rank].offset + 0.501))

    def first_open(self, bay: int, at: float, seconds: int) -> float:
        """The first instant from `at` at which work of this length meets no closure."""
        for closure in self._closures:
            if closure.from_bay <= bay <= closure.to_bay and closure.start_at < at + seconds:
                at = max(at, closure.end_at)
        return at


def aim_of(crane: OnTrack, claims: Iterable[Claim]) -> tuple[float, Claim | None]:
    """The offset that suits the most claims in a row, and the crane's own if none ahead of it is in the way."""
    low = -math.inf
    high = math.inf
    for claim in claims:
        if claim.rank <= crane.rank and claim.offset > high + _TOLERANCE:
            return high, None
        if claim.rank >= crane.rank and claim.offset < low - _TOLERANCE:
            return low, None
        if claim.rank == crane.rank:
            return claim.offset, claim
        if claim.rank < crane.rank:
            low = max(low, claim.offset)
        else:
            high = min(high, claim.offset)
    return min(max(crane.offset, low), high), None

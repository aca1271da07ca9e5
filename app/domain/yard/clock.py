"""Follows a lane from move to move, and tells what each next one has to wait for."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from app.domain.yard.lane import Lane, Stand
from app.domain.yard.obstacles import ClosedBays, Obstacles, ZonesInForce, last_to_clear


class Limits(NamedTuple):
    """The earliest start of a move, `hold_ups` apart, as each of three things would have it."""

    crane: int  # its crane is free and has come over
    move: int  # its truck is there and the moves that it follows are done
    neighbours: float  # other cranes are clear and the zones allow it; infinite if they never will


class Clock:
    def __init__(self, lane: Lane) -> None:
        self.lane = lane
        self.stands: dict[int, Stand] = {}
        self.last = {stand.rank: stand for stand in lane.start_stands()}
        self._clearing = last_to_clear(lane)
        self._zoned = Obstacles(len(lane.rank), lambda stand, _: stand.start)
        self._in_force = ZonesInForce(lane)
        self._closed = ClosedBays(lane.problem.closures)

    def limits(self, place: int, rank: int) -> Limits:
        """For a move that goes after all those added so far."""
        lane = self.lane
        move = self.lane.problem.moves[place]
        offset = lane.offset(rank, move.bay)
        free_at = max(lane.opens_at, lane.problem.cranes[rank].available_at)
        if previous := self.last.get(rank):
            free_at = max(free_at, lane.arrival(previous, offset))
        followed = (stand.end for name in move.after if (stand := self.stands.get(lane.place[name])))
        clear: list[float] = [until for _, until in self._in_force.barring(rank, move.bay)]
        clear += (other.end + lane.gantry_s(offset - other.offset) for other in self._clearing.worst(rank, offset))
        clear += (self._zones_change(other.start) for other in self._zoned.worst(rank, offset))
        return Limits(free_at, max(move.ready_at, move.earliest_at, *followed), max(clear, default=0))

    def _zones_change(self, instant: float) -> float:
        problem = self.lane.problem
        return math.inf if problem.zoning == "fixed" else (self.lane.period(instant) + 1) * problem.zone_period_s

    def first_open(self, place: int, start: int) -> int:
        move = self.lane.problem.moves[place]
        return self._closed.first_open(move.bay, start, move.handling_s)

    def hold_ups(self, place: int, rank: int, start: int) -> Iterator[tuple[str, int]]:
        """What keeps a move from starting then, `closed` bays or its crane's `break`, and until when, in turn."""
        calendar = self.lane.calendars[rank]
        while True:
            if (open_at := self.first_open(place, start)) > start:
                yield "closed", open_at
            if not calendar:
                return
            if (start := calendar.first_fit(open_at, self.lane.problem.moves[place].handling_s)) == open_at:
                return
            yield "break", start

    def first_start(self, place: int, rank: int, start: int) -> int:
        return max((until for _, until in self.hold_ups(place, rank, start)), default=start)

    def add(self, stand: Stand) -> None:
        self.stands[stand.move] = self.last[stand.rank] = stand
        self._clearing.add(stand)
        if self.lane.problem.zoning != "free":
            self._zoned.add(stand)

"""The lane's geometry: where each crane can go, and where it stands.

Cranes are ranked from 0, upward along the lane. A crane's *offset* is its bay less the room that the cranes below it
take. Two cranes are far enough apart exactly when the lower one's offset is not above the higher one's.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from app.domain.calendar import Calendar
from app.domain.fields import round_up
from app.domain.yard.problem import LaneMove, YardProblem
from app.domain.yard.solution import YardSolution


class Stand(NamedTuple):
    """A crane at rest: at a move, or at its start bay since forever. Stands sort by time."""

    start: float
    end: int
    rank: int
    offset: int
    move: int  # its place in the problem's list, or START


class HeldZone(NamedTuple):
    """The part of a zone in force that its crane can reach, in offsets."""

    low: int
    high: int
    until: float


START = -1


class Lane:
    """A problem, with what every rule about it needs to look up."""

    def __init__(self, problem: YardProblem) -> None:
        self.problem = problem
        self.pitch = problem.pitch
        self.opens_at = max(0, problem.now)
        self.rank = {crane.id: rank for rank, crane in enumerate(problem.cranes)}
        self.place = {move.id: place for place, move in enumerate(problem.moves)}
        self.calendars = [Calendar(crane.breaks) for crane in problem.cranes]
        self.last_offset = problem.bays - (len(problem.cranes) - 1) * self.pitch
        self.lowest = list(self._limits(range(len(problem.cranes)), 1))
        self.highest = list(self._limits(range(len(problem.cranes))[::-1], self.last_offset))[::-1]

    def _limits(self, ranks: range, limit: int) -> Iterator[int]:
        for rank in ranks:
            crane = self.problem.cranes[rank]
            if crane.out_of_service and crane.bay is not None:
                limit = self.offset(rank, crane.bay)
            yield limit

    def offset(self, rank: int, bay: int) -> int:
        return bay - rank * self.pitch

    def bay(self, rank: int, offset: int) -> int:
        return offset + rank * self.pitch

    def reach(self, rank: int) -> range:
        """The bays that a crane can get to, between the lane's ends and any cranes out of service."""
        return range(self.bay(rank, self.lowest[rank]), self.bay(rank, self.highest[rank]) + 1)

    def gantry_s(self, bays: float) -> int:
        return round_up(abs(bays) * self.problem.gantry_s_per_bay)

    def arrival(self, before: Stand, offset: int) -> int:
        """When a crane can be at an offset for work of its own, coming from a stand."""
        return self.calendars[before.rank].arrival(before.end, self.gantry_s(offset - before.offset))

    def period(self, instant: float) -> int:
        """The number of the stretch of time, without a change of zones, that holds an instant."""
        return int(instant // self.problem.zone_period_s) if self.problem.zoning == "rolling" else 0

    def held_zones(self) -> dict[int, HeldZone]:
        """The zones still in force, by rank."""
        held = {}
        for rank, crane in enumerate(self.problem.cranes):
            if (zone := crane.zone) and (zone.end_at is None or zone.end_at > self.opens_at):
                low, high = (
                    min(max(self.offset(rank, bay), self.lowest[rank]), self.highest[rank])
                    for bay in (zone.from_bay, zone.to_bay)
                )
                held[rank] = HeldZone(low, high, math.inf if zone.end_at is None else zone.end_at)
        return held

    def start_stands(self) -> list[Stand]:
        return [
            Stand(-math.inf, crane.available_at, rank, self.offset(rank, crane.bay), START)
            for rank, crane in enumerate(self.problem.cranes)
            if crane.bay is not None
        ]

    def stand(self, place: int, rank: int, start: int) -> Stand:
        move = self.problem.moves[place]
        return Stand(start, start + move.handling_s, rank, move.bay - rank * self.pitch, place)

    def work(self, solution: YardSolution) -> list[Stand]:
        """The stands of a timed solution's moves, in order of time."""
        return sorted(
            self.stand(self.place[planned.id], self.rank[planned.crane], planned.start_at or 0)
            for planned in solution.moves
        )

    def rounds(self, work: list[Stand]) -> list[list[Stand]]:
        """Each crane's stands in order, from its start bay if it has one."""
        rounds: list[list[Stand]] = [[] for _ in self.problem.cranes]
        for stand in self.start_stands() + work:
            rounds[stand.rank].append(stand)
        return rounds

    def travel_s(self, stands: list[Stand]) -> int:
        """The time that one crane gantries from stand to stand."""
        return sum(self.gantry_s(a.offset - b.offset) for a, b in pairwise(stands))

    def move(self, stand: Stand) -> LaneMove:
        return self.problem.moves[stand.move]

    def crane_id(self, stand: Stand) -> str:
        return self.problem.cranes[stand.rank].id

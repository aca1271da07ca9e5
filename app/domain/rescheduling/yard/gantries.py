"""Where the cranes of one lane are known to have stood, and where they can be by now. Both kinds of plan have lanes."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from app.domain.calendar import Calendar
from app.domain.rescheduling.editing import refusal
from app.domain.rescheduling.ledger import Ledger
from app.domain.yard.lane import Lane


class Anchor(NamedTuple):
    """Where a crane last stood still for certain, and since when. It stays there for as long as it is busy."""

    bay: int | None
    at: int


class Gantries:
    def __init__(self, lane: Lane, ledger: Ledger) -> None:
        self.lane = lane
        self.ledger = ledger
        self.anchors = {crane.id: Anchor(crane.bay, crane.available_at) for crane in lane.problem.cranes}
        # Each crane's bay at `now`, once the replay has got there.
        self.bays: dict[str, int] = {}
        self._measured: set[tuple[str, int]] = set()

    def places(self) -> dict[str, Any]:
        return {name: list(anchor) for name, anchor in self.anchors.items()}

    def go_back_to(self, places: Mapping[str, Any]) -> None:
        self.anchors = {name: Anchor(*places[name]) for name in self.anchors}

    def offset(self, name: str, bay: int) -> int:
        return self.lane.offset(self.lane.rank[name], bay)

    def can_reach(self, name: str, bay: int | None) -> bool:
        """By the lane's ends alone, since a crane that is thought to be stopped may have been moved."""
        return bay is not None and 1 <= self.offset(name, bay) <= self.lane.last_offset

    def bays_away(self, name: str, bay: int) -> int:
        return abs((self.anchors[name].bay or bay) - bay)

    def overlap(self, name: str, bay: int, other: str, other_bay: int) -> int:
        """The bays that one of two stands must be left by, for the other to be reached."""
        apart = self.offset(other, other_bay) - self.offset(name, bay)
        return abs(apart) if other == name or apart * (self.lane.rank[other] - self.lane.rank[name]) < 0 else 0

    def free_at(self, name: str) -> int:
        """When a crane can leave its anchor. It may set off for its first move before 0."""
        machine = self.ledger.machines[name]
        if machine.last is None and not machine.down:
            return max(self.anchors[name].at, machine.idle_until)
        return machine.available_at(self.anchors[name].at)

    def rested_s(self, name: str, calendar: Calendar | None = None) -> float:
        """The time that a crane has spent on breaks since it could leave its anchor: its own, or some others."""
        calendar = self.ledger.machines[name].calendar if calendar is None else calendar
        return calendar.paused_s(self.free_at(name), self.ledger.now)

    def span(self, name: str, rested_s: float = 0) -> tuple[float, float]:
        """The offsets that a crane can have reached since it last stood still for certain, if it rested so long."""
        if (bay := self.anchors[name].bay) is None:
            return 1, self.lane.last_offset
        pace = self.lane.problem.gantry_s_per_bay
        idle_s = 0 if self.ledger.machines[name].out_of_service else self.ledger.now - self.free_at(name) - rested_s
        bays = 0 if idle_s <= 0 else idle_s / pace if pace else math.inf
        offset = self.offset(name, bay)
        return offset - bays, offset + bays

    def put_at(self, name: str, bay: int) -> None:
        """A crane is seen at a bay. Those that cannot have got out of its way have done so all the same."""
        now = self.ledger.now
        own = self.lane.rank[name]
        offset = self.lane.offset(own, bay)
        for other, rank in self.lane.rank.items():
            low, high = self.span(other)
            if (rank < own and low > offset) or (rank > own and high < offset):
                self.ledger.machines[other].cut_short(now)
                self.anchors[other] = Anchor(self.lane.bay(rank, offset), now)
        self.anchors[name] = Anchor(bay, now)

    def measure(self, name: str, bay: int, can_be_mended: bool) -> None:
        """Between reports, the later one wins. The sender of one request can be told of two that clash."""
        now = self.ledger.now
        rank = self.lane.rank[name]
        if not self.can_reach(name, bay):
            first = self.lane.bay(rank, 1)
            last = self.lane.bay(rank, self.lane.last_offset)
            raise refusal(f"The lane and the other cranes leave {name} only bays {first} to {last}.", "bay")
        offset = self.offset(name, bay)
        for other, other_rank in self.lane.rank.items():
            if (other, now) in self._measured and (self.span(other)[0] - offset) * (other_rank - rank) < 0:
                raise refusal(f"This is too close to where {other} was measured.", "bay")
        if can_be_mended:
            self._measured.add((name, now))
        if self.anchors[name].bay != bay:  # away from the bay of its move, it has finished it
            self.ledger.machines[name].cut_short(now)
        self.put_at(name, bay)

    def hold(self, name: str, seconds: int) -> None:
        if seconds > 0:
            machine = self.ledger.machines[name]
            machine.idle_until = max(machine.idle_until, self.ledger.now + seconds)

    def come_to_rest(self, positions: list[tuple[int, int]]) -> None:
        """Each crane's offset at `now`. One between two bays goes on to the next, and is held until it is there."""
        for (name, rank), (offset, seconds) in zip(self.lane.rank.items(), positions, strict=True):
            self.bays[name] = self.lane.bay(rank, offset)
            self.hold(name, seconds)

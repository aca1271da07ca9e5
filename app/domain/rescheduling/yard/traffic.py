"""How the cranes of one lane hold each other up, as the journal is replayed. Both kinds of plan have lanes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile

from app.domain.calendar import Calendar
from app.domain.rescheduling.journal import Notice, Step
from app.domain.rescheduling.records import ExecutedStep
from app.domain.rescheduling.replay import Replay, Waiting
from app.domain.rescheduling.yard.gantries import Anchor, Gantries
from app.domain.yard.obstacles import ClosedBays
from app.domain.yard.solution import Zone

# The steps that one crane does alone. Only they can be taken back for a neighbour's sake.
_LONE_ACTIONS = ("handle", "task", "fetch")
# A crane makes way also during its breaks.
_NO_BREAKS = Calendar([])


def holds_at(zone: Zone, instant: int) -> bool:
    return zone.start_at <= instant and (zone.end_at is None or instant < zone.end_at)


class Traffic:
    def __init__(self, replay: Replay, gantries: Gantries, zones: Iterable[Zone]) -> None:
        self._replay = replay
        self.gantries = gantries
        self._lane = gantries.lane
        self._machines = gantries.ledger.machines
        self._closed = ClosedBays(self._lane.problem.closures)
        self._zones: dict[str, list[Zone]] = defaultdict(list)
        for zone in zones:
            self._zones[zone.crane].append(zone)
        self._has_zones = any(name in self._zones for name in self._lane.rank)
        self.waiting = Waiting()

    def ready_at(self, step: Step, earliest: int, ready_at: int, stand_s: int | None) -> int | None:
        """When the lane lets a step start. `stand_s` is the length of the stand that it begins, if it begins one."""
        assert step.bay is not None
        if (clear_at := self._clear_at(step, step.bay)) == math.inf:
            self.waiting.add(step.crane)
            return None
        start = max(earliest, int(clear_at), ready_at)
        if stand_s is not None:
            start = self._first_fit(step.crane, step.bay, start, stand_s)
        if start > earliest:  # a crane that was thought to be in the way may be seen elsewhere
            self.waiting.add(step.crane)
        held_over = stand_s is not None and self._lane.period(start) != self._lane.period(step.start_at)
        return None if held_over and not self._in_zone(step.crane, step.bay, start) else start

    def _first_fit(self, crane: str, bay: int, start: int, stand_s: int) -> int:
        """The first start of a stand that meets no closure, and no break of its crane."""
        calendar = self._machines[crane].calendar
        while (fit := calendar.first_fit(self._closed.first_open(bay, start, stand_s), stand_s)) > start:
            start = fit
        return start

    def _clear_at(self, step: Step, bay: int) -> float:
        """When the crane can be at the bay, with all that was planned ahead of it there done and out of the way."""
        gantries = self.gantries
        replay = self._replay
        clear_at: float = gantries.free_at(step.crane)
        for name, anchor in gantries.anchors.items():
            if anchor.bay is not None and (bays := gantries.overlap(step.crane, bay, name, anchor.bay)):
                if self._machines[name].out_of_service:
                    return math.inf
                calendar = self._machines[name].calendar if name == step.crane else _NO_BREAKS
                clear_at = max(clear_at, calendar.arrival(gantries.free_at(name), self._lane.gantry_s(bays)))
            if name != step.crane and replay.head_of(name) is not None:
                for other in takewhile(lambda each: each.turn < step.turn, replay.queues[name]):
                    in_the_way = other.crane == name and gantries.overlap(step.crane, bay, name, other.bay or 0)
                    if in_the_way and replay.is_live(other):
                        return math.inf
        return clear_at

    def _in_zone(self, crane: str, bay: int, instant: int) -> bool:
        return any(zone.from_bay <= bay <= zone.to_bay and holds_at(zone, instant) for zone in self._zones[crane])

    def make_room(self, crane: str, bay: int, start: int) -> None:
        """A crane starts at a bay, so any work that was in its way went quicker than planned."""
        for other, gantry_s in self._in_the_way(crane, bay):
            self._machines[other.equipment].cut_short(start - gantry_s)
        self.gantries.put_at(crane, bay)

    def _in_the_way(self, crane: str, bay: int) -> Iterator[tuple[ExecutedStep, int]]:
        """Each crane's last step that had to end for this one to start, and the gantrying between the two."""
        for name in self._lane.rank:
            if (last := self._machines[name].last) is not None and last.bay is not None:
                bays = self.gantries.overlap(crane, bay, name, last.bay)
                if bays or name == crane:
                    yield last, self._lane.gantry_s(bays)

    def take_back_what_was_in_the_way(self, seen: Step, bay: int, start: int) -> None:
        replay = self._replay
        for last, _ in list(self._in_the_way(seen.crane, bay)):
            if last.move != seen.move and last.action in _LONE_ACTIONS:
                step = replay.journal.steps.get((last.move, last.action))  # type: ignore[arg-type]
                is_this = step is not None and step.crane == last.equipment
                if step and is_this and replay.was_too_short(step, last.end_at - last.start_at, start):
                    replay.withdraw(step)
            self.waiting.add(last.equipment)

    def warn_of_broken_rules(self, step: Step, bay: int, start: int) -> None:
        """For a step that begins a stand."""
        replay = self._replay
        what = f"{step.crane} did {step.move}"
        if self._has_zones and start >= replay.world.plan_at and not self._in_zone(step.crane, bay, start):
            replay.warn("outside_zone", f"{what} outside its zone.", step.key)
        if self._closed.hit_by(bay, start, start + 1):
            replay.warn("closed_bay", f"{what} at bay {bay}, which was closed.", step.key)

    def take_bearing(self, notice: Notice, positions: Callable[[], list[tuple[int, int]]]) -> None:
        """A crane that is stopped on its way stays at the next whole bay."""
        name = notice.event["equipment"]
        clock = self._replay.clock
        machine = self._machines[name]
        anchor = self.gantries.anchors[name]
        at_rest = machine.busy_until > clock or machine.left_s or anchor.at >= clock
        if "bay" in notice.event or (at_rest and anchor.bay is not None):
            return
        rank = self._lane.rank[name]
        low, high = self.gantries.span(name)
        if not notice.bearing or not low - 1 < notice.bearing[0] < high + 1:
            notice.bearing = list(positions()[rank])
        offset, seconds = notice.bearing
        self.gantries.anchors[name] = Anchor(self._lane.bay(rank, offset), clock)
        self.gantries.hold(name, seconds)

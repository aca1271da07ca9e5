"""When the moves in a lane start, as the journal is replayed."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile

from app.domain.errors import Fault
from app.domain.rescheduling.journal import CARRIER, Key, Notice, Step
from app.domain.rescheduling.records import ExecutedStep
from app.domain.rescheduling.replay import Replay
from app.domain.rescheduling.reports import Report
from app.domain.rescheduling.yard.positions import Courses, find_positions, hold
from app.domain.rescheduling.yard.world import Anchor, LaneWorld
from app.domain.yard.obstacles import ClosedBays
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution, Zone


def planned_steps(problem: YardProblem, solution: YardSolution) -> list[Step]:
    moves = {move.id: move for move in problem.moves}
    plan_at = max(problem.now, 0)
    in_order = sorted(solution.moves, key=lambda planned: (planned.start_at or 0, moves[planned.id].handling_s))
    return [
        Step(each.id, "handle", each.crane, None, each.start_at or 0, plan_at, bay=moves[each.id].bay)
        for each in in_order
    ]


def holds_at(zone: Zone, instant: int) -> bool:
    return zone.start_at <= instant and (zone.end_at is None or instant < zone.end_at)


class LaneReplay(Replay):
    world: LaneWorld

    def __init__(
        self, solution: YardSolution, world: LaneWorld, reports: dict[str, Report], faults: list[Fault]
    ) -> None:
        super().__init__(world, reports, faults)
        self._lane = world.lane
        self._solution = solution
        self._closed = ClosedBays(world.problem.closures)
        self._zones: dict[str, list[Zone]] = defaultdict(list)
        for zone in solution.zones:
            self._zones[zone.crane].append(zone)
        # The cranes whose next move waits for another crane's.
        self._waiting: set[str] = set()

    @cached_property
    def _courses(self) -> Courses:
        return Courses(self.world, self._solution)

    def known_starts(self, name: str) -> Iterator[tuple[Key, int, bool]]:
        if (start := self.journal.reported(name, "handle")) is not None:
            yield (name, "handle"), start, True

    def reassign(self, step: Step) -> None:
        if (crane := self.carrier_seen(step)) in self._lane.rank and self._can_reach(crane, step.bay):
            step.crane = crane

    def _can_reach(self, crane: str, bay: int | None) -> bool:
        """By the lane's ends alone, since a crane that is thought to be stopped may have been moved."""
        return bay is not None and 1 <= self._offset(crane, bay) <= self._lane.last_offset

    def _offset(self, crane: str, bay: int) -> int:
        return self._lane.offset(self._lane.rank[crane], bay)

    def _overlap(self, crane: str, bay: int, other: str, other_bay: int) -> int:
        """The bays that one of two stands must be left by, for the other to be reached."""
        apart = self._offset(other, other_bay) - self._offset(crane, bay)
        return abs(apart) if other == crane or apart * (self._lane.rank[other] - self._lane.rank[crane]) < 0 else 0

    def is_for(self, step: Step, name: str) -> bool:
        return step.crane == name and step.bay == self.world.moves[step.move].bay

    def next_step(self, name: str) -> Step | None:
        return self.head_of(name)

    def offer(self, *machines: str | None) -> None:
        waiting = sorted(self._waiting)
        self._waiting.clear()
        super().offer(*dict.fromkeys([*machines, *waiting]))

    def ready_at(self, step: Step, earliest: int) -> int | None:
        if self.head_of(step.crane) is not step:
            return None
        move = self.world.moves[step.move]
        if self.is_as_ordered(step):
            move = move.model_copy(update={"ready_at": 0, "earliest_at": 0})
        clear_at = self._clear_at(step, move.bay)
        if clear_at == math.inf or any(name in self.world.moves for name in move.after):
            self._waiting.add(step.crane)
            return None
        ends = (
            [m.busy_until for m in self.ledger.machines.values() if m.last and m.last.move in move.after]
            if move.after
            else []
        )
        start = max([earliest, int(clear_at), move.ready_at, move.earliest_at, *ends])
        start = self._closed.first_open(move.bay, start, move.handling_s)
        if start > earliest:  # a crane that was thought to be in the way may be seen elsewhere
            self._waiting.add(step.crane)
        held_over = self._lane.period(start) != self._lane.period(step.start_at)
        return None if held_over and not self._in_zone(step.crane, move.bay, start) else start

    def _clear_at(self, step: Step, bay: int) -> float:
        """When the crane can be at the bay, with all that was planned ahead of it there done and out of the way."""
        clear_at: float = self.world.free_at(step.crane)
        for name, anchor in self.world.anchors.items():
            if anchor.bay is not None and (bays := self._overlap(step.crane, bay, name, anchor.bay)):
                if self.ledger.machines[name].out_of_service:
                    return math.inf
                clear_at = max(clear_at, self.world.free_at(name) + self._lane.gantry_s(bays))
            if name != step.crane and self.head_of(name) is not None:
                for other in takewhile(lambda each: each.turn < step.turn, self.queues[name]):
                    if self._overlap(step.crane, bay, name, other.bay or 0) and self.is_live(other):
                        return math.inf
        return clear_at

    def _in_zone(self, crane: str, bay: int, instant: int) -> bool:
        return any(zone.from_bay <= bay <= zone.to_bay and holds_at(zone, instant) for zone in self._zones[crane])

    def enter(self, step: Step, start: int) -> None:
        move = self.world.moves[step.move]
        last = self.ledger.machines[step.crane].last
        start = max(start, last.start_at) if last else start
        end = start + move.handling_s
        for other, gantry_s in self._in_the_way(step.crane, move.bay):  # they went quicker than planned
            self.ledger.machines[other.equipment].cut_short(start - gantry_s)
        self.world.put_at(step.crane, move.bay)
        machine = self.ledger.begin(
            ExecutedStep(equipment=step.crane, action="handle", move=move.id, start_at=start, end_at=end, bay=move.bay)
        )
        machine.recover(start)
        machine.pause_again()
        step.bay = move.bay
        self.record(step, start)
        self.offer(step.crane)

    def enter_known(self, key: Key, start: int, reported: bool) -> None:
        name = key[0]
        bay = self.world.moves[name].bay
        step = self.expected.get(key) or Step(name, "handle", "", None, start, self.clock)
        planned_for = step.crane
        seen = self.journal.reported(name, CARRIER)
        if seen is not None and not self._can_reach(seen, bay):
            self.refuse(f"{seen} cannot reach bay {bay} for {name}.", key)
            return
        able = [crane for crane in self._lane.rank if self._can_reach(crane, bay)]
        if not able:  # the move itself is refused
            return
        if seen is not None or step.crane not in able:
            step.crane = seen or min(able, key=lambda crane: abs((self.world.anchors[crane].bay or bay) - bay))
        self._take_back_what_was_in_the_way(step.crane, bay, start)
        self.see_at_work(step, start)
        self._warn_of_broken_rules(step, start)
        self.enter(step, start)
        self.offer(planned_for or None)

    def _in_the_way(self, crane: str, bay: int) -> Iterator[tuple[ExecutedStep, int]]:
        """Each crane's last move that had to end for this one to start, and the gantrying between the two."""
        for name, machine in self.ledger.machines.items():
            if (last := machine.last) is not None and last.bay is not None:
                bays = self._overlap(crane, bay, name, last.bay)
                if bays or name == crane:
                    yield last, self._lane.gantry_s(bays)

    def _take_back_what_was_in_the_way(self, crane: str, bay: int, start: int) -> None:
        for last, _ in list(self._in_the_way(crane, bay)):
            step = self.journal.steps.get((last.move, "handle"))
            if step is not None and self.was_too_short(step, last.end_at - last.start_at, start):
                self.withdraw(step)
            self._waiting.add(last.equipment)

    def _warn_of_broken_rules(self, step: Step, start: int) -> None:
        move = self.world.moves[step.move]
        name = move.id
        self.warn_of_broken_lock(step)
        if name in self.world.set_aside:
            self.warn("unscheduled_work", f"{name} was unscheduled, but work on it has begun.", step.key)
        if move.pinned_to not in (None, step.crane):
            self.warn("pin_broken", f"{step.crane} took {name}, which was pinned to {move.pinned_to}.", step.key)
        if ahead := [each for each in move.after if each in self.world.moves]:
            self.warn("out_of_sequence", f"{step.crane} did {name} ahead of {ahead[0]}.", step.key)
        if self._solution.zones and start >= self.world.plan_at and not self._in_zone(step.crane, move.bay, start):
            self.warn("outside_zone", f"{step.crane} did {name} outside its zone.", step.key)
        if self._closed.hit_by(move.bay, start, start + 1):
            self.warn("closed_bay", f"{step.crane} did {name} at bay {move.bay}, which was closed.", step.key)

    def take_bearing(self, notice: Notice) -> None:
        """A crane that is stopped on its way stays at the next whole bay."""
        name = notice.event["equipment"]
        machine = self.ledger.machines[name]
        anchor = self.world.anchors[name]
        at_rest = machine.busy_until > self.clock or machine.left_s or anchor.at >= self.clock
        if "bay" in notice.event or (at_rest and anchor.bay is not None):
            return
        low, high = self.world.span(name)
        if not notice.bearing or not low - 1 < notice.bearing[0] < high + 1:
            next_moves = {crane: self.head_of(crane) for crane in self._lane.rank}
            notice.bearing = list(self._courses.positions(next_moves)[self._lane.rank[name]])
        offset, seconds = notice.bearing
        self.world.anchors[name] = Anchor(self._lane.bay(self._lane.rank[name], offset), self.clock)
        hold(self.world, name, seconds)

    def finish(self) -> None:
        self.world.pending = [step for step in self.pending() if self.is_live(step)]
        find_positions(self.world, self._solution)

"""When the moves in a lane start, as the journal is replayed."""

from collections.abc import Iterator
from functools import cached_property

from app.domain.errors import Fault
from app.domain.rescheduling.journal import CARRIER, Key, Notice, Step
from app.domain.rescheduling.records import ExecutedStep
from app.domain.rescheduling.replay import Replay
from app.domain.rescheduling.reports import Report
from app.domain.rescheduling.yard.positions import Courses, courses_of, find_positions
from app.domain.rescheduling.yard.traffic import Traffic
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution


def planned_steps(problem: YardProblem, solution: YardSolution) -> list[Step]:
    moves = {move.id: move for move in problem.moves}
    plan_at = max(problem.now, 0)
    in_order = sorted(solution.moves, key=lambda planned: (planned.start_at or 0, moves[planned.id].handling_s))
    return [
        Step(each.id, "handle", each.crane, None, each.start_at or 0, plan_at, bay=moves[each.id].bay)
        for each in in_order
    ]


class LaneReplay(Replay):
    world: LaneWorld

    def __init__(
        self, solution: YardSolution, world: LaneWorld, reports: dict[str, Report], faults: list[Fault]
    ) -> None:
        super().__init__(world, reports, faults)
        self._gantries = world.gantries
        self._solution = solution
        self._traffic = Traffic(self, world.gantries, solution.zones)

    @cached_property
    def _courses(self) -> Courses:
        return courses_of(self.world, self._solution)

    def known_starts(self, name: str) -> Iterator[tuple[Key, int, bool]]:
        if (start := self.journal.reported(name, "handle")) is not None:
            yield (name, "handle"), start, True

    def reassign(self, step: Step) -> None:
        crane = self.carrier_seen(step)
        if crane is not None and crane in self.world.carriers and self._gantries.can_reach(crane, step.bay):
            step.crane = crane

    def is_for(self, step: Step, name: str) -> bool:
        return step.crane == name and step.bay == self.world.moves[step.move].bay

    def next_step(self, name: str) -> Step | None:
        return self.head_of(name)

    def offer(self, *machines: str | None) -> None:
        super().offer(*dict.fromkeys([*machines, *self._traffic.waiting.take()]))

    def ready_at(self, step: Step, earliest: int) -> int | None:
        if self.head_of(step.crane) is not step:
            return None
        move = self.world.moves[step.move]
        if self.is_as_ordered(step):
            move = move.model_copy(update={"ready_at": 0, "earliest_at": 0})
        if any(name in self.world.moves for name in move.after):
            self._traffic.waiting.add(step.crane)
            return None
        ends = (
            [m.busy_until for m in self.ledger.machines.values() if m.last and m.last.move in move.after]
            if move.after
            else []
        )
        return self._traffic.ready_at(step, earliest, max(move.ready_at, move.earliest_at, *ends), move.handling_s)

    def enter(self, step: Step, start: int) -> None:
        move = self.world.moves[step.move]
        last = self.ledger.machines[step.crane].last
        start = max(start, last.start_at) if last else start
        end = start + move.handling_s
        self._traffic.make_room(step.crane, move.bay, start)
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
        if seen is not None and not self._gantries.can_reach(seen, bay):
            self.refuse(f"{seen} cannot reach bay {bay} for {name}.", key)
            return
        able = [crane for crane in self.world.carriers if self._gantries.can_reach(crane, bay)]
        if not able:  # the move itself is refused
            return
        if seen is not None or step.crane not in able:
            step.crane = seen or min(able, key=lambda crane: self._gantries.bays_away(crane, bay))
        self._traffic.take_back_what_was_in_the_way(step, bay, start)
        self.see_at_work(step, start)
        self._warn_of_broken_rules(step, start)
        self.enter(step, start)
        self.offer(planned_for or None)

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
        if self.ledger.machines[step.crane].calendar.hit_by(start, start):
            self.warn("in_break", f"{step.crane} did {name} in its break.", step.key)
        self._traffic.warn_of_broken_rules(step, move.bay, start)

    def take_bearing(self, notice: Notice) -> None:
        self._traffic.take_bearing(notice, self._positions_now)

    def _positions_now(self) -> list[tuple[int, int]]:
        return self._courses.positions({crane: self.head_of(crane) for crane in self.world.carriers})

    def finish(self) -> None:
        self.world.pending = [step for step in self.pending() if self.is_live(step)]
        find_positions(self.world, self._solution)

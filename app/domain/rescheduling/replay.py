"""Runs the terminal from a checkpoint to `now`, one instant after another.

A reported start happens when it was reported to. Any other happens as planned, or as soon after as its equipment is
ready; if that is not before `now`, it has not begun. Each kind of problem says what ready means.
"""

import heapq
import math
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import count, dropwhile
from typing import Any

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.parsing.reading import canonical, gathering
from app.domain.rescheduling.editing import refusal
from app.domain.rescheduling.events import EVENT_MODELS, Breakdown, MachineEvent, Position, Restore
from app.domain.rescheduling.journal import CARRIER, Checkpoint, Key, Notice, Step
from app.domain.rescheduling.news import Told
from app.domain.rescheduling.reports import Report
from app.domain.rescheduling.world import World

# Work can go this many times as fast as the problem says. A step that had less time than that did not happen.
HASTE = 2
# Work that is planned to start within this time may have started early.
ABOUT_TO_START_S = 600

# What goes first within one instant. A step planned for an instant has not begun when news of that instant comes.
_CHECKPOINT, _REPORTED, _NEWS, _ASSUMED = range(4)


class Waiting(set[str]):
    """Cranes whose next step waits for another crane's, and has to be looked at again when that one acts."""

    def take(self) -> list[str]:
        names = sorted(self)
        self.clear()
        return names


class Replay(ABC):
    def __init__(self, world: World, reports: dict[str, Report], faults: list[Fault]) -> None:
        self.world = world
        self.journal = world.journal
        self.ledger = world.ledger
        self.reports = reports
        self.faults = faults
        # The steps that have not begun, and each machine's in order. The queues may hold some that have since.
        self.expected: dict[Key, Step] = {}
        self.queues: dict[str, deque[Step]] = defaultdict(deque)
        # The steps that are known to have begun by some instant that is still to come.
        self.due: set[Key] = set()
        self._agenda: list[tuple[int, int, int, Callable[[], None]]] = []
        self._arrivals = count()
        self._turns_ahead = count(-1, -1)
        self._positions: dict[tuple[str, bool], tuple[Notice, object]] = {}
        self._superseded: set[Notice] = set()
        self._edited_at: int | None = None

    @property
    def clock(self) -> int:
        return self.ledger.now

    def struck_at(self, events: Iterable[Told]) -> int:
        """The earliest instant on which the news bears."""
        instants = [self.world.plan_at, *(told.at for told in events)]
        for name, report in self.reports.items():
            instants += [step.entered_at for step in self._steps_in_doubt(name, report)]
            for key, at, _ in self.known_starts(name):
                if (step := self.journal.steps.get(key)) is None or step.start_at > at:
                    instants.append(at)
        return min(instants)

    def run(self, checkpoint: Checkpoint, planned: Iterable[Step], events: Iterable[Told]) -> None:
        reopened = self._rewind(checkpoint, planned)
        for name in dict.fromkeys([*(step.move for step in reopened), *self.reports]):
            self._await_known_starts(name)
        self._await_notices(checkpoint, events)
        self._offer_all()
        self._work_off_agenda()
        self.journal.notices = [notice for notice in self.journal.notices if notice not in self._superseded]
        self.finish()

    def repeat_journal(self, checkpoint: Checkpoint) -> None:
        """Enter the journal's steps just as they are, so that the ledger shows what earlier revisions listed."""
        carriers = {step: (step.crane, step.vehicle) for step in self.journal.steps.values()}
        reopened = self._rewind(checkpoint, ())
        seen = {step.entered_at for step in reopened if self.journal.reported(*step.key) is not None}
        for step in reopened:
            step.crane, step.vehicle = carriers[step]
            self.due.add(step.key)
            rank = _REPORTED if step.entered_at in seen else _ASSUMED
            self._await(step.entered_at, rank, partial(self.enter, step, step.start_at))
        self._await_notices(checkpoint, ())
        self._work_off_agenda()

    def _work_off_agenda(self) -> None:
        while self._agenda:
            self.ledger.now, _, _, act = heapq.heappop(self._agenda)
            act()
        self.ledger.now = self.world.now
        for machine in self.ledger.machines.values():
            machine.recover(self.clock)

    def is_as_ordered(self, step: Step) -> bool:
        """Whether it was taken as begun before. A later change to its move then does not hold it up."""
        return step.entered_at >= 0 and step.move not in self.reports

    def pending(self) -> list[Step]:
        return sorted(self.expected.values(), key=lambda step: step.turn)

    def _steps_in_doubt(self, name: str, report: Report) -> Iterator[Step]:
        """Those that a report speaks of, and the move's later ones: the first may be older than the journal."""
        named = set(report.times)
        if report.equipment:
            named.add(self.world.taking_step(name))
        if report.site_field:
            named.add(self.world.placing_step(name))
        actions = self.world.actions_of(name)
        for step_field in dropwhile(lambda each: each not in named, actions):
            if (step := self.journal.steps.get((name, actions[step_field]))) is not None:
                yield step

    def _rewind(self, checkpoint: Checkpoint, planned: Iterable[Step]) -> list[Step]:
        """Undo the steps entered since the checkpoint, and the older ones that the news puts after it."""
        steps = {key: step for key, step in self.journal.steps.items() if step.entered_at >= checkpoint.at}
        older = [step for name in self.reports for step in self._put_off(name, checkpoint.at) if step.key not in steps]
        reopened = [*sorted(older, key=lambda step: step.entered_at), *steps.values()]
        for step in reversed(reopened):
            self.world.undo(step)
        self.world.go_back_to(checkpoint)
        for name, report in self.reports.items():
            self.correct_in_place(name, report)
        touched = {step.move for step in reopened} | self.reports.keys()
        # Most of a long plan is far off, and just as it was planned. A whole state may have changed any of it.
        far_off = math.inf if self.world.is_restated else self.world.now + ABOUT_TO_START_S
        for turn, step in enumerate([*reopened, *planned]):
            step.turn = turn
            if step.start_at <= far_off or step.move in touched:
                self.reassign(step)
                if not self.world.is_awaited(step):
                    continue
            self.expected[step.key] = step
            for name in _machines_of(step):
                self.queues[name].append(step)
        return reopened

    def _put_off(self, name: str, instant: int) -> Iterator[Step]:
        actions = self.world.actions_of(name)
        times = self.reports[name].times
        put_off = False
        for step_field, action in actions.items():
            put_off = put_off or times.get(step_field, -1) >= instant
            if put_off and self.world.has_begun(name, action):
                yield self.journal.steps.get((name, action)) or self.world.given_step(name, action)

    def correct_in_place(self, name: str, report: Report) -> None:
        """News of a step from before the checkpoint changes its record, and who has the container, but no machine."""
        for step_field, action in self.world.actions_of(name).items():
            if (step := self.journal.steps.get((name, action))) and step_field in report.times:
                step.start_at = int(report.times[step_field])
        if report.equipment is not None:
            self.world.hand_to(name, report.equipment)

    def carrier_seen(self, step: Step) -> str | None:
        """Who took a move: as reported, or else whoever had the order when it was reported to start."""
        name = step.move
        if name not in self.journal.statements or not self.world.has(name):
            return None
        taking = self.world.actions_of(name)[self.world.taking_step(name)]
        start = self.journal.reported(name, taking)
        if (said := self.journal.statement(name, CARRIER)) is not None and said.value is not None:
            begun = start is not None or step.start_at < said.told_at or self.journal.reported(name, "drop") is not None
            return said.value if begun else None
        if start is None:
            return None
        return next((carrier for until, carrier in self.journal.carriers.get(name, ()) if start <= until), None)

    def _await_known_starts(self, name: str) -> None:
        for key, at, reported in self.known_starts(name):
            if not self.world.has_begun(*key):
                if reported:
                    self.due.add(key)
                self._await(at, _REPORTED, partial(self._enter_known, key, at, reported))

    def _enter_known(self, key: Key, at: int, reported: bool) -> None:
        if self.world.has(key[0]) and not self.world.has_begun(*key):
            self.enter_known(key, max(at, 0), reported)
        if reported:
            self.due.discard(key)

    def _await_notices(self, checkpoint: Checkpoint, events: Iterable[Told]) -> None:
        later = [each.at for each in self.journal.checkpoints if each.at > checkpoint.at]
        self.journal.drop_checkpoints_after(checkpoint.at)
        for at in {*later, self.world.now} - {checkpoint.at}:
            self._await(at, _CHECKPOINT, lambda: self.journal.checkpoints.append(self.world.checkpoint()))
        notices = self.journal.notices
        self.journal.notices = [notice for notice in notices if notice.at < checkpoint.at]
        for notice in notices:
            if notice.at >= checkpoint.at:
                self._await(notice.at, _NEWS, partial(self._take_again, notice))
        for told in events:
            self._await(told.at, _NEWS, partial(self._take, told))

    def _await(self, at: int, rank: int, act: Callable[[], None], turn: int | None = None) -> None:
        order = next(self._arrivals) if turn is None else turn * 2**32 + next(self._arrivals)
        heapq.heappush(self._agenda, (max(at, self.clock), rank, order, act))

    def _take(self, told: Told) -> None:
        with gathering(self.faults, "events", told.place):
            if isinstance(told.event, MachineEvent):
                self._take_machine_event(told, told.event)
                return
            if self._edited_at != self.clock:
                self._edited_at = self.clock
                self.note_bearings()
                self._await(self.clock, _NEWS, self._offer_all)
            self.world.take(told)

    def _take_machine_event(self, told: Told, event: MachineEvent) -> None:
        machine = self.world.machine(event.equipment)
        of_service = isinstance(event, Breakdown | Restore)
        if told.at < (machine.service_at if of_service else self.clock):
            self.world.warn("outdated", f"Later news of {event.equipment} outweighs this.", told.place)
            return
        notice = Notice(self.clock, canonical(event))
        notice.event.pop("metadata", None)
        self._apply(notice, event, partial(self.world.take, told))
        if machine.available_at(self.clock) > limits.INSTANT_S:
            raise refusal(f"{event.equipment} would be busy past the last instant, {limits.INSTANT_S:,}.")

    def _take_again(self, notice: Notice) -> None:
        if (model := EVENT_MODELS.get(notice.event["type"])) is None:
            self._apply(notice, None, partial(self.repeat, notice))
            return
        event = model.model_validate(notice.event)
        try:
            self._apply(notice, event, partial(self.world.take, Told(notice.at, -1, event)))
        except InvalidInputError:  # later news has made it impossible
            self._superseded.add(notice)

    def _apply(self, notice: Notice, event: Any, act: Callable[[], None]) -> None:
        name = notice.event["equipment"]
        machine = self.ledger.machines[name]
        machine.recover(self.clock)
        self.take_bearing(notice)
        act()
        self.journal.notices.append(notice)
        if isinstance(event, Position):
            # Only the last measurement within a step tells how it ended, and a TOS may send one every second.
            earlier, during = self._positions.get((name, event.bay is None), (None, None))
            if earlier is not None and during is machine.last:
                self._superseded.add(earlier)
            self._positions[name, event.bay is None] = (notice, machine.last)
        self.offer(name, machine.partner)

    def _offer_all(self) -> None:
        self.offer(*self.ledger.machines)

    def offer(self, *machines: str | None) -> None:
        """Look again at what these machines do next."""
        for name in machines:
            step = None if name is None else self.next_step(name)
            if step is not None and (start := self._assumed_start(step)) is not None:
                self._await(start, _ASSUMED, partial(self._assume, step), step.turn)

    def _assumed_start(self, step: Step) -> int | None:
        start = max(step.start_at, self.clock, self.unbegun_at(step.key))
        if start >= self.world.now or step.key in self.due or not self.is_live(step):
            return None
        if any(self.ledger.machines[name].out_of_service for name in _machines_of(step)):
            return None
        ready_at = self.ready_at(step, start)
        return None if ready_at is None or ready_at >= self.world.now else ready_at

    def _assume(self, step: Step) -> None:
        if (start := self._assumed_start(step)) == self.clock:
            self.enter(step, self.clock)
        elif start is not None:
            self._await(start, _ASSUMED, partial(self._assume, step), step.turn)

    def unbegun_at(self, key: Key) -> int:
        """The latest instant at which a step is known not to have begun; -1 if there is none."""
        name, action = key
        implied = self.reports[name].unbegun_at.get(action, -1) if name in self.reports else -1
        return max(implied, self.journal.unbegun_at(name, action))

    def is_live(self, step: Step) -> bool:
        return self.expected.get(step.key) is step and self.world.is_awaited(step)

    def head_of(self, name: str) -> Step | None:
        queue = self.queues[name]
        while queue and not (self.is_live(queue[0]) and self.is_for(queue[0], name)):
            queue.popleft()
        return queue[0] if queue else None

    def record(self, step: Step, start: int) -> None:
        step.start_at = start
        step.entered_at = self.clock
        self.expected.pop(step.key, None)
        self.world.record(step)

    def withdraw(self, step: Step) -> None:
        """A step that was entered cannot have happened. It is the next that its machines have to do."""
        self.world.undo(step)
        self.journal.drop_checkpoints_after(step.entered_at)
        step.start_at = self.clock
        step.turn = next(self._turns_ahead)
        self.expected[step.key] = step
        for name in _machines_of(step):
            self.ledger.strike(name, step.action, step.move)
            self.queues[name].appendleft(step)

    def was_too_short(self, step: Step, seconds: int, until: int) -> bool:
        """Whether an assumed step has had too little of its time to be believed."""
        return self.journal.reported(*step.key) is None and HASTE * (until - step.start_at) < seconds

    def see_at_work(self, step: Step, start: int) -> None:
        """A machine that is seen to start a step is in service, unless the clocks leave room for doubt."""
        for name in _machines_of(step):
            machine = self.ledger.machines[name]
            machine.recover(start)
            if machine.down and start > machine.service_at + limits.CLOCK_SKEW_S:
                machine.back_in_service()
                self.warn("back_in_service", f"{name} was down, but started on {step.move} at {start}.", step.key)

    def source_of(self, key: Key) -> tuple[int, str] | None:
        """The new event that reports a step, and its field."""
        name, action = key
        if (report := self.reports.get(name)) is None:
            return None
        step_field = next((each for each, own in self.world.actions_of(name).items() if own == action), None)
        if step_field in report.events:
            return report.events[step_field], step_field
        if report.equipment is not None and step_field == self.world.taking_step(name):
            return report.events["equipment"], "equipment"
        if report.site_field is not None and step_field == self.world.placing_step(name):
            return report.events[report.site_field], report.site_field
        return None

    def warn(self, code: str, detail: str, key: Key) -> None:
        """Only of new reports, so that no revision repeats the warning of an earlier one."""
        if (source := self.source_of(key)) is not None:
            self.world.warn(code, detail, *source)

    def refuse(self, detail: str, *keys: Key) -> None:
        """Blame the last new event that reports one of these steps, or else the events as a whole."""
        sources = list(filter(None, map(self.source_of, keys)))
        if sources:
            self.faults.append(fault(detail, "events", *max(sources)))
        elif not self.world.sources:  # a change to a move is found out with the rest of the problem
            self.faults.append(fault(f"After these events: {detail}", "events"))

    def warn_of_broken_lock(self, step: Step) -> None:
        for name, locked in self.world.locks.items() if step.move in self.reports else ():
            keys = [key for key in locked if key == step.key or self.expected.get(key) is not None]
            if keys and (keys[0] != step.key if name in _machines_of(step) else step.key in keys):
                self.warn(
                    "lock_broken", f"The {step.action} of {step.move} breaks the locked order of {name}.", step.key
                )

    @abstractmethod
    def known_starts(self, name: str) -> Iterator[tuple[Key, int, bool]]:
        """The steps of a move that were reported, or that its reports imply; by when; and whether each was reported."""

    @abstractmethod
    def reassign(self, step: Step) -> None:
        """Give a step to the equipment that was seen to take its move."""

    @abstractmethod
    def is_for(self, step: Step, name: str) -> bool:
        """Whether a machine still has this step to do, after any changes to its move."""

    @abstractmethod
    def next_step(self, name: str) -> Step | None: ...

    @abstractmethod
    def ready_at(self, step: Step, earliest: int) -> int | None:
        """When a step can start, from `earliest` on. `None` while it waits for one that has not begun."""

    @abstractmethod
    def enter(self, step: Step, start: int) -> None: ...

    @abstractmethod
    def enter_known(self, key: Key, start: int, reported: bool) -> None:
        """Enter a step whether its equipment was thought ready or not. What was assumed gives way."""

    @abstractmethod
    def take_bearing(self, notice: Notice) -> None:
        """Bring a machine's driving or gantrying up to the instant of a notice."""

    def note_bearings(self) -> None:  # noqa: B027
        """Do the same for all machines, before their orders change."""

    def repeat(self, notice: Notice) -> None:  # noqa: B027
        """Take a notice of the replay's own making."""

    @abstractmethod
    def finish(self) -> None:
        """Leave the world at `now`, in a state that a problem can describe."""


def _machines_of(step: Step) -> tuple[str, ...]:
    return (step.crane,) if step.vehicle is None else (step.crane, step.vehicle)

"""Runs the terminal from a checkpoint to `now`, one instant after another.

A reported start happens when it was reported to. Any other happens as planned, or as soon after as its equipment is
ready; if that is not before `now`, it has not begun. Each kind of problem says what ready means.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, count

from app.domain import limits
from app.domain.errors import Fault, fault
from app.domain.rescheduling.agenda import ASSUMED, REPORTED, Agenda
from app.domain.rescheduling.doubts import steps_in_doubt, steps_put_off
from app.domain.rescheduling.journal import CARRIER, SLOT_FIELDS, Checkpoint, Key, Notice, Step
from app.domain.rescheduling.news import Told
from app.domain.rescheduling.notices import Notices
from app.domain.rescheduling.reports import Report
from app.domain.rescheduling.world import World

# Work can go this many times as fast as the problem says. A step that had less time than that did not happen.
HASTE = 2
# Work that is planned to start within this time may have started early.
ABOUT_TO_START_S = 600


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
        self.agenda = Agenda(self.ledger)
        self._notices = Notices(self)
        # The instant from which the ledger has the record.
        self.since = world.now
        self._turns_ahead = count(-1, -1)

    @property
    def clock(self) -> int:
        return self.ledger.now

    def struck_at(self, events: Iterable[Told]) -> int:
        """The earliest instant on which the news bears."""
        instants = [self.world.plan_at, *(told.at for told in events)]
        for name, report in self.reports.items():
            instants += [step.entered_at for step in steps_in_doubt(self.world, name, report)]
            for key, at, _ in self.known_starts(name):
                if (step := self.journal.steps.get(key)) is None or step.start_at > at:
                    instants.append(at)
        return min(instants)

    def run(self, checkpoint: Checkpoint, planned: Iterable[Step], events: Iterable[Told]) -> None:
        reopened = self._rewind(checkpoint, planned)
        for name in dict.fromkeys([*(step.move for step in reopened), *self.reports]):
            self._await_known_starts(name)
        self._notices.put_on_agenda(checkpoint, events)
        self.offer_all()
        self.agenda.work_off(self.world.now)
        self._notices.drop_superseded()
        self.finish()

    def repeat_journal(self, checkpoint: Checkpoint) -> None:
        """Enter the journal's steps just as they are, so that the ledger shows what earlier revisions listed."""
        carriers = {step: (step.crane, step.vehicle) for step in self.journal.steps.values()}
        reopened = self._rewind(checkpoint, ())
        seen = {step.entered_at for step in reopened if self.journal.reported(*step.key) is not None}
        for step in reopened:
            step.crane, step.vehicle = carriers[step]
            self.due.add(step.key)
            rank = REPORTED if step.entered_at in seen else ASSUMED
            self.agenda.add(step.entered_at, rank, partial(self._enter_again, step, step.start_at))
        self._notices.put_on_agenda(checkpoint, ())
        self.agenda.work_off(self.world.now)

    def _enter_again(self, step: Step, start: int) -> None:
        if step.key not in self.journal.steps:  # else it has come with its twin
            self.enter(step, start)

    def is_as_ordered(self, step: Step) -> bool:
        """Whether it was taken as begun before. A later change to its move then does not hold it up."""
        return step.entered_at >= 0 and step.move not in self.reports

    def pending(self) -> list[Step]:
        return sorted(self.expected.values(), key=lambda step: step.turn)

    def _rewind(self, checkpoint: Checkpoint, planned: Iterable[Step]) -> list[Step]:
        """Undo the steps entered since the checkpoint, and the older ones that the news puts after it."""
        steps = {key: step for key, step in self.journal.steps.items() if step.entered_at >= checkpoint.at}
        put_off = (steps_put_off(self.world, *each, checkpoint.at) for each in self.reports.items())
        older = [step for step in chain.from_iterable(put_off) if step.key not in steps]
        reopened = [*sorted(older, key=lambda step: step.entered_at), *steps.values()]
        for step in reversed(reopened):
            self.world.undo(step)
        self.world.go_back_to(checkpoint)
        self.since = checkpoint.at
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
            for name in self.world.parties(step):
                self.queues[name].append(step)
        return reopened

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
                self.agenda.add(at, REPORTED, partial(self._enter_known, key, at, reported))

    def _enter_known(self, key: Key, at: int, reported: bool) -> None:
        if self.world.has(key[0]) and not self.world.has_begun(*key):
            self.enter_known(key, max(at, 0), reported)
        if reported:
            self.due.discard(key)

    def offer_all(self) -> None:
        self.offer(*self.ledger.machines)

    def offer(self, *machines: str | None) -> None:
        """Look again at what these machines do next."""
        for name in machines:
            step = None if name is None else self.next_step(name)
            if step is not None and (start := self._assumed_start(step)) is not None:
                self.agenda.add(start, ASSUMED, partial(self._assume, step), step.turn)

    def _assumed_start(self, step: Step) -> int | None:
        start = max(step.start_at, self.clock, self.unbegun_at(step.key))
        if start >= self.world.now or step.key in self.due or not self.is_live(step):
            return None
        if any(self.ledger.machines[name].out_of_service for name in self.world.parties(step)):
            return None
        ready_at = self.ready_at(step, start)
        return None if ready_at is None or ready_at >= self.world.now else ready_at

    def _assume(self, step: Step) -> None:
        if (start := self._assumed_start(step)) == self.clock:
            self.enter(step, self.clock)
        elif start is not None:
            self.agenda.add(start, ASSUMED, partial(self._assume, step), step.turn)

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
        for name in self.world.parties(step):
            self.ledger.strike(name, step.action, step.move)
            self.queues[name].appendleft(step)

    def was_too_short(self, step: Step, seconds: int, until: int) -> bool:
        """Whether an assumed step has had too little of its time to be believed."""
        return self.journal.reported(*step.key) is None and HASTE * (until - step.start_at) < seconds

    def see_at_work(self, step: Step, start: int) -> None:
        """A machine that is seen to start a step is in service, unless the clocks leave room for doubt."""
        for name in self.world.parties(step):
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
            return report.events[step_field], report.sent_as.get(step_field, step_field)
        if "equipment" in report.events and step_field == self.world.taking_step(name):
            return report.events["equipment"], "equipment"
        if report.site_field is not None and step_field == self.world.placing_step(name):
            return report.events[report.site_field], report.site_field
        slots = (each for each in SLOT_FIELDS if each in report.events)
        return next(((report.events[s], s) for s in slots if self.world.filling_step(name, s) == step_field), None)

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
            is_next = keys[:1] in ([], [step.key], [(step.twin, step.action)])
            if not is_next if name in self.world.parties(step) else step.key in keys:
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

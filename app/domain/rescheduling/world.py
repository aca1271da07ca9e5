"""The terminal at `now`, as events change it. Each kind of problem fills in what is its own."""

import json
import zlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from app.domain import limits
from app.domain.calendar import break_faults
from app.domain.errors import Fault, InvalidInputError, fault, pointer_to
from app.domain.fields import Model
from app.domain.kinds import Problem, Solution
from app.domain.parsing.reading import canonical, gathering, read_model
from app.domain.rescheduling import events
from app.domain.rescheduling.editing import ModelT, merge_patch, refusal, revised
from app.domain.rescheduling.journal import LISTED, Action, Checkpoint, Journal, Key, Statement, Step
from app.domain.rescheduling.ledger import Carried, Ledger
from app.domain.rescheduling.machine import Machine
from app.domain.rescheduling.news import News, Told
from app.domain.rescheduling.records import Correction, ExecutedStep, Unscheduled

Path = tuple[str | int, ...]

_REMOVED = "removed"


@dataclass
class Remainder:
    """What is left to do. `kept_objective` is that of `warm_start`, if the old work queues can still be followed."""

    problem: Problem
    warm_start: Solution
    kept_objective: float | None
    unscheduled: list[Unscheduled]
    orders: list[ExecutedStep] = field(default_factory=list)


class World(ABC):
    """`moves` holds all that is still to do, also what is unscheduled."""

    carrier_sort: str
    carriers: Collection[str]
    moves: dict[str, Any]
    # The ids that the parent left unscheduled.
    set_aside: set[str]
    # The `now` of the parent, and the steps that it locked, by equipment.
    plan_at: int
    locks: dict[str, list[Key]]

    def __init__(self, carried: Carried, now: int, origin: datetime | None) -> None:
        self.carried = carried
        self.now = now
        self.origin = origin
        self._starts_afresh = not carried.machines
        self.ledger = Ledger(carried, now)
        self.journal = Journal.read(carried.journal or {})
        self.from_reports = False
        self.is_restated = False
        # What earlier revisions have listed as executed, of the stretch that is replayed.
        self.listed_before: list[ExecutedStep] = []
        self.warnings: dict[tuple[str, str], Correction] = {}
        # Where in the request each move, yard task or vehicle was last described.
        self.sources: dict[tuple[str, str], Path] = {}
        self._begun_before = set(self.journal.steps)
        self._told = Told(now, -1, events.Restore(type="restore", equipment="-"))

    @property
    def _path(self) -> Path:
        return "events", self._told.place

    @property
    def can_be_mended(self) -> bool:
        """Whether the event at hand is new, and its sender still waits for the answer."""
        return self._told.place >= 0 and not self.from_reports

    def open_journal(self) -> None:
        """A plan without a journal starts one from the state that its problem describes."""
        if not self.journal.checkpoints:
            self.journal.checkpoints = [self.checkpoint()._replace(at=self.plan_at)]
            self.journal.stated_at = self.plan_at if self._starts_afresh else 0

    def warn(self, code: str, detail: str, *path: str | int) -> None:
        pointer = pointer_to("events", *path) if path else None
        if len(self.warnings) < limits.FAULTS_LISTED:
            self.warnings.setdefault((code, detail), Correction(code=code, detail=detail, pointer=pointer))

    def apply(self, request: events.RescheduleRequest, faults: list[Fault]) -> None:
        """Every event but `progress`, in order."""
        for told in News.of(request).in_order():
            with gathering(faults, "events", told.place):
                self.take(told)

    def take(self, told: Told) -> None:
        """Apply an event at the ledger's instant. Nothing has changed if it is refused."""
        self._told = told
        match event := told.event:
            case events.Delay():
                self.machine(event.equipment)
                self.ledger.delay(event.equipment, event.delay_s)
            case events.Breakdown():
                if event.until is not None and event.until < told.at:
                    raise refusal(f"`until` is before `now`, {told.at}.", "until")
                self.machine(event.equipment).break_down(self.ledger.now, event.until)
                self.machine(event.equipment).service_at = told.at
            case events.Restore():
                self.machine(event.equipment).restore(self.ledger.now)
                self.machine(event.equipment).service_at = told.at
            case events.Position():
                self._check_position(event)
                self.locate(event)
            case events.SetBreaks():
                self.set_breaks(event)
            case events.AddMove() if self._is_news(event.move):
                self.add_move(event.move)
            case events.AddYardTask() if self._is_news(event.yard_task):
                self.add_yard_task(event.yard_task)
            case events.AddVehicle() if self._is_news(event.vehicle):
                self.add_vehicle(event.vehicle)
            case events.RemoveMove():
                self._remove(event.move_id)
            case events.ChangeMove() | events.Pin() | events.Release():
                self._edit(event)

    def _is_news(self, data: dict[str, Any]) -> bool:
        """False for what was added before in the same words, or that has been removed since."""
        name = str(data.get("id"))
        listed = self.journal.statement(name, LISTED)
        if listed is not None and listed.told_at > self._told.at:
            self.warn("outdated", f"Later news of {name} outweighs this.", self._told.place)
            return False
        return listed is None or listed.value != _digest(data)

    def _remove(self, name: str) -> None:
        if self.journal.is_outdated(name, LISTED, self._told.at):
            self.warn("outdated", f"Later news of {name} outweighs this.", self._told.place)
        elif name in self.journal.finished and self.gives_way(name):
            self.warn("too_late", f"{name} was already taken as done.", self._told.place)
        elif not self._was_removed(name):
            self.remove(self.find(name).id)
            self.journal.drop(name)
            self.journal.state(name, LISTED, Statement(self._told.at, _REMOVED))
            self.ledger.begun[name] = {}

    def _was_removed(self, name: str) -> bool:
        return self.journal.reported(name, LISTED) == _REMOVED

    def _edit(self, event: events.ChangeMove | events.Pin | events.Release) -> None:
        name = event.move_id
        changes = self._latest_changes(self._told)
        if len(changes) < len(_changes_in(event)):
            self.warn("outdated", f"A later change to {name} outweighs this one.", self._told.place)
            if not changes:
                return
        if not self.has(name) and self.has_left(name) and (self.from_reports or self.gives_way(name)):
            self.warn("too_late", f"{name} is done or removed, so this change has no effect.", self._told.place)
            return
        if changes.get("pinned_to") and self.gives_way(name) and self.steps_of(name).get(self.taking_step(name)):
            # A pin is an order, which says nothing of what has happened.
            self.warn("too_late", f"{name} is taken to be under way, so this pin has no effect.", self._told.place)
            changes = {each: value for each, value in changes.items() if each != "pinned_to"}
        if isinstance(event, events.ChangeMove):
            self.change(self.find(name), changes)
        elif changes:
            self._pin(name, changes["pinned_to"])
        for each in changes:
            self.journal.state(name, change_of(each), Statement(self._told.at))

    def _latest_changes(self, told: Told) -> dict[str, Any]:
        event: Any = told.event
        changes = _changes_in(event)
        return {
            each: changes[each]
            for each in changes
            if not self.journal.is_outdated(event.move_id, change_of(each), told.at)
        }

    def step_still_to_come(self, told: Told) -> Action | None:
        """The step before which alone a change makes sense, if an assumed start of it is to give way."""
        name = told.event.move_id  # type: ignore[union-attr]
        with suppress(InvalidInputError):
            if self.knows(name):
                old = self.described(name)
                new = read_model(type(old), merge_patch(canonical(old), self._latest_changes(told)), self.origin)
                action = self.step_changed(old, new, told.at)
                if action and (
                    (name, action) in self._begun_before or (self.from_reports and not self.has_begun(name, action))
                ):
                    return action
        return None

    def gives_way(self, name: str) -> bool:
        """Whether all that a move has begun was only assumed. A reschedule cannot take back what it assumes itself."""
        begun = (
            [(name, each) for each in self.actions_of(name).values() if self.has_begun(name, each)]
            if self.knows(name)
            else []
        )
        assumed = self.journal.steps if self.from_reports else self._begun_before
        return bool(begun) and all(key in assumed and self.journal.reported(*key) is None for key in begun)

    def _check_position(self, event: events.Position) -> None:
        self.machine(event.equipment)
        if event.places_given > 1 or (not event.places_given and event.charge_kwh is None):
            raise refusal("Give exactly one of `point`, `bay` and `remaining_s`, or `charge_kwh` with at most one.")
        if event.charge_kwh is not None:
            self.check_charge(event.equipment, event.charge_kwh)
        if event.velocity is not None and event.point is None:
            raise refusal("`velocity` goes with `point`.", "velocity")

    def check_charge(self, name: str, charge_kwh: float) -> None:
        raise refusal(f"{name} has no battery.", "charge_kwh")

    def set_breaks(self, event: events.SetBreaks) -> None:
        machine = self.machine(event.equipment)
        if faults := list(break_faults(event.breaks, "breaks")):
            raise InvalidInputError(faults)
        machine.set_breaks(self.ledger.now, event.breaks)

    def _pin(self, name: str, equipment: str | None) -> None:
        move = self.find(name)
        if name not in self.moves:
            raise refusal(f"{name} is a yard task, which only its own crane can do.", "move_id")
        if equipment is not None and equipment not in self.carriers:
            raise refusal(f"There is no {self.carrier_sort} {equipment}.", "equipment")
        self.moves[name] = revised(move, pinned_to=equipment)
        self.sources["pinned_to", name] = (*self._path, "equipment")

    def machine(self, name: str) -> Machine:
        if name not in self.ledger.machines:
            raise refusal(f"The plan has no equipment {name}.", "equipment")
        return self.ledger.machines[name]

    def has(self, name: str) -> bool:
        return name in self.moves

    def knows(self, name: str) -> bool:
        return self.has(name) or name in self.journal.finished

    def has_left(self, name: str) -> bool:
        return name in self.journal.finished or name in self.ledger.begun

    def find(self, name: str) -> Any:
        if name not in self.moves:
            done = self.has_left(name) and not self._was_removed(name)
            raise refusal(
                f"{name} is done or in its last step." if done else f"The plan has no move {name}.", "move_id"
            )
        return self.moves[name]

    def read(self, model: type[ModelT], data: dict[str, Any], field: str, listed_in: str) -> ModelT:
        """Read an object that an event describes in `field`, and note where it came from."""
        faults: list[Fault] = []
        with gathering(faults, field):
            item = read_model(model, data, self.origin)
            self.sources[listed_in, item.id] = (*self._path, field)  # type: ignore[attr-defined]
            return item
        raise InvalidInputError(faults)

    def read_new_work(self, model: type[ModelT], data: dict[str, Any], field: str, listed_in: str) -> ModelT:
        work: Any = self.read(model, data, field, listed_in)
        if self.has(work.id) or (self.has_left(work.id) and not self._was_removed(work.id)):
            raise refusal(f"The plan already has {work.id}.", field, "id")
        if len(getattr(self, listed_in)) >= limits.MOVES:
            raise refusal(f"The plan would have more than the limit of {limits.MOVES:,} `{listed_in}`.", field)
        self.check_equipment(work, field)
        self.ledger.begun.pop(work.id, None)
        self.note_added(work.id, data)
        return work

    def note_added(self, name: str, data: dict[str, Any]) -> None:
        self.journal.state(name, LISTED, Statement(self._told.at, _digest(data)))

    def check_equipment(self, work: Any, field: str) -> None:  # noqa: B027
        """Refuse work that names equipment which the plan lacks, before a replay can trip over it."""

    def patched(self, work: ModelT, changes: dict[str, Any], listed_in: str) -> ModelT:
        # Nulls stay, so that one under an unknown name is refused too.
        nulls = {name: None for name, value in changes.items() if value is None}
        changed: Any = self.read(type(work), merge_patch(canonical(work), changes) | nulls, "changes", listed_in)
        if changed.id != work.id:  # type: ignore[attr-defined]
            raise refusal("An id cannot change. Remove the move and add another.", "changes", "id")
        self.check_equipment(changed, "changes")
        if "pinned_to" in changes:
            self.sources.pop(("pinned_to", changed.id), None)
        return changed

    def traced(self, problem: Problem, faults: Iterable[Fault]) -> Iterator[Fault]:
        """Faults of the problem that the events add up to, pointed at the events where that is possible."""
        for found in faults:
            listed_in, *inside = found.pointer.split("/")[1:]
            source: Path | None = None
            if listed_in in ("moves", "yard_tasks", "vehicles") and inside:
                name = getattr(problem, listed_in)[int(inside[0])].id
                if inside[1:] == ["pinned_to"] and ("pinned_to", name) in self.sources:
                    source = self.sources["pinned_to", name]
                elif (listed_in, name) in self.sources:
                    source = (*self.sources[listed_in, name], *inside[1:])
            yield fault(found.detail, *source) if source else fault(f"After these events: {found.detail}", "events")

    def add_vehicle(self, data: dict[str, Any]) -> None:
        raise refusal("`add_vehicle` is for dispatch plans.", "type")

    def add_yard_task(self, data: dict[str, Any]) -> None:
        raise refusal("`add_yard_task` is for dispatch plans; in a lane, use `add_move`.", "type")

    def check_site(self, name: str, stack: int | None, crane: str | None) -> None:
        """Refuse a report of a stack or a yard crane that the work cannot have had."""
        if crane is not None:
            raise refusal("`yard_crane` is for dispatch plans. Name the crane in `equipment`.", "yard_crane")
        raise refusal("`stack` is for dispatch plans.", "stack")

    def is_possible_site(self, name: str, stack: int | None, crane: str | None) -> bool:
        return False

    def placing_step(self, name: str) -> str:
        """The field of the step at which a move's stack and yard crane are settled."""
        return self.taking_step(name)

    def is_placing(self, step: Step) -> bool:
        """Whether a step settles a stack or a yard crane that a plan was free to choose."""
        return False

    def steps_of(self, name: str) -> dict[str, bool]:
        """The fields of `progress` that a move has, each with whether that step has begun."""
        return {each: self.has_begun(name, action) for each, action in self.actions_of(name).items()}

    def is_awaited(self, step: Step) -> bool:
        """Whether a step is one that work on the list has still to begin, on equipment that the plan has."""
        name = step.move
        return (
            self.has(name)
            and not self.has_begun(name, step.action)
            and step.action in self.actions_of(name).values()
            and step.crane in self.ledger.machines
            and step.carrier in self.ledger.machines
        )

    def record(self, step: Step) -> None:
        self.journal.steps.pop(step.key, None)
        self.journal.steps[step.key] = step

    def undo(self, step: Step) -> None:
        self.journal.steps.pop(step.key, None)

    def given_step(self, name: str, action: Action) -> Step:
        """A step that had begun before the journal did."""
        raise NotImplementedError

    def hand_to(self, name: str, equipment: str) -> None:  # noqa: B027
        """Other equipment took a move that has begun."""

    @abstractmethod
    def actions_of(self, name: str) -> dict[str, Action]:
        """A move's steps in order, by their fields in `progress`."""

    @abstractmethod
    def has_begun(self, name: str, action: Action) -> bool: ...

    @abstractmethod
    def described(self, name: str) -> Any:
        """A move or a yard task, finished or not."""

    @abstractmethod
    def step_changed(self, old: Any, new: Any, at: int) -> Action | None:
        """The first step that a change made at this instant must have come before."""

    @abstractmethod
    def checkpoint(self) -> Checkpoint: ...

    @abstractmethod
    def go_back_to(self, checkpoint: Checkpoint) -> None: ...

    @abstractmethod
    def faults_after_events(self) -> Iterable[Fault]:
        """What is wrong with the problem that the events add up to."""

    @abstractmethod
    def taking_step(self, name: str) -> str:
        """The field of the step at which a vehicle or gantry crane takes a move."""

    @abstractmethod
    def locate(self, event: events.Position) -> None: ...

    @abstractmethod
    def add_move(self, data: dict[str, Any]) -> None: ...

    @abstractmethod
    def change(self, work: Any, changes: dict[str, Any]) -> None: ...

    @abstractmethod
    def remove(self, name: str) -> None: ...


def change_of(name: str) -> str:
    """The topic of statements that change this field of a move."""
    return f"change {name}"


def _changes_in(event: events.ChangeMove | events.Pin | events.Release) -> dict[str, Any]:
    if isinstance(event, events.ChangeMove):
        return event.changes
    return {"pinned_to": event.equipment if isinstance(event, events.Pin) else None}


def _digest(data: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(data, sort_keys=True, default=str).encode())


def with_originals(posed: Iterable[Any], originals: list[dict[str, Any]], model: type[Model]) -> dict[str, Any]:
    """A posed problem's objects by id, with those that it left out or altered as the TOS knows them."""
    return {item.id: item for item in posed} | {data["id"]: model.model_validate(data) for data in originals}


def originals_of(known: dict[str, Any], posed: Iterable[Any]) -> list[dict[str, Any]]:
    shown = {item.id: item for item in posed}
    return [canonical(item) for name, item in known.items() if shown.get(name) is not item]

"""What each event does to a terminal. Each kind of problem fills in what is its own."""

import json
import zlib
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

from app.domain import limits
from app.domain.calendar import break_faults
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import Model
from app.domain.kinds import Problem, Solution
from app.domain.parsing.reading import canonical, gathering, read_model
from app.domain.rescheduling import events
from app.domain.rescheduling.editing import ModelT, merge_patch, refusal, revised
from app.domain.rescheduling.journal import LISTED, REMOVED, Action, Statement, change_of
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.news import News, Told
from app.domain.rescheduling.records import ExecutedStep, Unscheduled
from app.domain.rescheduling.state import State

if TYPE_CHECKING:
    from app.domain.rescheduling.reports import Report

Path = tuple[str | int, ...]


@dataclass
class Remainder:
    """What is left to do. `kept_objective` is that of `warm_start`, if the old work queues can still be followed."""

    problem: Problem
    warm_start: Solution
    kept_objective: float | None
    unscheduled: list[Unscheduled]
    orders: list[ExecutedStep] = field(default_factory=list)


class World(State):
    def __init__(self, carried: Carried, now: int, origin: datetime | None) -> None:
        super().__init__(carried, now)
        self.origin = origin
        # Where in the request each move, yard task or vehicle was last described, or one of its fields last set.
        self.sources: dict[tuple[str, str], Path] = {}
        self._told = Told(now, -1, events.Restore(type="restore", equipment="-"))

    @property
    def _path(self) -> Path:
        return "events", self._told.place

    @property
    def can_be_mended(self) -> bool:
        """Whether the event at hand is new, and its sender still waits for the answer."""
        return self._told.place >= 0 and not self.from_reports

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
            self.journal.state(name, LISTED, Statement(self._told.at, REMOVED))
            self.ledger.begun[name] = {}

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
            self.pin(name, changes["pinned_to"])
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

    def pin(self, name: str, equipment: str | None) -> None:
        move = self.find(name)
        if name not in self.moves:
            raise refusal(f"{name} is a yard task, which only its own crane can do.", "move_id")
        if equipment is not None and equipment not in self.carriers:
            raise refusal(f"There is no {self.carrier_sort} {equipment}.", "equipment")
        self.moves[name] = revised(move, pinned_to=equipment)
        self.sources["pinned_to", name] = (*self._path, "equipment")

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

    def check_equipment(self, work: Any, field: str) -> None:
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
                if len(inside) == 2 and (inside[1], name) in self.sources:
                    source = self.sources[inside[1], name]
                elif (listed_in, name) in self.sources:
                    source = (*self.sources[listed_in, name], *inside[1:])
            yield fault(found.detail, *source) if source else fault(f"After these events: {found.detail}", "events")

    def reading_reports(self, names: set[str], reports: dict[str, "Report"]) -> AbstractContextManager[None]:
        """Inside it, the `progress` of these moves is read. It may then add what that says of others."""
        return nullcontext()

    def add_vehicle(self, data: dict[str, Any]) -> None:
        raise refusal("`add_vehicle` is for dispatch plans.", "type")

    def add_yard_task(self, data: dict[str, Any]) -> None:
        raise refusal("`add_yard_task` is for dispatch plans; in a lane, use `add_move`.", "type")

    @abstractmethod
    def step_changed(self, old: Any, new: Any, at: int) -> Action | None:
        """The first step that a change made at this instant must have come before."""

    @abstractmethod
    def faults_after_events(self) -> Iterable[Fault]:
        """What is wrong with the problem that the events add up to."""

    @abstractmethod
    def locate(self, event: events.Position) -> None: ...

    @abstractmethod
    def add_move(self, data: dict[str, Any]) -> None: ...

    @abstractmethod
    def change(self, work: Any, changes: dict[str, Any]) -> None: ...

    @abstractmethod
    def remove(self, name: str) -> None: ...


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

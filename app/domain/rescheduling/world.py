"""The terminal at `now`, as events change it. Each kind of problem fills in what is its own."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import Model
from app.domain.kinds import Problem, Solution
from app.domain.reading import canonical, gathering, read_model
from app.domain.rescheduling import events
from app.domain.rescheduling.editing import ModelT, merge_patch, refusal, revised
from app.domain.rescheduling.ledger import Carried, Ledger
from app.domain.rescheduling.machine import Machine
from app.domain.rescheduling.records import Unscheduled

Path = tuple[str | int, ...]


@dataclass
class Remainder:
    """What is left to do. `kept_objective` is that of `warm_start`, if the old work queues can still be followed."""

    problem: Problem
    warm_start: Solution
    kept_objective: float | None
    unscheduled: list[Unscheduled]


class World(ABC):
    """`moves` holds all that is still to do, also what is unscheduled."""

    carrier_sort: str
    carriers: Collection[str]
    moves: dict[str, Any]
    # The ids that the parent left unscheduled.
    set_aside: set[str]

    def __init__(self, carried: Carried, now: int, origin: datetime | None) -> None:
        self.carried, self.now, self.origin = carried, now, origin
        self.ledger = Ledger(carried, now)
        # Where in the request each move, yard task or vehicle was last described.
        self.sources: dict[tuple[str, str], Path] = {}
        self._path: Path = ()

    def apply(self, request: events.RescheduleRequest, faults: list[Fault]) -> None:
        """Every event but `progress`, in order."""
        for i, event in enumerate(request.events):
            self._path = ("events", i)
            with gathering(faults, *self._path):
                self._apply(event)

    def _apply(self, event: events.AnyEvent) -> None:
        match event:
            case events.Delay():
                self.machine(event.equipment)
                self.ledger.delay(event.equipment, event.delay_s)
            case events.Breakdown():
                if event.until is not None and event.until < self.now:
                    raise refusal(f"`until` is before `now`, {self.now}.", "until")
                self.machine(event.equipment).break_down(self.now, event.until)
            case events.Restore():
                self.machine(event.equipment).restore(self.now)
            case events.Position():
                self._check_position(event)
                self.locate(event)
            case events.AddMove():
                self.add_move(event.move)
            case events.ChangeMove():
                self.change(self.find(event.move_id), event.changes)
            case events.RemoveMove():
                self.remove(self.find(event.move_id).id)
            case events.Pin() | events.Release():
                self._pin(event.move_id, event.equipment if isinstance(event, events.Pin) else None)
            case events.AddVehicle():
                self.add_vehicle(event.vehicle)
            case events.AddYardTask():
                self.add_yard_task(event.yard_task)

    def _check_position(self, event: events.Position) -> None:
        self.machine(event.equipment)
        if sum(each is not None for each in (event.point, event.bay, event.remaining_s)) != 1:
            raise refusal("Give exactly one of `point`, `bay` and `remaining_s`.")
        if event.velocity is not None and event.point is None:
            raise refusal("`velocity` goes with `point`.", "velocity")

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

    def find(self, name: str) -> Any:
        if name not in self.moves:
            done = name in self.ledger.begun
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
        if self.has(work.id) or work.id in self.ledger.begun:
            raise refusal(f"The plan already has {work.id}.", field, "id")
        if len(getattr(self, listed_in)) >= limits.MOVES:
            raise refusal(f"The plan would have more than the limit of {limits.MOVES:,} `{listed_in}`.", field)
        return work

    def patched(self, work: ModelT, changes: dict[str, Any], listed_in: str) -> ModelT:
        # Nulls stay, so that one under an unknown name is refused too.
        nulls = {name: None for name, value in changes.items() if value is None}
        changed: Any = self.read(type(work), merge_patch(canonical(work), changes) | nulls, "changes", listed_in)
        if changed.id != work.id:  # type: ignore[attr-defined]
            raise refusal("An id cannot change. Remove the move and add another.", "changes", "id")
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

    @abstractmethod
    def steps_of(self, name: str) -> dict[str, bool]:
        """The fields of `progress` that a move has, each with whether that step has begun."""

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


def with_originals(posed: Iterable[Any], originals: list[dict[str, Any]], model: type[Model]) -> dict[str, Any]:
    """A posed problem's objects by id, with those that it left out or altered as the TOS knows them."""
    return {item.id: item for item in posed} | {data["id"]: model.model_validate(data) for data in originals}


def originals_of(known: dict[str, Any], posed: Iterable[Any]) -> list[dict[str, Any]]:
    shown = {item.id: item for item in posed}
    return [canonical(item) for name, item in known.items() if shown.get(name) is not item]

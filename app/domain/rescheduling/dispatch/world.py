"""What each event does to a dispatch terminal."""

from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

from app.domain import limits
from app.domain.dispatch.faults import reference_faults
from app.domain.dispatch.problem import DispatchProblem, Move, QuayCrane, Vehicle, YardTask
from app.domain.dispatch.start_faults import start_faults
from app.domain.dispatch.twin_faults import twin_carrier_faults
from app.domain.errors import Fault, InvalidInputError
from app.domain.rescheduling.dispatch.naming import unknown_names, vehicle_faults
from app.domain.rescheduling.dispatch.pending import Pending
from app.domain.rescheduling.dispatch.pins import pin_faults
from app.domain.rescheduling.dispatch.routes import GIVING
from app.domain.rescheduling.dispatch.sequence import Sequences
from app.domain.rescheduling.dispatch.sites import have_same_stacks
from app.domain.rescheduling.dispatch.state import DispatchState
from app.domain.rescheduling.dispatch.twin_reports import shared_by_twins
from app.domain.rescheduling.dispatch.unscheduled import find_unscheduled
from app.domain.rescheduling.dispatch.whole import whole_problem
from app.domain.rescheduling.editing import refusal, revised
from app.domain.rescheduling.events import Breakdown, Delay, Position, SetBreaks
from app.domain.rescheduling.journal import SITE, Action
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.news import Told
from app.domain.rescheduling.records import ExecutedStep, Unscheduled
from app.domain.rescheduling.reports import Report
from app.domain.rescheduling.world import World

# What a move cannot change once its container has been fetched, beside the places that it has been at.
_SETTLED_FIELDS = ("type", "on_vehicle", "in_slot")
_STACK_FIELDS = ("lane", "bay", "yard_crane", "yard_location")


class DispatchWorld(DispatchState, World):
    def __init__(self, problem: DispatchProblem, carried: Carried, now: int) -> None:
        super().__init__(carried, now, problem.origin)
        self.load(problem)
        self.pending: list[Pending] = []
        # The containers that this revision has a crane put back, and the orders for those that it had no order for yet.
        self.sent_back: set[str] = set()
        self.orders: list[ExecutedStep] = []
        # The yard tasks whose `before` this request gives, and the moves that it pairs or pins as twins. If that cannot
        # hold, it is the sender's fault.
        self.told_before: set[str] = set()
        self.told_twins: set[str] = set()
        self._unscheduled_without: dict[frozenset[str], Collection[str]] = {}

    def as_problem(self) -> DispatchProblem:
        """All the work that is left, with all equipment in service and free of locks and zones."""
        return whole_problem(self)

    def in_list_order(self) -> list[Move]:
        return [self.moves[name] for name in self.journal.listed if name in self.moves]

    def faults_after_events(self) -> Iterable[Fault]:
        whole = self.as_problem()
        faults = [*reference_faults(whole), *start_faults(whole), *pin_faults(whole)]
        return self.traced(whole, faults or twin_carrier_faults(whole))

    def unscheduled(self, given_up: dict[str, Unscheduled] | None = None) -> dict[str, Unscheduled]:
        whole = self.as_problem()
        cut_off = self._tasks_cut_off() if whole.has_choices else {}
        return find_unscheduled(whole, self.ledger.stopped(), given_up or {}, self.usual_stacks(), cut_off)

    def _tasks_cut_off(self) -> dict[str, str | None]:
        """The yard tasks that a breakdown has stopped for good, each with the move that it must precede."""
        paused = (m.last for m in self.ledger.machines.values() if m.last and m.out_of_service and m.left_s)
        return {step.move: self.journal.finished.get(step.move, {}).get("before") for step in paused}

    def usual_stacks(self) -> dict[str, int]:
        """The work that the old plan still has in the yard, with its stack."""
        if not self.sites.lanes:
            return {}
        return {step.id: step.stack for step in self.pending if not isinstance(self.cranes.get(step.crane), QuayCrane)}

    def reading_reports(self, names: set[str], reports: dict[str, Report]) -> AbstractContextManager[None]:
        return shared_by_twins(self, names, reports)

    def take(self, told: Told) -> None:
        super().take(told)
        match event := told.event:
            case Delay():
                self.levels.hold_up(event.equipment, event.delay_s)
            case Breakdown():
                self.levels.break_off(event.equipment)

    def check_charge(self, name: str, charge_kwh: float) -> None:
        if name not in self.vehicles or (battery := self.vehicles[name].battery) is None:
            super().check_charge(name, charge_kwh)
        elif charge_kwh > battery.capacity_kwh:
            raise refusal(f"The battery of {name} holds only {battery.capacity_kwh:.12g} kWh.", "charge_kwh")

    def locate(self, event: Position) -> None:
        gantries = self.sites.gantries.get(event.equipment)
        if event.bay is not None and gantries is not None:
            gantries.measure(event.equipment, event.bay, self.can_be_mended)
            return
        if event.bay is not None:
            raise refusal("`bay` is for gantry cranes in a lane. Give `point` or `remaining_s`.", "bay")
        if event.point is not None and event.equipment not in self.vehicles:
            raise refusal("`point` is for vehicles. For a crane or a charger, give `remaining_s`.", "point")
        if event.places_given:
            self.whereabouts.measure(event)
        if event.charge_kwh is not None:
            self.levels.measure(event.equipment, event.charge_kwh)

    def set_breaks(self, event: SetBreaks) -> None:
        if event.equipment in self.chargers:
            raise refusal("A charger has no breaks. Send a `breakdown` with `until`.", "equipment")
        super().set_breaks(event)

    def add_move(self, data: dict[str, Any]) -> None:
        move = self.read_new_work(Move, data, "move", "moves")
        self.containers.put(self._sequences.numbered(move))
        self.journal.listed[move.id] = None
        self._pair(move)

    def _pair(self, move: Move) -> None:
        if move.twin_with is not None:
            self.containers.pair(move.id, move.twin_with)
            self.told_twins.add(move.id)

    def check_equipment(self, work: Move | YardTask, field: str) -> None:
        if faults := [each.under(field) for each in unknown_names(self.problem, self.sites, self.vehicles, work)]:
            raise InvalidInputError(faults)

    def add_yard_task(self, data: dict[str, Any]) -> None:
        task = self.read_new_work(YardTask, data, "yard_task", "yard_tasks")
        self.yard_tasks[task.id] = task
        self.told_before.add(task.id)

    def add_vehicle(self, data: dict[str, Any]) -> None:
        vehicle = self.read(Vehicle, data, "vehicle", "vehicles")
        if vehicle.id in self.ledger.machines:
            raise refusal(f"The plan already has {vehicle.id}.", "vehicle", "id")
        if vehicle.locked:
            raise refusal("A vehicle that joins has no locked stops. Pin moves to it instead.", "vehicle", "locked")
        if faults := [each.under("vehicle") for each in vehicle_faults(self.problem, vehicle)]:
            raise InvalidInputError(faults)
        if len(self.vehicles) >= limits.VEHICLES:
            raise refusal(f"The plan would have more than the limit of {limits.VEHICLES:,} vehicles.", "vehicle")
        self.vehicles[vehicle.id] = vehicle
        self.whereabouts.place[vehicle.id] = vehicle.place
        self.enrol(vehicle, max(vehicle.available_at, self._told.at))
        machine = self.ledger.machines[vehicle.id].model_dump(exclude_defaults=True)
        self.journal.enrol(vehicle.id, machine, self.whereabouts.places()[vehicle.id])
        self.note_added(vehicle.id, data)

    def step_changed(self, old: Move | YardTask, new: Any, at: int) -> Action | None:
        if isinstance(old, YardTask):
            not_ready = new.ready_at > max(at, old.ready_at)
            return "task" if not_ready or not have_same_stacks(old, new) else None
        rerouted = any(getattr(old, each) != getattr(new, each) for each in (*_SETTLED_FIELDS, "quay_crane"))
        return "drop" if rerouted or not have_same_stacks(old, new) else None

    def pin(self, name: str, equipment: str | None) -> None:
        super().pin(name, equipment)
        self._tie_twin(self.moves[name])

    def _tie_twin(self, move: Move) -> None:
        """A pin on one twin ties both, so the other's own gives way to it."""
        if (twin := self.moves.get(self.containers.twins.get(move.id, ""))) is None:
            return
        if twin.pinned_to is not None:
            self.moves[twin.id] = revised(twin, pinned_to=move.pinned_to)
        if move.pinned_to is not None and move.pickup_to_come and twin.id in self._posed_twins:
            self.told_twins |= {move.id, twin.id}
            self.sources.setdefault(("twin_with", twin.id), self._path)
            self.sources.setdefault(("twin_with", move.id), self._path)

    def change(self, work: Move | YardTask, changes: dict[str, Any]) -> None:
        if isinstance(work, YardTask):
            self.yard_tasks[work.id] = self.patched(work, changes, "yard_tasks")
            self._forget_site(work, self.yard_tasks[work.id])
            if "before" in changes:
                self.told_before.add(work.id)
            return
        move = self.patched(work, changes, "moves")
        if "twin_with" in changes and "in_slot" not in changes:
            self._check_parting(move)
        if self.has_begun(work.id, "fetch"):
            self._change_begun(work, move)
        if move.type == "discharge" or not self.has_begun(work.id, "fetch"):
            self._forget_site(work, move)
        if move.quay_crane != work.quay_crane:
            self.journal.listed[move.id] = self.journal.listed.pop(move.id)  # it goes last in list order too
            if "sequence" not in changes:
                move = revised(move, sequence=None)
        if "twin_with" in changes:
            self.containers.part(move.id)
            self._pair(move)
        self.containers.put(self._sequences.numbered(move))
        if "pinned_to" in changes:
            self._tie_twin(move)

    def _check_parting(self, move: Move) -> None:
        """Only twins can share a slot."""
        twin = self.containers.twins.get(move.id, "")
        slot = self.containers.slot_of.get(move.id)
        if slot is not None and slot == self.containers.slot_of.get(twin) and move.twin_with != twin:
            detail = f"{move.id} lies in one slot with {twin}. If that is not so, report its starts or its `in_slot`."
            raise refusal(detail, "changes", "twin_with")

    def _forget_site(self, old: Move | YardTask, new: Move | YardTask) -> None:
        """What was said of its stack or its crane spoke of the places that it had then."""
        if have_same_stacks(old, new):
            return
        if self.journal.statement(old.id, SITE) is not None:
            self.journal.state(old.id, SITE, None)
        if not self.sites.of(new, crane=self.routes.bound_for.get(old.id), offered=True):
            self.routes.bound_for.pop(old.id, None)

    def _change_begun(self, old: Move, new: Move) -> None:
        passed: tuple[str, ...] = ("quay_crane",) if old.type == "discharge" else _STACK_FIELDS
        if not old.drop_to_come:
            passed = ("quay_crane", *_STACK_FIELDS, "other_stacks")
        changed = [name for name in (*_SETTLED_FIELDS, *passed) if getattr(old, name) != getattr(new, name)]
        if changed == ["yard_crane"] and old.type == "load" and old.lane is not None:
            fetch = self.journal.steps.get((old.id, "fetch"))
            if new.yard_crane in (None, self.holder_of(old), fetch and fetch.crane):
                return  # the pin has gone, or agrees with what has happened
        if not changed:
            return
        if not (self.gives_way(old.id) or self._is_unscheduled(old.id)):
            raise refusal(f"{old.id} has begun, so its `{changed[0]}` can no longer change.", "changes", changed[0])
        # The TOS has recovered the container by its own means, and says where it is now.
        self.containers.let_go(old)
        self.journal.erase(old.id, GIVING if old.drop_to_come else (*GIVING, "drop"), self._told.at)
        self.routes.bound_for.pop(old.id, None)

    def remove(self, name: str) -> None:
        if self.yard_tasks.pop(name, None):
            return
        move = self.moves[name]
        if self.has_begun(name, "fetch") and not self._is_unscheduled(name):
            where = self._where(move)
            if not self.gives_way(name):
                raise refusal(f"{name} {where}. If that is not so, report `null` for its starts.", "move_id")
            self.warn(
                "assumption_corrected", f"{name} is removed, though it was assumed that it {where}.", self._told.place
            )
        self.containers.let_go(move)
        self.containers.take_off(name)
        self.containers.part(name)
        self.routes.bound_for.pop(name, None)

    def _where(self, move: Move) -> str:
        if (slot := self.containers.slot_of.get(move.id)) is not None:
            return f"lies in slot {slot[1]} of {slot[0]}"
        return f"is aboard {move.on_vehicle}" if move.on_vehicle else f"is with {self.holder_of(move)}"

    def _is_unscheduled(self, name: str) -> bool:
        if (stopped := self.ledger.stopped()) not in self._unscheduled_without:
            self._unscheduled_without[stopped] = self.unscheduled()
        return name in self.set_aside or name in self._unscheduled_without[stopped]

    @cached_property
    def _posed_twins(self) -> Collection[str]:
        return self.problem.twins()

    @cached_property
    def _sequences(self) -> Sequences:
        return Sequences(self.moves.values())

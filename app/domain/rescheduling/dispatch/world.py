"""A dispatch terminal at `now`, and what each event does to it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from app.domain import limits
from app.domain.dispatch.problem import DispatchProblem, Move, Vehicle, YardTask
from app.domain.rescheduling.dispatch.unscheduled import find_unscheduled
from app.domain.rescheduling.dispatch.whereabouts import Whereabouts
from app.domain.rescheduling.editing import refusal, revised
from app.domain.rescheduling.events import Position
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.records import Unscheduled
from app.domain.rescheduling.world import World, with_originals

# What a move cannot change once its container has been fetched, beside the crane that gives it.
_SETTLED_FIELDS = ("type", "on_vehicle")
_LAST_SEQUENCE = 10**15


@dataclass
class Pending:
    """A handover or a yard task of the old plan that has not begun. A pickup is planned from its fetch on."""

    id: str
    action: Literal["pickup", "drop", "task"]
    crane: str
    vehicle: str | None
    planned_at: int
    start_at: int


class DispatchWorld(World):
    carrier_sort = "vehicle"

    def __init__(self, problem: DispatchProblem, carried: Carried, now: int) -> None:
        first_plan = not carried.machines
        super().__init__(carried, now, problem.origin)
        self.problem = problem
        self.cranes = {crane.id: crane for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.moves: dict[str, Move] = with_originals(problem.moves, carried.moves, Move)
        self.yard_tasks: dict[str, YardTask] = with_originals(problem.yard_tasks, carried.yard_tasks, YardTask)
        self.vehicles: dict[str, Vehicle] = with_originals(problem.vehicles, carried.vehicles, Vehicle)
        self.carriers = self.vehicles
        self.set_aside = self.moves.keys() - {move.id for move in problem.moves}
        self.set_aside |= self.yard_tasks.keys() - {task.id for task in problem.yard_tasks}
        self.holding = carried.holding
        self.whereabouts = Whereabouts(problem, self.ledger)
        self.pending: list[Pending] = []
        # The yard tasks whose `before` this request gives. If it cannot hold, that is the sender's fault.
        self._told_before: set[str] = set()
        self._unscheduled_without: dict[frozenset[str], Collection[str]] = {}
        if first_plan:
            self._open_ledger()

    def _open_ledger(self) -> None:
        self.ledger.vessels.update((vessel.id, vessel.finished_at) for vessel in self.problem.vessels)
        for crane in self.cranes.values():
            self.ledger.enrol(crane.id, crane.available_at, crane.out_of_service, crane.finished_at)
            self.carried.locked[crane.id] = [(name, "") for name in crane.locked]
            if crane.holding is not None:
                self.holding[crane.id] = crane.holding
        for vehicle in self.vehicles.values():
            self.ledger.enrol(vehicle.id, vehicle.available_at, vehicle.out_of_service)
            self.carried.locked[vehicle.id] = [(stop.move, stop.action) for stop in vehicle.locked]

    @cached_property
    def unnamed_vessel(self) -> str:
        """Only a vessel with a name can carry the work done on it, so the one without gets a name."""
        problem = self.problem
        taken = {crane.vessel for crane in problem.quay_cranes} | {move.vessel for move in problem.moves}
        taken |= {vessel.id for vessel in problem.vessels}
        name = "vessel"
        while name in taken:
            name += "'"
        return name

    def has(self, name: str) -> bool:
        return name in self.moves or name in self.yard_tasks

    def find(self, name: str) -> Move | YardTask:
        return self.yard_tasks.get(name) or super().find(name)

    def is_held(self, move: Move) -> bool:
        return self.holding.get(move.crane_for("pickup")) == move.id

    def steps_of(self, name: str) -> dict[str, bool]:
        if name in self.yard_tasks:
            return {"start_at": False}
        move = self.moves[name]
        aboard = move.on_vehicle is not None
        steps = {"fetch_at": aboard or self.is_held(move), "quay_at": False, "yard_at": False}
        return steps | {self.taking_step(name): aboard}

    def taking_step(self, name: str) -> str:
        return "yard_at" if name in self.moves and self.moves[name].type == "load" else "quay_at"

    def unscheduled(self, given_up: dict[str, Unscheduled] | None = None) -> dict[str, Unscheduled]:
        return find_unscheduled(self.as_problem(), self.ledger.stopped(), given_up or {})

    def as_problem(self) -> DispatchProblem:
        """All the work that is left, with all equipment in service and nothing locked."""
        cleared = {"locked": [], "out_of_service": False}
        cranes = {name: revised(c, holding=self.holding.get(name), **cleared) for name, c in self.cranes.items()}
        return revised(
            self.problem,
            quay_cranes=[cranes[crane.id] for crane in self.problem.quay_cranes],
            yard_cranes=[cranes[crane.id] for crane in self.problem.yard_cranes],
            vehicles=[revised(vehicle, **cleared) for vehicle in self.vehicles.values()],
            moves=list(self.moves.values()),
            yard_tasks=[self._with_live_before(task) for task in self.yard_tasks.values()],
        )

    def _with_live_before(self, task: YardTask) -> YardTask:
        """A task no longer precedes a move that has been removed, been sent to another crane or gone ahead of it."""
        if task.before is None or task.id in self._told_before:
            return task
        move = self.moves.get(task.before)
        if move is None or move.yard_crane != task.yard_crane or (move.type == "load" and self._has_begun(move)):
            task = self.yard_tasks[task.id] = revised(task, before=None)
        return task

    def locate(self, event: Position) -> None:
        if event.bay is not None:
            raise refusal("`bay` is for gantry cranes in a lane. Give `point` or `remaining_s`.", "bay")
        if event.point is not None and event.equipment not in self.vehicles:
            raise refusal("`point` is for vehicles. For a crane, give `remaining_s`.", "point")
        self.whereabouts.measure(event)

    def add_move(self, data: dict[str, Any]) -> None:
        move = self.read_new_work(Move, data, "move", "moves")
        self.moves[move.id] = self._in_sequence(move)

    def add_yard_task(self, data: dict[str, Any]) -> None:
        task = self.read_new_work(YardTask, data, "yard_task", "yard_tasks")
        self.yard_tasks[task.id] = task
        self._told_before.add(task.id)

    def add_vehicle(self, data: dict[str, Any]) -> None:
        vehicle = self.read(Vehicle, data, "vehicle", "vehicles")
        if vehicle.id in self.ledger.machines:
            raise refusal(f"The plan already has {vehicle.id}.", "vehicle", "id")
        if vehicle.locked:
            raise refusal("A vehicle that joins has no locked stops. Pin moves to it instead.", "vehicle", "locked")
        if vehicle.location not in self.problem.travel.index:
            raise refusal(f"The location {vehicle.location} has no travel times.", "vehicle", "location")
        if len(self.vehicles) >= limits.VEHICLES:
            raise refusal(f"The plan would have more than the limit of {limits.VEHICLES:,} vehicles.", "vehicle")
        self.vehicles[vehicle.id] = vehicle
        self.whereabouts.place[vehicle.id] = vehicle.location
        self.ledger.enrol(vehicle.id, vehicle.available_at, vehicle.out_of_service)

    def change(self, work: Move | YardTask, changes: dict[str, Any]) -> None:
        if isinstance(work, YardTask):
            self.yard_tasks[work.id] = self.patched(work, changes, "yard_tasks")
            if "before" in changes:
                self._told_before.add(work.id)
            return
        move = self.patched(work, changes, "moves")
        if self._has_begun(work):
            self._change_begun(work, move)
        if move.quay_crane != work.quay_crane:
            del self.moves[move.id]  # it goes last in list order too
            if "sequence" not in changes:
                move = revised(move, sequence=None)
        self.moves[move.id] = self._in_sequence(move)

    def _change_begun(self, old: Move, new: Move) -> None:
        giver = "quay_crane" if old.type == "discharge" else "yard_crane"
        changed = [name for name in (*_SETTLED_FIELDS, giver) if getattr(old, name) != getattr(new, name)]
        if not changed:
            return
        if not self._is_unscheduled(old.id):
            raise refusal(f"{old.id} has begun, so its `{changed[0]}` can no longer change.", "changes", changed[0])
        # The TOS has recovered the container by its own means, and says where it is now.
        self._let_go(old)
        self.ledger.begun.pop(old.id, None)

    def remove(self, name: str) -> None:
        if self.yard_tasks.pop(name, None):
            return
        move = self.moves[name]
        if self._has_begun(move) and not self._is_unscheduled(name):
            where = f"is aboard {move.on_vehicle}" if move.on_vehicle else f"is with {move.crane_for('pickup')}"
            raise refusal(f"{name} {where}, and work begun is never undone.", "move_id")
        self._let_go(move)
        self.ledger.begun.pop(name, None)
        del self.moves[name]

    def _has_begun(self, move: Move) -> bool:
        return move.on_vehicle is not None or self.is_held(move)

    def _is_unscheduled(self, name: str) -> bool:
        if (stopped := self.ledger.stopped()) not in self._unscheduled_without:
            self._unscheduled_without[stopped] = self.unscheduled()
        return name in self.set_aside or name in self._unscheduled_without[stopped]

    def _let_go(self, move: Move) -> None:
        if self.is_held(move):
            del self.holding[move.crane_for("pickup")]

    @cached_property
    def _last_sequence(self) -> dict[str, int]:
        last: dict[str, int] = {}
        for move in self.moves.values():
            if move.sequence is not None:
                last[move.quay_crane] = max(move.sequence, last.get(move.quay_crane, move.sequence))
        return last

    def _in_sequence(self, move: Move) -> Move:
        last = self._last_sequence.get(move.quay_crane)
        if move.sequence is None and last is not None:
            move = revised(move, sequence=min(last + 1, _LAST_SEQUENCE))
        if move.sequence is not None:
            self._last_sequence[move.quay_crane] = move.sequence if last is None else max(last, move.sequence)
        return move

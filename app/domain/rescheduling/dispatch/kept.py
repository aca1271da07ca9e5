"""The old work queues as far as they still fit."""

from collections import defaultdict
from typing import Any, cast

from app.domain.dispatch.offers import Offer, Offers, stacks_of
from app.domain.dispatch.problem import Crane, DispatchProblem, Move, QuayCrane, Stop, YardTask
from app.domain.dispatch.solution import (
    ChargeStop,
    CraneQueue,
    DispatchSolution,
    PlannedMove,
    PlannedTask,
    Step,
    VehicleQueue,
)
from app.domain.dispatch.twins import lifted_with
from app.domain.dispatch.untimed_state import may_carry
from app.domain.rescheduling.dispatch.pending import Pending, Queues
from app.domain.rescheduling.dispatch.routes import GIVING
from app.domain.rescheduling.dispatch.sites import location_of
from app.domain.rescheduling.editing import revised


def kept_queues(problem: DispatchProblem, pending: list[Pending]) -> Queues:
    fit = _Fit(problem, pending)
    queues: Queues = defaultdict(list)
    for step in pending:
        if fit.for_its_crane(step):
            queues[step.crane].append(step)
        if step.vehicle is not None and fit.for_its_vehicle(step, step.vehicle):
            queues[step.vehicle].append(step)
    twins = lifted_with(problem)
    for crane in (*problem.quay_cranes, *problem.yard_cranes):
        if crane.holding is not None:
            twin = twins.get(crane.holding) if isinstance(crane, QuayCrane) else None
            _put_first(queues[crane.id], {crane.holding, twin.id} if twin else {crane.holding})
    return queues


def _put_first(queue: list[Pending], held: set[str]) -> None:
    queue.sort(key=lambda step: step.id not in held)


def _is_at_quay(move: Move, step: Pending) -> bool:
    return (move.type == "discharge") == (step.action in GIVING)


class _Fit:
    """Whether a problem still has a step of the old plan, and lets the same equipment make it."""

    def __init__(self, problem: DispatchProblem, pending: list[Pending]) -> None:
        self._moves = {move.id: move for move in problem.moves}
        self._tasks = {task.id: task for task in problem.yard_tasks}
        self._fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self._buffered = {crane.id for crane in (*problem.quay_cranes, *problem.yard_cranes) if crane.buffer}
        self._chargers = {charger.id for charger in problem.chargers if not charger.out_of_service}
        self._picked_up = {step.id for step in pending if step.action == "pickup"}
        self._offers = Offers(problem) if problem.has_choices else None

    def for_its_crane(self, step: Pending) -> bool:
        if step.action == "task":
            return step.id in self._tasks and self._is_at_its_stack(self._tasks[step.id], step)
        if step.action == "charge" or not step.crane or (move := self._moves.get(step.id)) is None:
            return False
        if (step.vehicle is None) != (step.crane in self._buffered) or (step.action in GIVING and move.given):
            return False
        return move.quay_crane == step.crane if _is_at_quay(move, step) else self._is_at_its_stack(move, step)

    def _is_at_its_stack(self, work: Move | YardTask, step: Pending) -> bool:
        if self._offers is None:
            return work.yard_crane == step.crane
        return Offer(step.stack, step.crane) in self._offers.of(work) and stacks_of(work)[step.stack].bay == step.bay

    def for_its_vehicle(self, step: Pending, name: str) -> bool:
        if (vehicle := self._fleet.get(name)) is None:
            return False
        if step.action == "charge":
            return step.crane in self._chargers and not vehicle.out_of_service
        if (move := self._moves.get(step.id)) is None or not move.drop_to_come:
            return False
        if move.on_vehicle is not None:
            return step.action == "drop" and move.on_vehicle == name
        return move.id in self._picked_up and may_carry(vehicle, move)


def as_solution(problem: DispatchProblem, queues: Queues) -> DispatchSolution:
    """The queues, with no times but those of the charges."""
    cranes = [_crane_queue(crane, queues[crane.id], with_steps=False) for crane in problem.quay_cranes]
    cranes += [_crane_queue(crane, queues[crane.id], bool(problem.yard_tasks)) for crane in problem.yard_cranes]
    vehicles = [VehicleQueue(id=each.id, stops=list(map(_stop, queues[each.id]))) for each in problem.vehicles]
    return DispatchSolution(cranes=cranes, vehicles=vehicles)


def with_old_times(problem: DispatchProblem, queues: Queues, solution: DispatchSolution) -> DispatchSolution:
    """For queues that can no longer be timed, the old times still show which order was meant."""
    fields: dict[str, dict[str, Any]] = defaultdict(dict)
    for move in problem.moves:
        if move.in_slot is not None:
            fields[move.id][f"{move.in_slot.side}_slot"] = move.in_slot.slot
    _note_cranes(problem, queues, fields)
    _note_vehicles(problem, queues, fields)
    moves = [PlannedMove(id=move.id, **fields[move.id]) for move in problem.moves if move.id in fields]
    tasks = [PlannedTask(id=task.id, **fields[task.id]) for task in problem.yard_tasks if task.id in fields]
    return revised(solution, moves=moves, yard_tasks=tasks)


def _note_cranes(problem: DispatchProblem, queues: Queues, fields: dict[str, dict[str, Any]]) -> None:
    for side, cranes in (("quay", problem.quay_cranes), ("yard", problem.yard_cranes)):
        names_site = side == "yard" and problem.has_choices
        for crane in cranes:
            for step in queues[crane.id]:
                own = fields[step.id]
                own["start_at" if step.action == "task" else f"{side}_at"] = step.start_at
                if crane.buffer is not None and step.slot in crane.buffer.open_slots:
                    own.setdefault(f"{side}_slot", step.slot)
                if names_site:
                    own["yard_crane"] = crane.id
                if names_site and step.action != "task":
                    own["stack"] = step.stack


def _note_vehicles(problem: DispatchProblem, queues: Queues, fields: dict[str, dict[str, Any]]) -> None:
    moves = {move.id: move for move in problem.moves}
    buffered = {crane.id for crane in (*problem.quay_cranes, *problem.yard_cranes) if crane.buffer}
    has_choices = problem.has_choices
    for vehicle in problem.vehicles:
        for step in (step for step in queues[vehicle.id] if step.action != "charge"):
            own = fields[step.id]
            own["vehicle"] = vehicle.id
            if step.crane in buffered:
                own[f"{step.action}_at"] = step.start_at
            elif step.location is not None and _has_location(moves[step.id], step):
                own["yard_at"] = step.start_at
                if has_choices:
                    own["stack"] = step.stack


def _has_location(move: Move, step: Pending) -> bool:
    return step.location in map(location_of, stacks_of(move)[step.stack : step.stack + 1])


def _crane_queue(crane: Crane, steps: list[Pending], with_steps: bool) -> CraneQueue:
    queue = CraneQueue(id=crane.id, moves=[step.id for step in steps if step.action != "task"])
    if with_steps:
        queue.steps = [Step(type="yard_task" if step.action == "task" else "move", id=step.id) for step in steps]
    return queue


def _stop(step: Pending) -> Stop | ChargeStop:
    if step.action != "charge":
        return Stop(move=step.id, action=cast(Any, step.action))
    return ChargeStop(action="charge", charger=step.crane, start_at=step.start_at, end_at=step.start_at + step.charge_s)

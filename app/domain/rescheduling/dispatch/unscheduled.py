"""Finds the work that can no longer be done, and all that it blocks."""

from collections import defaultdict
from collections.abc import Collection

from app.domain.dispatch.faults import largest_load_by_crane
from app.domain.dispatch.problem import DispatchProblem, Move, Vehicle
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.dispatch.rehearsal import may_carry
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.records import Unscheduled


def find_unscheduled(
    problem: DispatchProblem, stopped: Collection[str], given_up: dict[str, Unscheduled]
) -> dict[str, Unscheduled]:
    """`problem` holds all the work, and `stopped` the equipment that is out of service."""
    found = dict(given_up)
    while True:
        fleet = {vehicle.id: vehicle for vehicle in usable_fleet(problem, stopped, found)}
        largest = largest_load_by_crane(revised(problem, vehicles=list(fleet.values())))
        before = set(found)
        for move in problem.moves:
            if move.id not in found and (entry := _own_obstacle(move, stopped, fleet, largest)):
                found[move.id] = entry
        _block_later_moves(problem, found)
        # A container that stays aboard takes room on its vehicle, which may leave other moves without one.
        if not any(move.on_vehicle and move.id in found and move.id not in before for move in problem.moves):
            break
    for task in problem.yard_tasks:
        if task.yard_crane in stopped:
            found[task.id] = _crane_out(task.id, task.yard_crane)
    return found


def usable_fleet(problem: DispatchProblem, stopped: Collection[str], unscheduled: Collection[str]) -> list[Vehicle]:
    """The vehicles, less the room that unscheduled containers take on them."""
    stuck: dict[str | None, list[Move]] = defaultdict(list)
    for move in problem.moves:
        if move.id in unscheduled:
            stuck[move.on_vehicle].append(move)
    return [_usable(vehicle, stuck[vehicle.id], vehicle.id in stopped) for vehicle in problem.vehicles]


def _usable(vehicle: Vehicle, stuck: list[Move], stopped: bool) -> Vehicle:
    containers, teu = vehicle.max_containers - len(stuck), vehicle.capacity_teu - sum(move.teu for move in stuck)
    if stopped or containers < 1 or teu < 1:
        return revised(vehicle, out_of_service=True)
    return revised(vehicle, max_containers=containers, capacity_teu=teu) if stuck else vehicle


def _crane_out(name: str, crane: str) -> Unscheduled:
    return Unscheduled(id=name, code="crane_out_of_service", reason=f"{name} needs {crane}, which is out of service.")


def _own_obstacle(
    move: Move, stopped: Collection[str], fleet: dict[str, Vehicle], largest: dict[str, int]
) -> Unscheduled | None:
    name = move.id
    if move.on_vehicle in stopped:
        reason = f"{name} is stranded on {move.on_vehicle}, which is out of service."
        return Unscheduled(id=name, code="stranded", reason=reason)
    for crane in (move.crane_for("drop"),) if move.on_vehicle else (move.quay_crane, move.yard_crane):
        if crane in stopped:
            return _crane_out(name, crane)
    if move.on_vehicle is not None:
        return None
    if move.pinned_to in fleet and not may_carry(fleet[move.pinned_to], move):
        state = "is out of service" if move.pinned_to in stopped else "has an unscheduled container aboard"
        return Unscheduled(id=name, code="pinned", reason=f"{name} is pinned to {move.pinned_to}, which {state}.")
    if largest.get(move.quay_crane, move.teu) < move.teu:
        reason = f"No vehicle in service for {move.quay_crane} has room for {name}."
        return Unscheduled(id=name, code="no_vehicle", reason=reason)
    return None


def _block_later_moves(problem: DispatchProblem, found: dict[str, Unscheduled]) -> None:
    """Stowage order is never skipped, and a quay crane cannot put back what it holds."""
    rank, held = quay_ranks(problem), {crane.holding for crane in problem.quay_cranes}
    to_come = [move for move in problem.moves if move.on_vehicle is None or move.type == "load"]
    blockers: dict[str, str] = {}
    for move in sorted(to_come, key=lambda move: (rank[move.id], move.id not in held)):
        name, blocker = move.id, blockers.get(move.quay_crane)
        if name in found:
            blockers.setdefault(move.quay_crane, name)
        elif blocker is not None and (rank[name] > rank[blocker] or blocker in held):
            reason = f"{move.quay_crane} must do {blocker} before {name}, and {blocker} is unscheduled."
            found[name] = Unscheduled(id=name, code="blocked", reason=reason, blocked_by=blocker)

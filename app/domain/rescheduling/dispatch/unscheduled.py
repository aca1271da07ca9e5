"""Finds the work that can no longer be done, and all that it blocks."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache, partial

from app.domain.dispatch.faults import largest_load_by_crane
from app.domain.dispatch.problem import DispatchProblem, Move, Vehicle
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.dispatch.twins import lifted_with
from app.domain.dispatch.untimed_state import may_carry
from app.domain.rescheduling.dispatch.access import Access, crane_out, work_in_yard
from app.domain.rescheduling.dispatch.held_back import twins_held_back, without_a_slot
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.records import Unscheduled
from app.domain.rescheduling.yard.unscheduled import blocked_by

_VEHICLES_NAMED = 3


def find_unscheduled(
    problem: DispatchProblem,
    stopped: Collection[str],
    given_up: dict[str, Unscheduled],
    usual: Mapping[str, int] | None = None,
    cut_off: Mapping[str, str | None] | None = None,
) -> dict[str, Unscheduled]:
    """`problem` holds all the work, and `stopped` the equipment that is out of service.

    `usual` has the stacks of the old plan, and `cut_off` the tasks that a breakdown has cut off, with their `before`.
    """
    access = Access(problem, stopped)
    found = {task.id: entry for task in problem.yard_tasks if (entry := access.obstacle(task))} | given_up
    _find_moves(problem, stopped, access, cut_off or {}, found)
    if any(lane.zoning == "fixed" for lane in problem.lanes):
        _, left_out = access.share_out((work for work in work_in_yard(problem) if work.id not in found), usual or {})
        if left_out:
            found.update((entry.id, entry) for entry in left_out)
            _find_moves(problem, stopped, access, cut_off or {}, found)
    return found


def _find_moves(
    problem: DispatchProblem,
    stopped: Collection[str],
    access: Access,
    cut_off: Mapping[str, str | None],
    found: dict[str, Unscheduled],
) -> None:
    """Add the moves that cannot be done, given what was `found` before."""
    awaited = {task.before: task.id for task in problem.yard_tasks if task.id in found}
    awaited.update((before, task) for task, before in cut_off.items())
    twins = lifted_with(problem)
    shortage = cache(partial(_shortage, problem.vehicles, stopped))
    while True:
        fleet = {vehicle.id: vehicle for vehicle in usable_fleet(problem, stopped, found)}
        largest = largest_load_by_crane(revised(problem, vehicles=list(fleet.values())))
        before = set(found)
        for move in problem.moves:
            if move.id in found:
                continue
            if entry := _own_obstacle(move, stopped, fleet, access):
                found[move.id] = entry
            elif move.id in awaited and move.yard_to_come:
                found[move.id] = blocked_by(move.id, awaited[move.id])
            elif move.pickup_to_come and largest.get(move.quay_crane, move.teu) < move.teu:
                found[move.id] = _no_vehicle(move, *shortage(move.quay_crane, move.teu))
        found.update(twins_held_back(twins, fleet.values(), found))
        found.update(without_a_slot(problem, access, found))
        _block_later_moves(problem, found)
        # A container that stays aboard or in a slot takes room, and a twin holds the other back.
        if not any(m.id not in before and (m.given or m.id in twins) for m in problem.moves if m.id in found):
            return


def usable_fleet(problem: DispatchProblem, stopped: Collection[str], unscheduled: Collection[str]) -> list[Vehicle]:
    """The vehicles, less the room that unscheduled containers take on them."""
    stuck: dict[str | None, list[Move]] = defaultdict(list)
    delivering = set()
    for move in problem.moves:
        if move.id in unscheduled:
            stuck[move.on_vehicle].append(move)
        else:
            delivering.add(move.on_vehicle)
    return [_usable(each, stuck[each.id], each.id in stopped, each.id in delivering) for each in problem.vehicles]


def _usable(vehicle: Vehicle, stuck: list[Move], stopped: bool, is_delivering: bool) -> Vehicle:
    """With a container that stays aboard, a battery cannot be charged, so its vehicle takes on no more work."""
    if stopped:
        return revised(vehicle, out_of_service=True, full_of=[])
    if not stuck:
        return vehicle
    containers = vehicle.max_containers - len(stuck)
    teu = vehicle.capacity_teu - sum(move.teu for move in stuck)
    if containers < 1 or teu < 1 or (vehicle.battery and not is_delivering):
        return revised(vehicle, out_of_service=True, full_of=[move.id for move in stuck])
    battery = vehicle.battery and revised(vehicle.battery, empty_kw=vehicle.battery.loaded_kw)
    return revised(vehicle, max_containers=containers, capacity_teu=teu, battery=battery)


def _own_obstacle(
    move: Move, stopped: Collection[str], fleet: dict[str, Vehicle], access: Access
) -> Unscheduled | None:
    name = move.id
    if move.on_vehicle in stopped:
        reason = f"{name} is stranded on {move.on_vehicle}, which is out of service."
        remedy = f"Restore {move.on_vehicle}, or recover the container and then change or remove its move."
        return Unscheduled(id=name, code="stranded", reason=reason, remedy=remedy)
    if move.quay_crane in stopped and move.quay_to_come:
        return crane_out(name, move.quay_crane)
    if stopped and move.yard_to_come and (entry := access.obstacle(move)):
        return entry
    if not move.pickup_to_come:
        return None
    if move.pinned_to in fleet and not may_carry(fleet[move.pinned_to], move):
        state = "is out of service" if move.pinned_to in stopped else "has an unscheduled container aboard"
        reason = f"{name} is pinned to {move.pinned_to}, which {state}."
        return Unscheduled(id=name, code="pinned", reason=reason, remedy=f"Release the move from {move.pinned_to}.")
    return None


def _no_vehicle(move: Move, cause: str, remedy: str) -> Unscheduled:
    return Unscheduled(id=move.id, code="no_vehicle", reason=f"No vehicle can carry {move.id}: {cause}.", remedy=remedy)


def _shortage(vehicles: list[Vehicle], stopped: Collection[str], crane: str, teu: int) -> tuple[str, str]:
    """Why no vehicle has room for such a container, and the remedy. `vehicles` are as the TOS knows them."""
    pool = [vehicle for vehicle in vehicles if vehicle.quay_cranes is None or crane in vehicle.quay_cranes]
    if not pool:
        return f"none has {crane} in its pool", f"Add a vehicle for {crane}."
    fitting = [vehicle.id for vehicle in pool if vehicle.capacity_teu >= teu]
    if not fitting:
        return f"those for {crane} are too small for {teu} TEU", f"Add a vehicle for {crane} that takes {teu} TEU."
    broken = [name for name in fitting if name in stopped]
    full = [name for name in fitting if name not in stopped]
    causes = []
    remedies = []
    if broken:
        causes.append(f"{_are(broken)} out of service")
        remedies.append(f"restore {_listed(broken, 'or')}")
    if full:
        causes.append(f"{_are(full)} full of blocked containers")
        remedies.append(f"clear what is aboard {_listed(full, 'or')}")
    if any(vehicle.id not in stopped and vehicle.capacity_teu < teu for vehicle in pool):
        causes.append(f"others are too small for {teu} TEU")
    if len(pool) < len(vehicles):
        causes.append(f"the rest do not have {crane} in their pool")
    remedy = f"{', '.join(remedies)}, or add a vehicle."
    return "; ".join(causes), remedy[0].upper() + remedy[1:]


def _are(names: list[str]) -> str:
    return f"{_listed(names, 'and')} {'are' if names[1:] else 'is'}"


def _listed(names: list[str], conjunction: str) -> str:
    if len(names) > _VEHICLES_NAMED + 1:
        names = [*names[:_VEHICLES_NAMED], f"{len(names) - _VEHICLES_NAMED:,} others"]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if names[1:] else names[0]


def _block_later_moves(problem: DispatchProblem, found: dict[str, Unscheduled]) -> None:
    """Stowage order is never skipped, and a quay crane cannot put back what it holds."""
    rank = quay_ranks(problem)
    held = {crane.holding for crane in problem.quay_cranes}
    to_come = [move for move in problem.moves if move.quay_to_come]
    held |= {other for name, other in problem.twins().items() if name in held}
    blockers: dict[str, str] = {}
    for move in sorted(to_come, key=lambda move: (rank[move.id], move.id not in held)):
        name = move.id
        blocker = blockers.get(move.quay_crane)
        if name in found:
            blockers.setdefault(move.quay_crane, name)
        elif blocker is not None and (rank[name] > rank[blocker] or blocker in held):
            reason = f"{move.quay_crane} must do {blocker} before {name}, and {blocker} is unscheduled."
            found[name] = Unscheduled(id=name, code="blocked", reason=reason, blocked_by=blocker)

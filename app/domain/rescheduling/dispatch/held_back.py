"""Moves that could be done by themselves, but for their twin or for want of a slot."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from app.domain.dispatch.problem import DispatchProblem, Move, Vehicle
from app.domain.dispatch.twin_faults import may_carry_twins
from app.domain.rescheduling.dispatch.access import Access
from app.domain.rescheduling.records import Unscheduled


def twins_held_back(
    twins: Mapping[str, Move], fleet: Collection[Vehicle], found: Collection[str]
) -> dict[str, Unscheduled]:
    """Only the TOS can say that twins are to go one by one."""
    held_back: dict[str, Unscheduled] = {}
    for name, twin in twins.items():
        if name in found or twin.id not in twins:
            continue
        move = twins[twin.id]
        parting = f"set `twin_with` of {name} to `null`"
        if twin.id in found or twin.id in held_back:
            reason = f"{name} is lifted with its twin {twin.id}, which is unscheduled."
            remedy = f"Deal with {twin.id}, or {parting}."
            held_back[name] = Unscheduled(id=name, code="blocked", reason=reason, remedy=remedy, blocked_by=twin.id)
        elif move.pickup_to_come and not any(may_carry_twins(vehicle, move, twin) for vehicle in fleet):
            reason = f"No vehicle in service may carry both {name} and its twin {twin.id}."
            remedy = f"Restore or add a vehicle that takes two containers, or {parting}."
            held_back[name] = Unscheduled(id=name, code="no_vehicle", reason=reason, remedy=remedy)
    return held_back


def without_a_slot(problem: DispatchProblem, access: Access, found: Collection[str]) -> dict[str, Unscheduled]:
    """The moves that have to pass through a buffer which unscheduled containers fill."""
    if not (full := _full_buffers(problem, found)):
        return {}
    blocked = {}
    for move in problem.moves:
        if move.id not in found and (crane := _full_buffer_ahead(move, access, full)):
            reason = f"{move.id} needs a slot of {crane}, and containers that are not scheduled fill them all."
            remedy = f"Free a slot of {crane}."
            blocked[move.id] = Unscheduled(
                id=move.id, code="blocked", reason=reason, remedy=remedy, blocked_by=full[crane]
            )
    return blocked


def _full_buffers(problem: DispatchProblem, found: Collection[str]) -> dict[str | None, str | None]:
    """By crane, one of the containers, if the plan knows any of them."""
    stuck: dict[str | None, dict[int, str]] = defaultdict(dict)
    for move in problem.moves if found else ():
        if move.in_slot is not None and move.id in found:
            stuck[move.quay_crane if move.in_slot.side == "quay" else move.yard_crane][move.in_slot.slot] = move.id
    return {
        crane.id: min(stuck[crane.id].values(), default=None)
        for crane in (*problem.quay_cranes, *problem.yard_cranes)
        if crane.buffer and all(number in stuck[crane.id] for number in crane.buffer.open_slots)
    }


def _full_buffer_ahead(move: Move, access: Access, full: Collection[str | None]) -> str | None:
    side = move.in_slot and move.in_slot.side
    if move.quay_to_come and side != "quay" and move.quay_crane in full:
        return move.quay_crane
    if not move.yard_to_come or side == "yard":
        return None
    cranes = [stack.yard_crane for stack in move.stacks if access.obstacle_at(move.id, stack) is None]
    return cranes[0] if cranes and all(crane in full for crane in cranes) else None

"""All the work that is left as one problem, with all equipment in service and free of locks and zones."""

from typing import TYPE_CHECKING, Any

from app.domain.dispatch.buffers import BusySlot
from app.domain.dispatch.choices import at_stack
from app.domain.dispatch.faults import are_apart
from app.domain.dispatch.problem import Crane, DispatchProblem, Move, YardTask
from app.domain.rescheduling.dispatch.pins import with_their_holders
from app.domain.rescheduling.dispatch.sequence import with_held_first
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.journal import PARTED

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.world import DispatchWorld


def whole_problem(world: "DispatchWorld") -> DispatchProblem:
    problem = world.problem
    holders = {name: crane for crane, name in world.holding.items() if crane in world.sites.gantries}
    moves = with_their_holders(world.in_list_order(), holders)
    if world.containers.slot_of or world.containers.twins:
        moves = [_as_it_stands(world, move) for move in moves]
    return revised(
        problem,
        quay_cranes=[_crane(world, crane) for crane in problem.quay_cranes],
        yard_cranes=[_crane(world, crane) for crane in problem.yard_cranes],
        vehicles=[revised(vehicle, **_cleared(world, vehicle.id)) for vehicle in world.vehicles.values()],
        chargers=[revised(charger, out_of_service=False) for charger in problem.chargers],
        moves=with_held_first(moves, [*world.holding.values(), *world.containers.held_twins.values()]),
        yard_tasks=[_with_live_before(world, task) for task in world.yard_tasks.values()],
    )


def _cleared(world: "DispatchWorld", name: str) -> dict[str, Any]:
    return {"locked": [], "out_of_service": False, "breaks": world.ledger.machines[name].breaks}


def _crane(world: "DispatchWorld", crane: Crane) -> Crane:
    changes = _cleared(world, crane.id) | {"holding": world.holding.get(crane.id)}
    if crane.id in world.sites.gantries:
        changes |= {"bay": world.sites.bay_of(crane.id), "zone": None}
    if crane.buffer is not None:
        given = world.carried.busy_slots.get(crane.id, {}).items()
        busy = [BusySlot(slot=n, until=until) for n, until in given if not world.containers.in_slot[crane.id, n]]
        changes["buffer"] = revised(crane.buffer, busy=busy)
    return revised(crane, **changes)


def _as_it_stands(world: "DispatchWorld", move: Move) -> Move:
    if move.twin_with is not None and move.id not in world.told_twins and not _is_still_a_twin(world, move):
        move = revised(move, twin_with=None)
    if move.in_slot is None:
        return move
    drop = world.journal.steps.get((move.id, "drop"))
    if move.in_slot.side == "yard" and drop is not None and (move.other_stacks or drop.crane != move.yard_crane):
        place = {"yard_crane": drop.crane, "lane": None, "bay": None, "yard_location": None}
        move = revised(at_stack(move, drop.stack), **place, other_stacks=[])
    ready_at = world.containers.ready_at(move)
    return move if ready_at == move.ready_at else revised(move, ready_at=ready_at)


def _is_still_a_twin(world: "DispatchWorld", move: Move) -> bool:
    """Whether a step is left that the two are to share."""
    twin = world.moves.get(move.twin_with or "")
    if twin is None or world.journal.reported(move.id, PARTED):
        return False
    return all(each.type == "load" or each.pickup_to_come for each in (move, twin))


def _with_live_before(world: "DispatchWorld", task: YardTask) -> YardTask:
    """A task no longer precedes a move that has been removed, been sent elsewhere or gone ahead of it."""
    if task.before is None or task.id in world.told_before:
        return task
    move = world.moves.get(task.before)
    has_gone_ahead = move is not None and move.type == "load" and world.has_begun(move.id, "fetch")
    if move is None or has_gone_ahead or are_apart(task, _as_it_stands(world, move)):
        # It keeps its place for as long as the move's start may yet be taken back.
        if move is None and task.before not in world.journal.finished:
            world.yard_tasks[task.id] = revised(task, before=None)
        return revised(task, before=None)
    return task

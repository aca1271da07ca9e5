"""What can be wrong with buffers, and with the containers that lie in them."""

from collections.abc import Iterator

from app.domain.dispatch.problem import Crane, DispatchProblem, Move
from app.domain.errors import Fault, fault


def buffer_faults(problem: DispatchProblem) -> Iterator[Fault]:
    for side, cranes in (("quay_cranes", problem.quay_cranes), ("yard_cranes", problem.yard_cranes)):
        for i, crane in enumerate(cranes):
            yield from (each.under(side, i, "buffer") for each in _faults_of_buffer(crane))


def _faults_of_buffer(crane: Crane) -> Iterator[Fault]:
    if crane.buffer is None:
        return
    if crane.lane is not None:
        yield fault(f"{crane.id} meets vehicles at the bays of lane {crane.lane}, so it has no `buffer`.")
    listed = set()
    for i, busy in enumerate(crane.buffer.busy):
        if busy.slot > crane.buffer.slots:
            yield fault(_no_such_slot(crane, busy.slot), "busy", i, "slot")
        elif busy.slot in listed:
            yield fault(f"Slot {busy.slot} is listed more than once.", "busy", i, "slot")
        listed.add(busy.slot)


def in_slot_faults(problem: DispatchProblem) -> Iterator[Fault]:
    if not (lying := [(i, move, move.in_slot) for i, move in enumerate(problem.moves) if move.in_slot]):
        return
    cranes: dict[str | None, Crane] = {crane.id: crane for crane in (*problem.quay_cranes, *problem.yard_cranes)}
    twins = problem.twins()
    holds: dict[tuple[str | None, int], str] = {}
    for i, move, slot in lying:
        name = move.quay_crane if slot.side == "quay" else move.yard_crane
        if name is not None and name not in cranes:
            continue  # named already
        if found := _misplaced(move, cranes.get(name), slot.side, slot.slot):
            yield found.under("moves", i)
            continue
        other = holds.setdefault((name, slot.slot), move.id)
        if other != move.id and not (slot.side == "quay" and twins.get(other) == move.id):
            yield fault(f"Slot {slot.slot} of {name} holds {other} already.", "moves", i, "in_slot", "slot")


def _misplaced(move: Move, crane: Crane | None, side: str, number: int) -> Fault | None:
    if move.on_vehicle is not None:
        return fault(f"{move.id} cannot lie in a slot and be aboard {move.on_vehicle} at once.", "in_slot")
    if crane is None or crane.buffer is None:
        owner = f"The stack of {move.id}" if crane is None else crane.id
        return fault(f"{owner} has no `buffer`, so there is no slot to lie in.", "in_slot")
    if number > crane.buffer.slots:
        return fault(_no_such_slot(crane, number), "in_slot", "slot")
    if any(busy.slot == number for busy in crane.buffer.busy):
        return fault(f"Slot {number} of {crane.id} is `busy` with another container.", "in_slot", "slot")
    if side == "yard" and move.other_stacks:
        return fault(f"{move.id} lies in a slot of {crane.id}, so its stack is settled.", "other_stacks")
    return None


def _no_such_slot(crane: Crane, number: int) -> str:
    assert crane.buffer is not None
    return f"There is no slot {number}: the buffer of {crane.id} has {crane.buffer.slots}."

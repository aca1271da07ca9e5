"""When the slots of buffers are free, and how a posed problem says so."""

from collections.abc import Collection

from app.domain import limits
from app.domain.dispatch.buffers import BusySlot
from app.domain.dispatch.problem import Crane, DispatchProblem, Move
from app.domain.rescheduling.dispatch.containers import SlotKey
from app.domain.rescheduling.dispatch.state import DispatchState
from app.domain.rescheduling.editing import revised


def worked_until(state: DispatchState, slot: SlotKey) -> int:
    """The end of the last handover at a slot. It is read from the machines, so that their delays count."""
    crane, number = slot
    at_slot = (m for m in state.ledger.machines.values() if m.buffer == crane and m.last and m.last.slot == number)
    # A container that is seen to lie there shows that it is no longer as the first problem had it.
    given = 0 if state.containers.in_slot[slot] else state.carried.busy_slots.get(crane, {}).get(number, 0)
    return max([given, *(machine.handover_end for machine in at_slot)])


def free_slot(state: DispatchState, crane: str) -> int | None:
    """The empty one that is, or was, free first."""
    empty = [(crane, n) for n in range(1, state.buffers[crane].slots + 1) if not state.containers.in_slot[crane, n]]
    return min(empty, key=lambda slot: worked_until(state, slot), default=(crane, None))[1]


def with_slots_in_use(state: DispatchState, posed: DispatchProblem, unscheduled: Collection[str]) -> DispatchProblem:
    """A container that is still being put in its slot is not ready, and one that is unscheduled takes it for good."""
    if not state.buffers:
        return posed
    containers = state.containers

    def with_busy_slots(crane: Crane) -> Crane:
        if crane.buffer is None:
            return crane
        busy = []
        for number in range(1, crane.buffer.slots + 1):
            if lying := containers.in_slot[crane.id, number]:
                until = limits.INSTANT_S if all(name in unscheduled for name in lying) else 0
            else:
                until = worked_until(state, (crane.id, number))
            if until > state.now:
                busy.append(BusySlot(slot=number, until=until))
        return revised(crane, buffer=revised(crane.buffer, busy=busy))

    def once_in_its_slot(move: Move) -> Move:
        ready_at = worked_until(state, containers.slot_of[move.id])
        return revised(move, ready_at=ready_at) if ready_at > max(state.now, move.ready_at) else move

    return revised(
        posed,
        quay_cranes=list(map(with_busy_slots, posed.quay_cranes)),
        yard_cranes=list(map(with_busy_slots, posed.yard_cranes)),
        moves=[move if move.in_slot is None else once_in_its_slot(move) for move in posed.moves],
    )

"""A dispatch problem with another number of buffer slots at its cranes."""

from collections import defaultdict

from app.domain.dispatch.buffers import Buffer, Side
from app.domain.dispatch.problem import Crane, DispatchProblem, Move
from app.domain.rescheduling.editing import refusal, revised


def with_slots(problem: DispatchProblem, side: Side, wanted: int) -> DispatchProblem:
    """At every crane of one side, but those in a lane. The slots that are in use are numbered first."""
    numbers: dict[str | None, dict[int, int]] = defaultdict(dict)

    def renumbered(move: Move) -> Move:
        if move.in_slot is None or move.in_slot.side != side:
            return move
        at_crane = numbers[move.quay_crane if side == "quay" else move.yard_crane]
        slot = at_crane.setdefault(move.in_slot.slot, len(at_crane) + 1)
        return revised(move, in_slot=revised(move.in_slot, slot=slot))

    moves = list(map(renumbered, problem.moves))
    cranes = [
        crane if crane.lane else revised(crane, buffer=_buffer(crane, wanted, len(numbers[crane.id])))
        for crane in getattr(problem, f"{side}_cranes")
    ]
    return revised(problem, moves=moves, **{f"{side}_cranes": cranes})


def _buffer(crane: Crane, wanted: int, filled: int) -> Buffer | None:
    if filled > wanted:
        raise refusal(f"{crane.id} cannot do with {wanted} slots: containers already lie in {filled}.")
    if not wanted:
        return None
    if crane.buffer is None:
        return Buffer(slots=wanted, vehicle_s=crane.handover_s)
    free = range(filled + 1, wanted + 1)
    busy = [revised(each, slot=slot) for each, slot in zip(crane.buffer.busy, free, strict=False)]
    return revised(crane.buffer, slots=wanted, busy=busy)

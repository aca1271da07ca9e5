"""The slots that a schedule must name."""

from collections.abc import Iterator

from app.domain.dispatch.buffers import Buffer
from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.dispatch.queue_rules import broken
from app.domain.dispatch.solution import DispatchSolution
from app.domain.verdict import Violation


def _buffers(problem: DispatchProblem) -> dict[str | None, Buffer]:
    return {crane.id: crane.buffer for crane in (*problem.quay_cranes, *problem.yard_cranes) if crane.buffer}


def slots_needed(problem: DispatchProblem) -> set[tuple[str, str]]:
    """For a problem as chosen: each move, with each side on which it is in a slot or will be."""
    if not (buffers := _buffers(problem)):
        return set()
    return {
        (move.id, side)
        for move in problem.moves
        for side, crane, to_come in (
            ("quay", move.quay_crane, move.quay_to_come),
            ("yard", move.yard_crane, move.yard_to_come),
        )
        if crane in buffers and (to_come or _lies_in(move, side))
    }


def slot_violations(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[Violation]:
    """For a problem as chosen, and a solution that lists its moves."""
    buffers = _buffers(problem)
    planned_moves = [move for move in solution.moves if buffers or move.quay_slot or move.yard_slot]
    if not planned_moves:
        return
    moves = {move.id: move for move in problem.moves}
    needed = slots_needed(problem)
    for planned in planned_moves:
        move = moves[planned.id]
        for side, crane, number in (
            ("quay", move.quay_crane, planned.quay_slot),
            ("yard", move.yard_crane, planned.yard_slot),
        ):
            if detail := _misfit(move, side, number, buffers.get(crane), (move.id, side) in needed):
                yield broken("slot", detail, [move.id], filter(None, [crane]))


def _lies_in(move: Move, side: str) -> int | None:
    return move.in_slot.slot if move.in_slot and move.in_slot.side == side else None


def _misfit(move: Move, side: str, number: int | None, buffer: Buffer | None, needed: bool) -> str | None:
    field = f"`{side}_slot`"
    if buffer is None:
        return None if number is None else f"{move.id} has a {field}, but meets no buffer there."
    if (lies_in := _lies_in(move, side)) is not None:
        return None if number in (None, lies_in) else f"{move.id} lies in slot {lies_in}, but its {field} is {number}."
    if number is None:
        return f"{move.id} passes through a buffer, so it must name its {field}." if needed else None
    return f"{move.id} has {field} {number}, but the buffer has {buffer.slots}." if number > buffer.slots else None

"""What becomes of a quay crane's sequence when moves are added, or when it holds a container out of turn."""

from collections.abc import Collection, Iterable

from app.domain.dispatch.problem import Move
from app.domain.rescheduling.editing import revised

_LAST_SEQUENCE = 10**15


class Sequences:
    """The highest number that each quay crane's moves have had."""

    def __init__(self, moves: Iterable[Move]) -> None:
        self._last: dict[str, int] = {}
        for move in moves:
            if move.sequence is not None:
                self.numbered(move)

    def numbered(self, move: Move) -> Move:
        """A move without a number goes last, where its crane's moves have numbers."""
        last = self._last.get(move.quay_crane)
        if move.sequence is None and last is not None:
            move = revised(move, sequence=min(last + 1, _LAST_SEQUENCE))
        if move.sequence is not None:
            self._last[move.quay_crane] = move.sequence if last is None else max(last, move.sequence)
        return move


def skipped_for(moves: list[Move], held: Collection[str]) -> dict[str, Move]:
    """For each container that a quay crane holds out of sequence, the move that was to go first."""
    first: dict[str, Move] = {}
    for move in moves:
        ahead = first.get(move.quay_crane)
        if move.quay_to_come and (ahead is None or (move.sequence or 0) < (ahead.sequence or 0)):
            first[move.quay_crane] = move
    lifted = [move for move in moves if move.id in held and move.type == "discharge"]
    # Of twins, it is enough that one is due.
    in_turn = {move.quay_crane for move in lifted if _is_due(move, first[move.quay_crane])}
    return {move.id: first[move.quay_crane] for move in lifted if move.quay_crane not in in_turn}


def _is_due(move: Move, first: Move) -> bool:
    return move is first or (move.sequence is not None and move.sequence == first.sequence)


def with_held_first(moves: list[Move], held: Iterable[str]) -> list[Move]:
    """A quay crane cannot put back what it holds, so that goes ahead of any move that it has skipped."""
    skipped = skipped_for(moves, set(held))
    if not skipped:
        return moves
    ahead = [revised(move, sequence=skipped[move.id].sequence) for move in moves if move.id in skipped]
    return ahead + [move for move in moves if move.id not in skipped]

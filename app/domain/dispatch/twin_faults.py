"""What can be wrong with twins: the pair itself, where its containers are, and who could carry it."""

from collections import defaultdict
from collections.abc import Iterator

from app.domain.dispatch.problem import DispatchProblem, Move, Vehicle
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.dispatch.twins import lifted_with
from app.domain.dispatch.untimed_state import may_carry
from app.domain.errors import Fault, fault


def pairing_faults(problem: DispatchProblem) -> Iterator[Fault]:
    """Whether each `twin_with` names a move that the crane can lift with its own."""
    if not any(move.twin_with for move in problem.moves):
        return
    moves = {move.id: move for move in problem.moves}
    sequence = _Sequence(problem)
    partner: dict[str, str] = {}
    for i, move in enumerate(problem.moves):
        if move.twin_with is None or partner.get(move.id) == move.twin_with:
            continue
        other = moves.get(move.twin_with)
        if _is_past_quay(move) and (other is None or _is_past_quay(other)):
            continue
        if other is None:
            yield fault(f"There is no move {move.twin_with}.", "moves", i, "twin_with")
        elif detail := _mismatch(move, other, partner) or sequence.parts(move, other):
            yield fault(detail, "moves", i, "twin_with")
        if other is not None and other is not move and not {move.id, other.id} & partner.keys():
            partner |= {move.id: other.id, other.id: move.id}


def _is_past_quay(move: Move) -> bool:
    return move.type == "discharge" and not move.pickup_to_come


def _mismatch(move: Move, other: Move, partner: dict[str, str]) -> str | None:
    if other is move:
        return f"{move.id} cannot be its own twin."
    for each in (move, other):
        if each.id in partner:
            return f"{each.id} is the twin of {partner[each.id]} already."
        if each.length_ft != 20:
            return f"Twins are both 20 feet long, but {each.id} is {each.length_ft}."
    if move.type != other.type:
        return f"Twins go the same way, but {move.id} is a {move.type} and {other.id} a {other.type}."
    if move.quay_crane != other.quay_crane:
        return f"Twins have one quay crane, but {move.id} has {move.quay_crane} and {other.id} has {other.quay_crane}."
    return None


class _Sequence:
    """The quay cranes' ranks that are still to come, and the pairs that span two of them."""

    def __init__(self, problem: DispatchProblem) -> None:
        self._rank = quay_ranks(problem)
        self._at_rank: dict[str, dict[int, str]] = defaultdict(dict)
        for move in sorted(problem.moves, key=lambda move: self._rank[move.id]):
            if move.quay_to_come:
                self._at_rank[move.quay_crane].setdefault(self._rank[move.id], move.id)
        self._next = {
            (crane, low): high
            for crane, ranks in self._at_rank.items()
            for low, high in zip(ranks, list(ranks)[1:], strict=False)
        }
        self._spanned: dict[tuple[str, int], str] = {}

    def parts(self, move: Move, other: Move) -> str | None:
        """Why the sequence keeps a pair apart, if it does."""
        crane = move.quay_crane
        low, high = sorted((self._rank[move.id], self._rank[other.id]))
        if low == high or not (move.quay_to_come and other.quay_to_come):
            return None
        pair = f"{move.id} and {other.id}"
        if (following := self._next.get((crane, low), high)) != high:
            return (
                f"{pair} are not neighbours in the sequence of {crane}: {self._at_rank[crane][following]} is between."
            )
        if (first := self._spanned.setdefault((crane, low), pair)) != pair:
            return f"{crane} cannot keep its sequence with {pair} as twins, as {first} join the same two numbers."
        return None


def _pairs(problem: DispatchProblem, twins: dict[str, Move]) -> Iterator[tuple[int, Move, Move]]:
    """Each pair once, by the first of them to name the other."""
    seen = set()
    for i, move in enumerate(problem.moves if twins else ()):
        if move.twin_with is not None and move.id in twins and move.id not in seen:
            seen.add(twins[move.id].id)
            yield i, move, twins[move.id]


def twin_state_faults(problem: DispatchProblem) -> Iterator[Fault]:
    """For sound pairs: twins that are in different places, or tied to different vehicles."""
    if not (names := problem.twins()):
        return
    moves = {move.id: move for move in problem.moves}
    twins = {name: moves[other] for name, other in names.items() if other in moves}
    locked_to = _locked_to(problem)
    for i, move, other in _pairs(problem, twins):
        if _is_past_quay(move) and _is_past_quay(other):
            continue
        if _is_past_quay(move) != _is_past_quay(other):
            gone, left = (move, other) if _is_past_quay(move) else (other, move)
            yield fault(f"{gone.id} has been picked up, but its twin {left.id} has not.", "moves", i, "twin_with")
        elif _quay_slot(move) != _quay_slot(other):
            detail = f"{move.id} and {other.id} are twins, so at the quay both lie in one slot, or neither in any."
            yield fault(detail, "moves", i, "twin_with")
        elif move.drop_to_come and len(tied := _tied_to(move, other, locked_to)) > 1:
            detail = (
                f"{move.id} and {other.id} share one vehicle, but are aboard, pinned or locked to {' and '.join(tied)}."
            )
            yield fault(detail, "moves", i, "twin_with")


def twin_carrier_faults(problem: DispatchProblem) -> Iterator[Fault]:
    """Pairs that no vehicle may carry together."""
    locked_to = _locked_to(problem)
    for i, move, other in _pairs(problem, lifted_with(problem)):
        tied = _tied_to(move, other, locked_to)
        if len(tied) > 1 or not (move.pickup_to_come or other.pickup_to_come):
            continue
        if not any(may_carry_twins(v, move, other) for v in problem.vehicles if not tied or v.id in tied):
            who = f"{tied[0]} may not" if tied else "No vehicle may"
            detail = (
                f"{who} carry the twins {move.id} and {other.id}: that takes a vehicle in service for "
                f"{move.quay_crane}, with `max_containers` and `capacity_teu` of 2 or more."
            )
            yield fault(detail, "moves", i, "twin_with")


def may_carry_twins(vehicle: Vehicle, move: Move, other: Move) -> bool:
    has_room = vehicle.max_containers >= 2 and vehicle.capacity_teu >= 2
    return has_room and all(
        may_carry(vehicle, each) if each.on_vehicle is None else each.on_vehicle == vehicle.id for each in (move, other)
    )


def _quay_slot(move: Move) -> int | None:
    return move.in_slot.slot if move.in_slot and move.in_slot.side == "quay" else None


def _locked_to(problem: DispatchProblem) -> dict[str, str]:
    return {stop.move: vehicle.id for vehicle in problem.vehicles for stop in vehicle.locked}


def _tied_to(move: Move, other: Move, locked_to: dict[str, str]) -> list[str]:
    ties = (name for each in (move, other) for name in (each.on_vehicle, each.pinned_to, locked_to.get(each.id)))
    return list(dict.fromkeys(name for name in ties if name is not None))

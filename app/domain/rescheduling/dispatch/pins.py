"""Pins that events have made impossible, or that work has broken."""

from collections.abc import Iterator, Mapping

from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.dispatch.untimed_state import may_carry
from app.domain.errors import Fault, fault
from app.domain.rescheduling.editing import revised


def pin_faults(whole: DispatchProblem) -> Iterator[Fault]:
    fleet = {vehicle.id: vehicle for vehicle in whole.vehicles}
    for i, move in enumerate(whole.moves):
        if move.pinned_to is None or move.pinned_to not in fleet or move.pinned_to == move.on_vehicle:
            continue
        if move.on_vehicle is not None:
            yield fault(f"{move.id} is already aboard {move.on_vehicle}.", "moves", i, "pinned_to")
        elif not may_carry(fleet[move.pinned_to], move):
            yield fault(f"{move.pinned_to} is too small for {move.id}, or in another pool.", "moves", i, "pinned_to")


def with_their_holders(moves: list[Move], holders: Mapping[str, str]) -> list[Move]:
    """A load stays with the crane of a lane that holds it, whichever it was pinned to. `holders` is by move."""
    if not holders:
        return moves
    broken = {move.id for move in moves if move.id in holders and move.yard_crane not in (None, holders[move.id])}
    return [revised(move, yard_crane=holders[move.id]) if move.id in broken else move for move in moves]

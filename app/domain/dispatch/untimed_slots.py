"""Which container lies in which slot, in a terminal without a clock."""

import copy
from typing import NamedTuple

from app.domain.dispatch.problem import DispatchProblem


class Spot(NamedTuple):
    crane: str
    slot: int
    for_vehicle: bool  # whether a vehicle is to take it, and not the crane


class UntimedSlots:
    def __init__(self, problem: DispatchProblem) -> None:
        self.lying: dict[str, Spot] = {}
        # By crane with a buffer. The slot that has been free longest comes first.
        self._free: dict[str, tuple[int, ...]] = {}
        for crane in (*problem.quay_cranes, *problem.yard_cranes):
            if crane.buffer is not None:
                busy = {each.slot: each.until for each in crane.buffer.busy}
                self._free[crane.id] = tuple(sorted(crane.buffer.open_slots, key=lambda n: busy.get(n, 0)))
        for move in problem.moves if self._free else ():
            if move.in_slot is not None:
                name = move.quay_crane if move.in_slot.side == "quay" else move.chosen_crane
                self._take([move.id], Spot(name, move.in_slot.slot, move.drop_to_come))

    def copy(self) -> "UntimedSlots":
        other = copy.copy(self)
        other.lying = dict(self.lying)
        other._free = dict(self._free)
        return other

    def has_buffer(self, crane: str) -> bool:
        return crane in self._free

    def has_room(self, crane: str) -> bool:
        """A crane without a buffer needs none."""
        return self._free.get(crane) != ()

    def fill(self, moves: list[str], crane: str, wanted: int | None, for_vehicle: bool) -> int:
        free = self._free[crane]
        slot = wanted if wanted is not None and wanted in free else free[0]
        self._take(moves, Spot(crane, slot, for_vehicle))
        return slot

    def empty(self, moves: list[str]) -> int:
        spot = self.lying[moves[0]]
        for name in moves:
            del self.lying[name]
        self._free[spot.crane] += (spot.slot,)
        return spot.slot

    def _take(self, moves: list[str], spot: Spot) -> None:
        self.lying |= dict.fromkeys(moves, spot)
        self._free[spot.crane] = tuple(slot for slot in self._free[spot.crane] if slot != spot.slot)

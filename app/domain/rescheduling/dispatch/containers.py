"""Where each container is: with the crane that gives it, in a slot, or aboard a vehicle."""

from collections import defaultdict

from app.domain.dispatch.problem import Move
from app.domain.rescheduling.dispatch.routes import filling_of
from app.domain.rescheduling.dispatch.sites import Sites
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.journal import Journal, Site, change_of
from app.domain.rescheduling.ledger import Carried

# A crane, and a number in its buffer.
SlotKey = tuple[str, int]


class Containers:
    def __init__(self, moves: dict[str, Move], carried: Carried, journal: Journal, sites: Sites) -> None:
        self.moves = moves
        self._journal = journal
        self._sites = sites
        self.holding = carried.holding
        self.held_twins = carried.held_twins
        self.aboard: dict[str | None, dict[str, int]] = defaultdict(dict)
        self.slot_of: dict[str, SlotKey] = {}
        self.in_slot: dict[SlotKey, list[str]] = defaultdict(list)
        # Each twin's id by that of the other, also once they are finished.
        self.twins: dict[str, str] = {}
        for name, data in journal.finished.items():
            if "twin_with" in data:
                self.pair(name, data["twin_with"])
        for move in moves.values():
            if move.twin_with is not None:
                self.pair(move.id, move.twin_with)
            if move.given:
                self._arrive(move)

    def put(self, move: Move) -> None:
        if move.id in self.moves:
            self._leave(self.moves[move.id])
        self.moves[move.id] = move
        self._arrive(move)

    def take_off(self, name: str) -> Move:
        self._leave(move := self.moves.pop(name))
        return move

    def _arrive(self, move: Move) -> None:
        if move.on_vehicle is not None:
            self.aboard[move.on_vehicle][move.id] = move.teu
        if move.in_slot is not None:
            slot = self.slot_of[move.id] = (self.site_of_slot(move).crane, move.in_slot.slot)
            self.in_slot[slot].append(move.id)

    def _leave(self, move: Move) -> None:
        self.aboard[move.on_vehicle].pop(move.id, None)
        if (slot := self.slot_of.pop(move.id, None)) is not None:
            self.in_slot[slot].remove(move.id)

    def site_of_slot(self, move: Move) -> Site:
        """A discharge keeps all its stacks while it lies at one of them, since news may yet name another."""
        assert move.in_slot is not None
        if move.in_slot.side == "quay":
            return Site(move.quay_crane)
        drop = self._journal.steps.get((move.id, "drop"))
        return Site(move.yard_crane or "") if drop is None else drop.site

    def ready_at(self, move: Move) -> int:
        """What bounds its next handover. A `ready_at` is spent with the first one, unless it has changed since."""
        if move.in_slot is None:
            return move.ready_at
        filling = self._journal.steps.get((move.id, filling_of(move)))
        changed = self._journal.statement(move.id, change_of("ready_at"))
        return move.ready_at if filling is None or (changed and changed.told_at >= filling.start_at) else 0

    def holder_of(self, move: Move) -> str | None:
        if move.type == "discharge":
            crane = move.quay_crane
            return crane if move.id in (self.holding.get(crane), self.held_twins.get(crane)) else None
        cranes = [move.yard_crane or ""] if move.lane is None else self._sites.lanes[move.lane].anchors
        return next((name for name in cranes if self.holding.get(name) == move.id), None)

    def held_by(self, crane: str) -> list[str]:
        return [held[crane] for held in (self.holding, self.held_twins) if crane in held]

    def set_held(self, crane: str, names: list[str]) -> None:
        for held, name in zip((self.holding, self.held_twins), [*names, None, None], strict=False):
            if name is None:
                held.pop(crane, None)
            else:
                held[crane] = name

    def hold(self, crane: str, name: str, twin: str | None) -> None:
        """In place of anything else but its twin."""
        self.set_held(crane, [each for each in self.held_by(crane) if each == twin] + [name])

    def let_go(self, move: Move) -> None:
        if (holder := self.holder_of(move)) is not None:
            self.set_held(holder, [name for name in self.held_by(holder) if name != move.id])

    def pair(self, name: str, other: str) -> None:
        """A move that names itself, or the twin of another, is found out with the rest of the problem."""
        if name != other and name not in self.twins and other not in self.twins:
            self.twins[name] = other
            self.twins[other] = name

    def part(self, name: str) -> None:
        """For good, whichever of the two named the other."""
        if (other := self.twins.pop(name, None)) is None:
            return
        del self.twins[other]
        for each in (name, other):
            if each in self.moves:
                self.moves[each] = revised(self.moves[each], twin_with=None)
            elif (data := self._journal.finished.get(each)) is not None:
                self._journal.finished[each] = {field: data[field] for field in data if field != "twin_with"}

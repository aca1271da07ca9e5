"""What the replay of a dispatch plan adds for buffers."""

from collections import defaultdict, deque
from functools import cached_property
from typing import TYPE_CHECKING

from app.domain.rescheduling.dispatch.containers import SlotKey
from app.domain.rescheduling.dispatch.routes import FILLING, filling_of
from app.domain.rescheduling.dispatch.slots import free_slot, worked_until
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.journal import SLOT_FIELDS, Statement, Step
from app.domain.rescheduling.replay import Waiting

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.replay import DispatchReplay


class InSlots:
    def __init__(self, replay: "DispatchReplay") -> None:
        self._replay = replay
        self._world = replay.world
        self._containers = replay.world.containers
        # By crane, the machines whose next step is at its buffer.
        self._waiting: dict[str | None, Waiting] = defaultdict(Waiting)

    def waiting_for(self, machines: tuple[str | None, ...]) -> list[str]:
        """Those whose next step may have been waiting for one of these machines to be done with a slot."""
        ledger = self._world.ledger.machines
        cranes = [each if each in self._world.buffers else ledger[each].buffer for each in machines if each in ledger]
        return [name for crane in cranes if crane in self._waiting for name in self._waiting[crane].take()]

    def ready_at(self, step: Step, earliest: int) -> int | None:
        """A slot is filled in the planned order, and is emptied once it has been filled."""
        self._waiting[step.crane].add(step.carrier)
        if step.action in FILLING:
            slot = (step.crane, step.slot or 1)
            if self._containers.in_slot[slot] or self._next_to_fill(slot) not in (None, step.move, step.twin):
                return None
        elif (slot := self._containers.slot_of.get(step.move, ("", 0)))[0] != step.crane:
            return None
        return max(earliest, worked_until(self._world, slot))

    @cached_property
    def _fillings(self) -> dict[SlotKey, deque[Step]]:
        fillings: dict[SlotKey, deque[Step]] = defaultdict(deque)
        for step in self._replay.pending():
            if step.action in FILLING and step.slot is not None:
                fillings[step.crane, step.slot].append(step)
        return fillings

    def _next_to_fill(self, slot: SlotKey) -> str | None:
        replay = self._replay
        steps = self._fillings[slot]
        while steps and not (replay.is_live(steps[0]) and replay.is_for(steps[0], slot[0])):
            steps.popleft()
        return steps[0].move if steps else None

    def expect_again(self, step: Step) -> None:
        """For a step that has been taken back."""
        if step.action in FILLING and step.slot is not None:
            self._fillings[step.crane, step.slot].appendleft(step)

    def said_of(self, name: str, crane: str) -> Statement | None:
        """The report of the slot that a move had at this crane."""
        said = self._replay.journal.statement(name, SLOT_FIELDS[crane != self._world.moves[name].quay_crane])
        return said if said and said.value is not None and said.value <= self._world.buffers[crane].slots else None

    def assign(self, step: Step, has_begun: bool = False) -> None:
        """Give a step the slot that it was seen at, or else one that its crane has."""
        buffer = self._world.buffers.get(step.crane)
        if buffer is None or step.action in ("fetch", "task") or step.move not in self._world.moves:
            step.slot = None
            return
        said = self.said_of(step.move, step.crane) if step.action in FILLING else None
        if said is not None and (has_begun or step.start_at < said.told_at):
            step.slot = said.value
            return
        step.slot = step.slot if step.slot is not None and step.slot <= buffer.slots else 1
        if has_begun and step.action in FILLING and self._containers.in_slot[step.crane, step.slot]:
            step.slot = free_slot(self._world, step.crane) or step.slot

    def correct_in_place(self, name: str) -> None:
        """A container that was put in its slot before the replay's first instant is seen to lie in another."""
        if (slot := self._containers.slot_of.get(name)) is None:
            return
        if not self._world.moves[name].drop_to_come:
            self._world.routes.bound_for[name] = slot[0]
        if (said := self.said_of(name, slot[0])) is not None and said.value != slot[1]:
            self.shift(name, said.value)

    def shift(self, name: str, number: int) -> None:
        """It has lain in this slot of its buffer all along."""
        move = self._world.moves[name]
        assert move.in_slot is not None
        self._containers.put(revised(move, in_slot=revised(move.in_slot, slot=number)))
        if (filling := self._replay.journal.steps.get((name, filling_of(move)))) is not None:
            filling.slot = number
            self._replay.revised.append(filling)

"""What a plan remembers from one revision to the next, and the work that one reschedule adds to it."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, Field, SkipValidation

from app.domain.breaks import Break
from app.domain.rescheduling.journal import Checkpoint
from app.domain.rescheduling.machine import Machine
from app.domain.rescheduling.records import ExecutedStep


class Carried(BaseModel):
    """All that a posed problem does not show. It is stored with schedules, so its fields are there for good."""

    machines: dict[str, Machine] = Field(default_factory=dict)
    # The ids of work that is done or removed, and that the journal does not hold. The first release kept starts here.
    begun: dict[str, dict[str, int]] = Field(default_factory=dict)
    # Each vessel's finish, apart from the machines' last steps.
    vessels: dict[str, int] = Field(default_factory=dict)
    # As the TOS knows them, where the posed problem leaves them out or alters them.
    moves: list[dict[str, Any]] = Field(default_factory=list)
    yard_tasks: list[dict[str, Any]] = Field(default_factory=list)
    vehicles: list[dict[str, Any]] = Field(default_factory=list)
    holding: dict[str, str] = Field(default_factory=dict)
    # By crane, the second of the twins that it holds.
    held_twins: dict[str, str] = Field(default_factory=dict)
    # By crane and slot, until when the first problem had it `busy`.
    busy_slots: dict[str, dict[int, int]] = Field(default_factory=dict)
    # By equipment, the ids and actions that the TOS itself locked. Those of a freeze lapse with their revision.
    locked: dict[str, list[tuple[str, str]]] = Field(default_factory=dict)
    # A `Journal`, as JSON. The first release kept none.
    journal: SkipValidation[dict[str, Any] | None] = Field(None, exclude=True)
    # Its older parts, oldest first: each has the ids of its `moves`, and the rest `packed`.
    archive: list[dict[str, Any]] = Field(default_factory=list)


class Ledger:
    """The machines, and the steps that they have begun. `now` moves on as the journal is replayed."""

    def __init__(self, carried: Carried, now: int) -> None:
        self.now = now
        self.machines = carried.machines
        self.begun = carried.begun
        self.vessels = carried.vessels
        self._open()

    def _open(self) -> None:
        self._known = [(machine.last, machine.last.end_at) for machine in self.machines.values() if machine.last]
        self._steps: list[ExecutedStep] = []

    def go_back_to(self, checkpoint: Checkpoint) -> None:
        self.now = checkpoint.at
        self.machines.update((name, Machine.model_validate(data)) for name, data in checkpoint.machines.items())
        self.vessels.clear()
        self.vessels.update(checkpoint.vessels)
        self._open()

    def checkpoint(self, places: dict[str, Any]) -> Checkpoint:
        machines = {name: machine.model_dump(exclude_defaults=True) for name, machine in self.machines.items()}
        return Checkpoint(self.now, machines, dict(self.vessels), places)

    def enrol(
        self, name: str, available_at: int, out_of_service: bool, finished_at: int = 0, breaks: Iterable[Break] = ()
    ) -> None:
        if name not in self.machines:
            self.machines[name] = Machine(
                idle_until=available_at, down=out_of_service, finished_at=finished_at, breaks=list(breaks)
            )

    def begin(self, step: ExecutedStep, vessel: str | None = None) -> Machine:
        machine = self.machines[step.equipment]
        machine.cut_short(step.start_at)
        _add_finishes(self.vessels, machine)
        machine.finished_at = machine.finish
        machine.last = step
        machine.vessel = vessel
        machine.idle_until = machine.handover_end = 0
        machine.partner = machine.buffer = machine.twins_vessel = None
        self._steps.append(step)
        return machine

    def strike(self, name: str, action: str, move: str) -> None:
        """Take a step off the record."""

        def is_it(step: ExecutedStep) -> bool:
            return (step.equipment, step.action) == (name, action) and move in (step.move, step.twin_with)

        for place in range(len(self._steps) - 1, -1, -1):
            if is_it(self._steps[place]):
                del self._steps[place]
                break
        else:
            self._known = [(step, end_at) for step, end_at in self._known if not is_it(step)]
        machine = self.machines[name]
        if machine.last is not None and is_it(machine.last):
            machine.cut_short(machine.last.start_at)
            machine.last = None

    def delay(self, name: str, seconds: int) -> None:
        """A handover under way holds both parties."""
        machine = self.machines[name]
        if (partner := self.partner_of(machine)) is not None:
            partner.delay(self.now, seconds)
        machine.delay(self.now, seconds)

    def partner_of(self, machine: Machine) -> Machine | None:
        """The other party to a handover under way."""
        partner = self.machines[machine.partner] if machine.partner and machine.handover_end > self.now else None
        return partner if partner is not None and partner.handover_end > self.now else None

    def stopped(self) -> frozenset[str]:
        return frozenset(name for name, machine in self.machines.items() if machine.out_of_service)

    def vessel_finishes(self) -> dict[str, int]:
        finishes = dict(self.vessels)
        for machine in self.machines.values():
            _add_finishes(finishes, machine)
        return finishes

    def executed(self) -> list[ExecutedStep]:
        changed = [step for step, end_at in self._known if step.end_at != end_at]
        return sorted(changed + self._steps, key=lambda step: step.start_at)

    def steps(self) -> list[ExecutedStep]:
        """Each machine's step at the checkpoint, and all that were begun since."""
        return sorted([*(step for step, _ in self._known), *self._steps], key=lambda step: step.start_at)


def _add_finishes(finishes: dict[str, int], machine: Machine) -> None:
    for vessel in machine.vessels:
        finishes[vessel] = max(finishes.get(vessel, 0), machine.busy_until)

"""What a plan remembers from one revision to the next, and the work that one reschedule adds to it."""

from typing import Any

from pydantic import BaseModel, Field

from app.domain.rescheduling.machine import Machine
from app.domain.rescheduling.records import ExecutedStep


class Carried(BaseModel):
    """All that a posed problem does not show. It is stored with schedules, so its fields are there for good."""

    machines: dict[str, Machine] = Field(default_factory=dict)
    # The start times on record, by move and by the field of `progress`.
    begun: dict[str, dict[str, int]] = Field(default_factory=dict)
    # Each vessel's finish, apart from the machines' last steps.
    vessels: dict[str, int] = Field(default_factory=dict)
    # As the TOS knows them, where the posed problem leaves them out or alters them.
    moves: list[dict[str, Any]] = Field(default_factory=list)
    yard_tasks: list[dict[str, Any]] = Field(default_factory=list)
    vehicles: list[dict[str, Any]] = Field(default_factory=list)
    holding: dict[str, str] = Field(default_factory=dict)
    # By equipment, the ids and actions that the TOS itself locked. Those of a freeze lapse with their revision.
    locked: dict[str, list[tuple[str, str]]] = Field(default_factory=dict)


class Ledger:
    """The machines, and the steps that they have begun."""

    def __init__(self, carried: Carried, now: int) -> None:
        self.now = now
        self.machines, self.begun, self.vessels = carried.machines, carried.begun, carried.vessels
        self._known = [(machine.last, machine.last.end_at) for machine in self.machines.values() if machine.last]
        self._steps: list[ExecutedStep] = []
        for machine in self.machines.values():
            if machine.until is not None and machine.until <= now:
                machine.idle_until = max(machine.idle_until, machine.until)
                machine.back_in_service()

    def enrol(self, name: str, available_at: int, out_of_service: bool, finished_at: int = 0) -> None:
        if name not in self.machines:
            self.machines[name] = Machine(idle_until=available_at, down=out_of_service, finished_at=finished_at)

    def begin(self, step: ExecutedStep, vessel: str | None = None) -> Machine:
        machine = self.machines[step.equipment]
        machine.cut_short(step.start_at)
        if machine.vessel is not None:
            self.vessels[machine.vessel] = max(self.vessels.get(machine.vessel, 0), machine.busy_until)
        machine.finished_at, machine.last, machine.vessel = machine.finish, step, vessel
        machine.idle_until, machine.handover_end, machine.partner = 0, 0, None
        self._steps.append(step)
        return machine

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
            if machine.vessel is not None:
                finishes[machine.vessel] = max(finishes.get(machine.vessel, 0), machine.busy_until)
        return finishes

    def executed(self) -> list[ExecutedStep]:
        changed = [step for step, end_at in self._known if step.end_at != end_at]
        return sorted(changed + self._steps, key=lambda step: step.start_at)

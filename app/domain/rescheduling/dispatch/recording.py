"""Enters what cranes and vehicles do in the ledger."""

from typing import Any, NamedTuple

from app.domain.dispatch.problem import Place, QuayCrane
from app.domain.rescheduling.dispatch.sites import yard_seconds
from app.domain.rescheduling.dispatch.whereabouts import place_as_json, read_place
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.journal import Step
from app.domain.rescheduling.records import ExecutedStep


class Bearing(NamedTuple):
    """The stop that a vehicle is bound for, and the pace of its leg."""

    move: str
    action: str
    location: Place
    leave_at: int = 0
    arrive_at: int = 0

    @classmethod
    def read(cls, row: list[Any]) -> "Bearing":
        return cls(*row)._replace(location=read_place(row[2]))

    def as_json(self) -> list[Any]:
        return [self.move, self.action, place_as_json(self.location), self.leave_at, self.arrive_at]


def bearing_for(world: DispatchWorld, step: Step) -> Bearing:
    location = world.sites.place(world.site_for(step))
    return Bearing(step.move, step.action, location, step.leave_at, step.arrive_at)


def crane_seconds(world: DispatchWorld, step: Step) -> int:
    """How long a step holds its crane, at full speed."""
    if step.action == "task":
        return world.yard_tasks[step.move].duration_s
    move = world.moves[step.move]
    handover_s = 0 if step.action == "fetch" else world.cranes[step.crane].handover_s
    if step.action == "pickup":
        return handover_s
    return handover_s + (yard_seconds(move, step.stack) if world.is_in_yard(step) else move.quay_s)


def begin_step(world: DispatchWorld, step: Step, start: int) -> None:
    ledger = world.ledger
    crane = world.cranes[step.crane]
    vessel = None
    if isinstance(crane, QuayCrane):
        vessel = world.moves[step.move].vessel or crane.vessel or world.unnamed_vessel
    end = max(start + crane_seconds(world, step), step.work_until)
    parties = [ledger.begin(_executed(step, crane.id, start, end, step.bay), vessel)]
    if step.vehicle is not None:
        handover_end = start + crane.handover_s
        drive(world, step.vehicle, bearing_for(world, step), start)
        parties.append(ledger.begin(_executed(step, step.vehicle, start, handover_end)))
        world.whereabouts.set_off.discard(step.vehicle)
        for machine, other in zip(parties, (step.vehicle, crane.id), strict=True):
            machine.handover_end = handover_end
            machine.partner = other
    for machine in parties:
        machine.recover(start)
        machine.pause_again()


def drive(world: DispatchWorld, vehicle: str, bearing: Bearing, handover_at: int | None = None) -> None:
    """Enter the leg to a stop, if the vehicle has set off for it."""
    whereabouts = world.whereabouts
    machine = world.ledger.machines[vehicle]
    start = machine.available_at(bearing.leave_at)
    if handover_at is None and (start >= world.ledger.now or machine.out_of_service):
        return
    if seconds := whereabouts.seconds_to(vehicle, bearing.location):
        end = max(bearing.arrive_at, start + seconds)
        if handover_at is not None:
            start = min(start, handover_at)
            end = min(end, handover_at)
        whereabouts.drive(vehicle, bearing.move, bearing.location, start, end)
    whereabouts.place[vehicle] = bearing.location
    whereabouts.set_off.add(vehicle)


def begin_put_back(world: DispatchWorld, crane: str, name: str, seconds: int, bay: int | None) -> ExecutedStep:
    now = world.ledger.now
    step = ExecutedStep(equipment=crane, action="put_back", move=name, start_at=now, end_at=now, bay=bay)
    world.ledger.begin(step).end_in(now, seconds)
    return step


def _executed(step: Step, equipment: str, start: int, end: int, bay: int | None = None) -> ExecutedStep:
    return ExecutedStep(equipment=equipment, action=step.action, move=step.move, start_at=start, end_at=end, bay=bay)

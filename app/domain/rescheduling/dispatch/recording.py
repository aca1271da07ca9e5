"""Enters what cranes, vehicles and chargers do in the ledger."""

from typing import Any, NamedTuple

from app.domain.dispatch.problem import Place, QuayCrane
from app.domain.dispatch.travel import NO_ROAD_S
from app.domain.rescheduling.dispatch.sites import yard_seconds
from app.domain.rescheduling.dispatch.state import DispatchState
from app.domain.rescheduling.dispatch.twins import lift_of
from app.domain.rescheduling.dispatch.whereabouts import place_as_json, read_place
from app.domain.rescheduling.journal import Step
from app.domain.rescheduling.machine import Machine
from app.domain.rescheduling.records import ExecutedStep


class Bearing(NamedTuple):
    """The stop that a vehicle is bound for, and the pace of its leg."""

    move: str
    action: str
    location: Place
    leave_at: int = 0
    arrive_at: int = 0
    charger: str | None = None

    @classmethod
    def read(cls, row: list[Any]) -> "Bearing":
        return cls(*row)._replace(location=read_place(row[2]))

    def as_json(self) -> list[Any]:
        return [self.move, self.action, place_as_json(self.location), self.leave_at, self.arrive_at, self.charger]

    @property
    def goal(self) -> str:
        """What the drive is listed under."""
        return self.charger or self.move


def bearing_for(state: DispatchState, step: Step) -> Bearing:
    location = state.sites.place(state.site_for(step))
    charger = step.crane if step.action == "charge" else None
    return Bearing(step.move, step.action, location, step.leave_at, step.arrive_at, charger)


def crane_seconds(state: DispatchState, step: Step) -> int:
    """How long a step holds its crane, at full speed."""
    if step.action == "task":
        return state.yard_tasks[step.move].duration_s
    handover_s = 0 if step.action == "fetch" else state.cranes[step.crane].handover_s
    if step.action in ("put", "pickup"):
        return handover_s
    if state.is_in_yard(step):
        return handover_s + yard_seconds(state.moves[step.move], step.stack)
    return handover_s + max(state.moves[name].quay_s for name in (step.move, step.twin) if name in state.moves)


def cycle_seconds(state: DispatchState, step: Step) -> int:
    """From the start of a crane's step to the end of the cycle that it is part of."""
    return crane_seconds(state, step) + (state.cranes[step.crane].handover_s if step.action == "fetch" else 0)


def vehicle_seconds(state: DispatchState, step: Step) -> int:
    return step.charge_s if step.action == "charge" else state.sites.stay_s(state.moves[step.move], step.site)


def begin_step(state: DispatchState, step: Step, start: int) -> None:
    names = state.parties(step)
    machines = [_begin_at_crane(state, step, start)] if step.crane in names else []
    if step.vehicle is not None:
        machines.append(_begin_on_vehicle(state, step, step.vehicle, start))
    if len(machines) == 2:
        for machine, other in zip(machines, reversed(names), strict=True):
            machine.handover_end = machines[1].handover_end
            machine.partner = other
    elif step.slot is not None:
        machines[0].buffer = step.crane
    for machine in machines:
        machine.recover(start)
        machine.pause_again()


def _begin_at_crane(state: DispatchState, step: Step, start: int) -> Machine:
    if step.action == "charge":
        return state.ledger.begin(_executed(step, step.crane, start, start + step.charge_s))
    crane = state.cranes[step.crane]
    end = max(start + crane_seconds(state, step), step.work_until)
    machine = state.ledger.begin(_executed(step, crane.id, start, end, step.bay))
    if isinstance(crane, QuayCrane):
        vessels = [state.moves[name].vessel or crane.vessel or state.unnamed_vessel for name in lift_of(state, step)]
        machine.vessel = vessels[0]
        machine.twins_vessel = vessels[-1] if vessels[-1] != vessels[0] else None
    if step.slot is not None:
        machine.handover_end = start + crane.handover_s
    return machine


def _begin_on_vehicle(state: DispatchState, step: Step, vehicle: str, start: int) -> Machine:
    drive(state, vehicle, bearing_for(state, step), start)
    lifted = lift_of(state, step) if step.action == "pickup" else ()
    state.levels.stop(vehicle, start, sum(state.moves[name].energy_kwh for name in lifted))
    end = start + vehicle_seconds(state, step)
    machine = state.ledger.begin(_executed(step, vehicle, start, end))
    machine.handover_end = end
    state.whereabouts.set_off.discard(vehicle)
    if step.action == "charge":
        state.levels.plug_in(vehicle, step.crane, start)
    return machine


def drive(state: DispatchState, vehicle: str, bearing: Bearing, handover_at: int | None = None) -> None:
    """Enter the leg to a stop, if the vehicle has set off for it. Along no road, it has only if it was seen there."""
    whereabouts = state.whereabouts
    machine = state.ledger.machines[vehicle]
    seconds = whereabouts.seconds_to(vehicle, bearing.location)
    has_road = seconds < NO_ROAD_S
    if handover_at is not None:
        state.levels.leave_charger(vehicle, handover_at - seconds if has_road else handover_at)
    start = machine.available_at(bearing.leave_at)
    if seconds and machine.breaks:
        start = machine.calendar.first_fit(start, 0)
    if handover_at is None and (start >= state.ledger.now or machine.out_of_service or not has_road):
        return
    if seconds:
        end = max(bearing.arrive_at, machine.calendar.arrival(start, seconds))
        if handover_at is not None:
            start = min(start, handover_at)
            end = min(end, handover_at)
        whereabouts.drive(vehicle, bearing.goal, bearing.location, start, end)
    whereabouts.place[vehicle] = bearing.location
    whereabouts.set_off.add(vehicle)


def begin_put_back(state: DispatchState, crane: str, name: str, seconds: int, bay: int | None) -> ExecutedStep:
    now = state.ledger.now
    step = ExecutedStep(equipment=crane, action="put_back", move=name, start_at=now, end_at=now, bay=bay)
    state.ledger.begin(step).end_in(now, seconds)
    return step


def _executed(step: Step, equipment: str, start: int, end: int, bay: int | None = None) -> ExecutedStep:
    """Twins are listed under one name, whichever of them was seen."""
    names = [step.crane] if step.action == "charge" else sorted(filter(None, (step.move, step.twin)))
    return ExecutedStep(
        equipment=equipment,
        action=step.action,
        move=names[0],
        start_at=start,
        end_at=end,
        bay=bay,
        slot=step.slot,
        twin_with=names[1] if names[1:] else None,
    )

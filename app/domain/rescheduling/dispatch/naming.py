"""Whether what an event adds or changes names only equipment and places that the plan has."""

from collections.abc import Collection, Iterator

from app.domain.calendar import break_faults
from app.domain.dispatch.battery_faults import faults_of_battery
from app.domain.dispatch.buffers import InSlot
from app.domain.dispatch.lane_faults import stack_faults, stacks_with_paths, unreachable, vehicle_place_faults
from app.domain.dispatch.problem import DispatchProblem, Move, Vehicle
from app.domain.errors import Fault, fault
from app.domain.rescheduling.dispatch.sites import Sites, Work, location_of


def unknown_names(problem: DispatchProblem, sites: Sites, vehicles: Collection[str], work: Work) -> Iterator[Fault]:
    if isinstance(work, Move) and all(crane.id != work.quay_crane for crane in problem.quay_cranes):
        yield fault(f"There is no quay crane {work.quay_crane}.", "quay_crane")
    lanes = {lane.id: lane for lane in problem.lanes}
    cranes = {crane.id: crane for crane in problem.yard_cranes}
    yield from list(stack_faults(work, lanes, cranes)) or _beyond_reach(sites, work)
    if isinstance(work, Move) and work.on_vehicle is not None and work.on_vehicle not in vehicles:
        yield fault(f"There is no vehicle {work.on_vehicle}.", "on_vehicle")
    if isinstance(work, Move) and work.in_slot is not None:
        yield from _no_such_slot(problem, work, work.in_slot)


def _no_such_slot(problem: DispatchProblem, move: Move, slot: InSlot) -> Iterator[Fault]:
    buffers = {crane.id: crane.buffer for crane in (*problem.quay_cranes, *problem.yard_cranes) if crane.buffer}
    cranes = [move.quay_crane] if slot.side == "quay" else [stack.yard_crane for stack in move.stacks]
    if move.on_vehicle is not None:
        yield fault(f"{move.id} cannot lie in a slot and be aboard {move.on_vehicle} at once.", "in_slot")
    elif not any(crane in buffers and slot.slot <= buffers[crane].slots for crane in cranes):
        yield fault(f"There is no slot {slot.slot} on the {slot.side} side of {move.id}.", "in_slot")


def _beyond_reach(sites: Sites, work: Work) -> Iterator[Fault]:
    for path, stack in stacks_with_paths(work):
        if location_of(stack) is not None and not sites.cranes_at(stack):
            yield fault(f"The location {location_of(stack)} has no travel times.", *path, "yard_location")
        elif not any(stack.yard_crane in (None, crane) for crane in sites.cranes_at(stack)):
            yield unreachable(stack).under(*path)


def vehicle_faults(problem: DispatchProblem, vehicle: Vehicle) -> Iterator[Fault]:
    yield from break_faults(vehicle.breaks, "breaks")
    if vehicle.battery is not None:
        yield from (each.under("battery") for each in faults_of_battery(vehicle.battery))
    yield from vehicle_place_faults(vehicle, {lane.id: lane for lane in problem.lanes})
    if vehicle.location is not None and vehicle.location not in problem.travel.index:
        yield fault(f"The location {vehicle.location} has no travel times.", "location")

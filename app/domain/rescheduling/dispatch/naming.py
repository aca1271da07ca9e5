"""Whether what an event adds or changes names only equipment and places that the plan has."""

from collections.abc import Collection, Iterator

from app.domain.dispatch.lane_faults import stack_faults, stacks_with_paths, unreachable, vehicle_place_faults
from app.domain.dispatch.problem import DispatchProblem, Move, Vehicle
from app.domain.errors import Fault, fault
from app.domain.rescheduling.dispatch.sites import Sites, Work


def unknown_names(problem: DispatchProblem, sites: Sites, vehicles: Collection[str], work: Work) -> Iterator[Fault]:
    if isinstance(work, Move) and all(crane.id != work.quay_crane for crane in problem.quay_cranes):
        yield fault(f"There is no quay crane {work.quay_crane}.", "quay_crane")
    lanes = {lane.id: lane for lane in problem.lanes}
    cranes = {crane.id: crane for crane in problem.yard_cranes}
    yield from list(stack_faults(work, lanes, cranes)) or _beyond_reach(sites, work)
    if isinstance(work, Move) and work.on_vehicle is not None and work.on_vehicle not in vehicles:
        yield fault(f"There is no vehicle {work.on_vehicle}.", "on_vehicle")


def _beyond_reach(sites: Sites, work: Work) -> Iterator[Fault]:
    for path, stack in stacks_with_paths(work):
        if not any(stack.yard_crane in (None, crane) for crane in sites.cranes_at(stack)):
            yield unreachable(stack).under(*path)


def misplaced_vehicle(problem: DispatchProblem, vehicle: Vehicle) -> Iterator[Fault]:
    yield from vehicle_place_faults(vehicle, {lane.id: lane for lane in problem.lanes})
    if vehicle.location is not None and vehicle.location not in problem.travel.index:
        yield fault(f"The location {vehicle.location} has no travel times.", "location")

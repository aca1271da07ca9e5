"""A dispatch problem with a fleet of another size."""

from itertools import count

from app.domain.dispatch.problem import DispatchProblem
from app.domain.errors import InvalidInputError, fault
from app.domain.kinds import problem_faults


def with_fleet(problem: DispatchProblem, size: int) -> DispatchProblem:
    """Vehicles are taken, or copied, evenly from along the list, so that sorts and pools keep their shares."""
    tied = {name for move in problem.moves for name in (move.on_vehicle, move.pinned_to)}
    working = [vehicle for vehicle in problem.vehicles if not vehicle.out_of_service]
    fleet = {vehicle.id: vehicle for vehicle in working if vehicle.id in tied or vehicle.locked}
    if size < len(fleet) or not working:
        cause = f"{len(fleet)} have containers aboard, pins or locks" if working else "none is in service to copy"
        raise InvalidInputError([fault(f"There can be no fleet of {size} vehicles: {cause}.", "vehicles")])
    taken = {crane.id for crane in (*problem.quay_cranes, *problem.yard_cranes)} | {v.id for v in problem.vehicles}
    names = (name for number in count(1) if (name := f"extra {number}") not in taken)
    others, wanted = [vehicle for vehicle in working if vehicle.id not in fleet] or working, size - len(fleet)
    for vehicle in (others[number * len(others) // wanted] for number in range(wanted)):
        added = vehicle.model_copy(update={"id": next(names), "locked": []}) if vehicle.id in fleet else vehicle
        fleet[added.id] = added
    resized = problem.model_copy(update={"vehicles": list(fleet.values())})
    if faults := problem_faults(resized):
        raise InvalidInputError(fault(f"With {size} vehicles: {found.detail}", "vehicles") for found in faults)
    return resized

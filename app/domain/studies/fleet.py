"""A dispatch problem with another number of vehicles, or of chargers."""

from app.domain.dispatch.batteries import Charger
from app.domain.dispatch.problem import DispatchProblem
from app.domain.errors import InvalidInputError, fault
from app.domain.kinds import problem_faults
from app.domain.rescheduling.editing import refusal, revised
from app.domain.studies.spreading import evenly, new_names


def with_fleet(problem: DispatchProblem, size: int) -> DispatchProblem:
    resized = with_vehicles(problem, size)
    if faults := problem_faults(resized):
        raise InvalidInputError(fault(f"With {size} vehicles: {found.detail}", "vehicles") for found in faults)
    return resized


def with_vehicles(problem: DispatchProblem, size: int) -> DispatchProblem:
    """A laden vehicle that is one too many still drops what it has, and then takes no more."""
    working = [vehicle for vehicle in problem.vehicles if not vehicle.out_of_service]
    tied = {move.pinned_to for move in problem.moves if move.pickup_to_come} | _awaiting_a_twin(problem)
    laden = {move.on_vehicle for move in problem.moves}
    fleet = {vehicle.id: vehicle for vehicle in working if vehicle.id in tied}
    if size < len(fleet) or not working:
        cause = f"{len(fleet)} have pins, or wait for a twin" if working else "none is in service to copy"
        raise refusal(f"There can be no fleet of {size} vehicles: {cause}.", "vehicles")
    busy = [vehicle for vehicle in working if vehicle.id not in tied and (vehicle.id in laden or vehicle.locked)]
    fleet |= {vehicle.id: vehicle for vehicle in evenly(busy, min(len(busy), size - len(fleet)))}
    leaving = [revised(each, quay_cranes=[], locked=[]) for each in busy if each.id in laden and each.id not in fleet]
    empty = [vehicle for vehicle in working if vehicle.id not in fleet]
    names = new_names(problem)
    for vehicle in evenly(empty or working, size - len(fleet)):
        added = revised(vehicle, id=next(names), locked=[]) if vehicle.id in fleet else vehicle
        fleet[added.id] = added
    return revised(problem, vehicles=[*fleet.values(), *leaving])


def with_chargers(problem: DispatchProblem, wanted: int) -> DispatchProblem:
    """A further charger stands beside the one that it copies."""
    names = new_names(problem)
    chargers: dict[str, Charger] = {}
    for charger in evenly([each for each in problem.chargers if not each.out_of_service], wanted):
        is_copy = charger.id in chargers
        added = revised(charger, id=next(names), location=charger.place, available_at=0) if is_copy else charger
        chargers[added.id] = added
    return revised(problem, chargers=list(chargers.values()))


def _awaiting_a_twin(problem: DispatchProblem) -> set[str | None]:
    twins = problem.twins()
    waiting = {twins[move.id] for move in problem.moves if move.id in twins and move.pickup_to_come}
    return {move.on_vehicle for move in problem.moves if move.id in waiting}

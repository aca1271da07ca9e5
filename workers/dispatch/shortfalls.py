"""Says why no plan was found that the batteries and the roads allow."""

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.errors import InfeasibleError
from workers.dispatch.model.arcs import BY_VEHICLE, arcs_of, equipment_after
from workers.dispatch.model.batteries import TOLERANCE, end_plan
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.tables import CHARGE, NO_ROAD_S, PICKUP, Plan, Terminal, at_start, in_service

_MOST_NAMED = 5


def refuse_if_drained(problem: DispatchProblem, terminal: Terminal) -> None:
    """Raise an `InfeasibleError` where the batteries plainly cannot do the work."""
    if not terminal.has_batteries:
        return
    for vehicle, row in zip(problem.vehicles, terminal.vehicles, strict=True):
        if row["containers"] and row["charge"] < row["reserve"] - 2 * TOLERANCE:
            raise InfeasibleError(f"{vehicle.id} is below its reserve, and cannot charge with a container aboard.")
    fleet = terminal.vehicles[in_service(terminal)]
    if terminal.holders["power"].any() or not fleet["capacity"].all() or not len(fleet):
        return
    pickups = terminal.steps.compress(terminal.steps["pending"] & (terminal.steps["action"] == PICKUP))
    needed = pickups["energy"].sum()
    if not terminal.has_choices and (fleet["max_containers"] == 1).all():
        laden_s = terminal.travel[pickups["place"], terminal.steps["place"][pickups["partner"]]].sum()
        needed += laden_s * fleet["loaded_rate"].min()
    usable = np.maximum(fleet["charge"] - fleet["reserve"], 0).sum()
    if needed > usable + 2 * TOLERANCE * len(fleet):
        raise InfeasibleError(
            f"The moves need at least {needed:.6g} kWh, the batteries hold {usable:.6g} kWh above their reserves, "
            "and no charger is in service."
        )


def no_way_to_drive(problem: DispatchProblem) -> InfeasibleError:
    """For a problem that is proven to have no schedule, though its work need not deadlock."""
    causes = ["the vehicles' batteries and the chargers in service"] * any(v.battery for v in problem.vehicles)
    causes += ["the roads in `travel`"] * problem.travel.has_missing_roads
    return InfeasibleError(f"No schedule can do all the moves with {', and '.join(causes) or 'this equipment'}.")


def describe_shortfall(problem: DispatchProblem, terminal: Terminal, plan: Plan) -> str:
    """Completes "No schedule was found that ...", by the plan that came nearest."""
    terminal = as_planned(terminal, plan)
    arcs = arcs_of(terminal, plan.order, plan.vehicle, at_start(terminal))
    roadless = arcs[(arcs["cause"] == BY_VEHICLE) & (arcs["lead"] >= NO_ROAD_S)]
    if len(roadless):
        vehicle = problem.vehicles[roadless["holder"][0] - terminal.first_vehicle].id
        step = terminal.steps[roadless["head"][0]]
        goal = "a charger" if step["action"] == CHARGE else f"a stop for {problem.moves[step['move']].id}"
        return f"keeps to the roads. In the best try, {vehicle} has no road to {goal}."
    equipment = equipment_after(terminal, plan.order, plan.vehicle)
    end_plan(terminal, equipment)
    low = np.flatnonzero(equipment.vehicles["shortfall"])
    names = ", ".join(problem.vehicles[vehicle].id for vehicle in low[:_MOST_NAMED])
    served = any(not charger.out_of_service for charger in problem.chargers)
    return (
        f"the batteries can do. In the best try, the charge runs short for {names}"
        + (f" and {len(low) - _MOST_NAMED} more" if len(low) > _MOST_NAMED else "")
        + ("." if served else ", and no charger is in service.")
    )

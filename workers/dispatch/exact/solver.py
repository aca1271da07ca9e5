"""Solves the model, and hands on its plans and bounds as they come."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from ortools.sat.python import cp_model

from workers.backends.cp_sat import run_cp_sat
from workers.budget import Budget
from workers.dispatch.bounds.chains import is_multi_load
from workers.dispatch.bounds.charging import chargers_in_service
from workers.dispatch.exact.constraints import add_constraints
from workers.dispatch.exact.drives import Drives
from workers.dispatch.exact.objective import Objective, objective_of
from workers.dispatch.exact.variables import Variables
from workers.dispatch.model.choices import choices_made
from workers.dispatch.model.planned import empty_plan
from workers.dispatch.model.tables import NONE, PUT, TAKE, Plan, Terminal


def model_size(terminal: Terminal) -> int:
    """About the number of literals in the model, counting one for each pair of choices."""
    ways = np.maximum(terminal.steps["end_choice"] - terminal.steps["first_choice"], 1)
    pickups = int(ways[terminal.routes["pickup"]].sum())
    drops = int(ways[terminal.routes["drop"]].sum())
    legs = (pickups + drops) ** 2 if is_multi_load(terminal) else pickups * drops
    if terminal.has_batteries:
        legs *= 1 + len(chargers_in_service(terminal))
    steps = terminal.steps[["crane", "rank", "buffer"]][terminal.steps["pending"]]
    at_cranes = np.unique(steps[steps["crane"] != NONE], return_counts=True)[1]
    in_buffers = np.bincount(steps["buffer"][steps["buffer"] != NONE]) // 2
    # Choices meet at a crane or in a lane, and each pair that does takes constraints of its own.
    meeting = np.where(terminal.choices["lane"] == NONE, -1 - terminal.choices["crane"], terminal.choices["lane"])
    choices = np.unique(meeting, return_counts=True)[1]
    pairs = int((at_cranes**2).sum() + (choices**2).sum()) // 2 + int((in_buffers**2).sum())
    return legs + terminal.moves * len(terminal.vehicles) + pairs


def solve_exactly(
    terminal: Terminal,
    budget: Budget,
    seed: int,
    on_plan: Callable[[Plan], object],
    on_bound: Callable[[float], None],
    below: float = math.inf,
    give_up: Callable[[], bool] = lambda: False,
) -> bool:
    """Look for plans whose objective is `below` a known one. Returns whether the search was complete.

    Where a schedule may do more than a plan can say, the bounds come from a loose model once the best plan is known.
    An infinite one proves that there is no schedule.
    """
    for loose in (False, True):
        model = cp_model.CpModel()
        variables = Variables(model, terminal, loose)
        drives = add_constraints(model, variables)
        objective = objective_of(model, variables, drives)
        plans = None if loose else _Plans(variables, drives, on_plan)
        proves = loose or not variables.restricted
        least = _minimise(model, objective, below, budget, seed, plans, on_bound if proves else None, give_up)
        if least is None or proves:
            break
        below = least
    return least is not None


def _minimise(
    model: cp_model.CpModel,
    objective: Objective,
    below: float,
    budget: Budget,
    seed: int,
    plans: "_Plans | None",
    on_bound: Callable[[float], None] | None,
    give_up: Callable[[], bool],
) -> float | None:
    """The lesser of the optimum and `below`, or None if the search is cut short."""
    model.minimize(objective.expression)
    if below < math.inf:
        model.add(objective.expression <= math.ceil(below * objective.scale * (1 - 1e-11)) - 1)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = budget.cores
    solver.parameters.random_seed = seed
    if on_bound:
        solver.best_bound_callback = lambda bound: on_bound(min(below, bound / objective.scale))
    status = run_cp_sat(model, budget, solver, plans, give_up)
    if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        return None
    least = below if status == cp_model.INFEASIBLE else min(below, solver.objective_value / objective.scale)
    if on_bound:
        on_bound(least)
    return least


class _Plans(cp_model.CpSolverSolutionCallback):
    def __init__(self, variables: Variables, drives: Drives, on_plan: Callable[[Plan], object]) -> None:
        super().__init__()
        self._variables = variables
        self._drives = drives
        self._on_plan = on_plan

    def on_solution_callback(self) -> None:
        variables = self._variables
        plan = empty_plan(variables.terminal, choices_made(variables.terminal))
        done = []
        for number, ways in variables.ways.items():
            for step, given in ways:
                if all(map(self.boolean_value, given)):
                    done.append(number)
                    if given and step.action not in (PUT, TAKE):
                        plan.choice[number] = step.choice
                    if step.buffer != NONE:
                        plan.uses["slot"][number] = self.value(variables.slot[number])
        self._read_routes(plan)
        lasting = {step: seconds > 0 for step, seconds in self._read_charges(plan)}

        def place(step: int) -> tuple[int, bool, int]:
            """At one instant, a stay that takes no time goes ahead of one that lasts."""
            return self.value(variables.time[step]), lasting.get(step, False), self.value(variables.turn[step])

        self._on_plan(plan._replace(order=np.array(sorted([*done, *lasting], key=place), np.int32)))

    def _read_routes(self, plan: Plan) -> None:
        following = {first: second for (first, second), leg in self._variables.legs.items() if self.boolean_value(leg)}
        for (carrier, number), leg in self._variables.first_legs.items():
            while number != NONE and self.boolean_value(leg):
                plan.vehicle[number] = carrier
                number = following.get(number, NONE)

    def _read_charges(self, plan: Plan) -> Iterator[tuple[int, int]]:
        """Puts them in the plan, and gives the step and the seconds of each."""
        on_the_way = ((plan.vehicle[number], each.charge) for number, each in self._drives.approaches.items())
        for vehicle, charge in (*self._drives.first_charges.items(), *on_the_way):
            if charge and self.boolean_value(charge.made):
                charger = next(number for number, way in charge.at.items() if self.boolean_value(way.given[0]))
                plan.vehicle[charge.step] = vehicle
                plan.uses[charge.step] = NONE, charger, self.value(charge.seconds)
                yield charge.step, self.value(charge.seconds)

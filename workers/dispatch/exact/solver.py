"""Solves the model, and hands on its plans and bounds as they come."""

import math
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from workers.backends.cp_sat import run_cp_sat
from workers.budget import Budget
from workers.dispatch.bounds.chains import is_multi_load
from workers.dispatch.exact.constraints import add_constraints
from workers.dispatch.exact.objective import objective_of
from workers.dispatch.exact.variables import Variables
from workers.dispatch.model.choices import choices_made
from workers.dispatch.model.tables import NONE, Plan, Terminal


def model_size(terminal: Terminal) -> int:
    """About the number of literals in the model, counting one for each pair of choices."""
    ways = np.maximum(terminal.steps["end_choice"] - terminal.steps["first_choice"], 1)
    pickups = int(ways[terminal.routes["pickup"]].sum())
    drops = int(ways[terminal.routes["drop"]].sum())
    legs = (pickups + drops) ** 2 if is_multi_load(terminal) else pickups * drops
    at_cranes = np.unique(terminal.steps[["crane", "rank"]], return_counts=True)[1]
    # Choices meet at a crane or in a lane, and each pair that does takes constraints of its own.
    meeting = np.where(terminal.choices["lane"] == NONE, -1 - terminal.choices["crane"], terminal.choices["lane"])
    choices = np.unique(meeting, return_counts=True)[1]
    return legs + terminal.moves * len(terminal.vehicles) + int((at_cranes**2).sum() + (choices**2).sum()) // 2


def solve_exactly(
    terminal: Terminal,
    budget: Budget,
    seed: int,
    on_plan: Callable[[Plan], object],
    on_bound: Callable[[float], None],
    below: float = math.inf,
    give_up: Callable[[], bool] = lambda: False,
) -> bool:
    """Look for plans whose objective is `below` a known one. Returns whether the search was complete."""
    model = cp_model.CpModel()
    variables = Variables(model, terminal)
    add_constraints(model, variables)
    objective = objective_of(model, variables)
    model.minimize(objective.expression)
    if below < math.inf:
        model.add(objective.expression <= math.ceil(below * objective.scale * (1 - 1e-11)) - 1)

    def pass_on_bound(bound: float) -> None:
        on_bound(min(below, bound / objective.scale))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = budget.cores, seed
    solver.best_bound_callback = pass_on_bound
    status = run_cp_sat(model, budget, solver, _Plans(variables, on_plan), give_up)
    if status == cp_model.INFEASIBLE:
        on_bound(below)
    elif status == cp_model.OPTIMAL:
        pass_on_bound(solver.objective_value)
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)


class _Plans(cp_model.CpSolverSolutionCallback):
    def __init__(self, variables: Variables, on_plan: Callable[[Plan], object]) -> None:
        super().__init__()
        self._variables, self._on_plan = variables, on_plan

    def on_solution_callback(self) -> None:
        variables = self._variables
        order = sorted(variables.steps, key=lambda n: (self.value(variables.time[n]), self.value(variables.turn[n])))
        vehicle = np.full(len(variables.terminal.steps), NONE, np.int32)
        following = {first: second for (first, second), leg in variables.legs.items() if self.boolean_value(leg)}
        for (carrier, number), leg in variables.first_legs.items():
            while number != NONE and self.boolean_value(leg):
                vehicle[number], number = carrier, following.get(number, NONE)
        choice = choices_made(variables.terminal)
        for number, ways in variables.ways.items():
            for step, given in ways:
                if given and self.boolean_value(given[0]):
                    choice[number] = step.choice
        self._on_plan(Plan(np.array(order, np.int32), vehicle, choice))

"""Runs a PyJobShop model on CP-SAT, and keeps every better schedule with the time at which it was found."""

import time
from abc import ABC, abstractmethod
from itertools import pairwise

from ortools.sat.python import cp_model
from pyjobshop import MAX_VALUE, Model, ScheduledTask, Solution, Task
from pyjobshop.solvers.ortools import CPModel

from app.domain.kinds import Solution as Schedule
from workers.backends.cp_sat import run_cp_sat
from workers.budget import Budget

# PyJobShop's own horizon is 2**42 s. This many times the length of the first schedule gives CP-SAT small domains.
_HORIZON_FACTOR = 2


class Shop(ABC):
    """One of our problems in PyJobShop's terms, with a first schedule. Tasks and resources go by their numbers."""

    def __init__(self) -> None:
        self.model = Model()
        self.horizon = MAX_VALUE
        self.first: list[ScheduledTask] = []

    def set_horizon(self, first_ends_at: int) -> None:
        """For the tasks that are added from now on."""
        self.horizon = _HORIZON_FACTOR * first_ends_at

    def add_task(self, modes: dict[int, int], first: tuple[int, int, int], demand: int = 0, **fields: object) -> Task:
        """`modes` has the duration on each resource, and `first` the resource, start and end in the first schedule."""
        task = self.model.add_task(latest_end=self.horizon, **fields)
        resource, start, end = first
        mode = len(self.model.modes) + list(modes).index(resource)
        self.first.append(ScheduledTask(mode, [resource], start, end, idle=end - start - modes[resource]))
        for number, duration in modes.items():
            self.model.add_mode(task, self.model.resources[number], duration, demand)
        return task

    def add_start(self, resource: int, free_at: int, demand: int = 0) -> Task:
        """Holds a resource until it is free. Setup times from this task stand for the way to its first work."""
        return self.add_task({resource: free_at}, (resource, 0, free_at), demand, latest_start=0)

    def add_rules(self, built: CPModel) -> None:  # noqa: B027
        """States directly in CP-SAT, with hints, what PyJobShop has no words for."""

    @abstractmethod
    def schedule(self, placed: list[tuple[int, int]]) -> Schedule:
        """Our work queues, without times, from each task's resource and start."""


class _Keeper(cp_model.CpSolverSolutionCallback):
    def __init__(self, built: CPModel) -> None:
        super().__init__()
        self.variables = built.variables
        self.found: list[tuple[float, list[tuple[int, int]]]] = []

    def on_solution_callback(self) -> None:
        resources = {task: on for (task, on), use in self.variables.assign_vars.items() if self.value(use.present)}
        placed = [(resources[number], self.value(task.start)) for number, task in enumerate(self.variables.task_vars)]
        self.found.append((time.perf_counter(), placed))


def solve_shop(shop: Shop, budget: Budget) -> list[tuple[float, Schedule]]:
    """Each schedule, with its `perf_counter`. PyJobShop's own `solve` takes no callback, and so gives only the last."""
    data = shop.model.data()
    built = CPModel(data)
    built.variables.warmstart(Solution(data, shop.first))
    _mend_hints(built, shop.first)
    shop.add_rules(built)
    solver = _tuned_solver(budget.cores)
    keeper = _Keeper(built)
    status = run_cp_sat(built.model, budget, solver, keeper)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"The PyJobShop model is at fault: {solver.status_name(status)}.")
    return [(at, shop.schedule(placed)) for at, placed in keeper.found]


def _tuned_solver(cores: int) -> cp_model.CpSolver:
    """By default, presolve spends seconds on the arcs, and the one full search on a linear relaxation that is weak."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = cores
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.linearization_level = 0
    solver.parameters.subsolvers.append("quick_restart_no_lp")
    return solver


def _mend_hints(built: CPModel, first: list[ScheduledTask]) -> None:
    """PyJobShop hints an arc to every later task of a machine, not only to the next, which no schedule can keep."""
    hint = built.model.proto.solution_hint
    values = dict(zip(hint.vars, hint.values, strict=True))
    for machine, sequence in built.variables.sequence_vars.items():
        queue = sorted((task.start, task.end, n) for n, task in enumerate(first) if machine in task.resources)
        taken = set(pairwise([sequence.DUMMY, *(number for _, _, number in queue), sequence.DUMMY]))
        values |= {arc.index: int((a, b) in taken) for (a, b), arc in sequence.arcs.items() if a != b}
    built.model.clear_hints()
    built.model.proto.solution_hint.vars.extend(list(values))
    built.model.proto.solution_hint.values.extend(list(values.values()))

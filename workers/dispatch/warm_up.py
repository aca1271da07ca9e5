"""Compiles or loads the kernels of `auto`, by using each on a tiny problem."""

import math

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.dispatch.annealing.prices import prices_of
from workers.dispatch.auto import begin
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.effort import Effort
from workers.dispatch.polish import polish
from workers.dispatch.stops.search import StopSearch


def tiny_problem() -> DispatchProblem:
    move = {"type": "load", "quay_crane": "QC", "yard_crane": "YC", "quay_s": 1, "yard_s": 1}
    return DispatchProblem.model_validate(
        {
            "kind": "dispatch",
            "quay_cranes": [{"id": "QC"}],
            "yard_cranes": [{"id": "YC"}],
            "vehicles": [{"id": "AGV", "location": "QC"}],
            "travel": {"points": {"QC": [0, 0], "YC": [0, 1]}, "speed_mps": 1},
            "moves": [{"id": "M1", **move}, {"id": "M2", **move}],
        }
    )


def _tiny_problem_in_a_lane() -> DispatchProblem:
    data = tiny_problem().model_dump()
    data["lanes"] = [{"id": "L", "bays": 1, "entry": "YC", "exit": "YC"}]
    for each in data["yard_cranes"] + data["moves"]:
        each |= {"lane": "L", "bay": 1}
    return DispatchProblem.model_validate(data)


def _with_batteries(problem: DispatchProblem) -> DispatchProblem:
    data = problem.model_dump()
    data["vehicles"][0]["battery"] = {"capacity_kwh": 1}
    return DispatchProblem.model_validate(data)


def compile_kernels() -> None:
    budget = Budget.of(math.inf)
    best, opening, _ = begin(tiny_problem(), Options(), budget)
    assert opening is not None
    lower_bound(best.terminal)
    effort, rng = Effort.of(budget, 4_000, lambda: False), np.random.default_rng(0)
    StopSearch(best, opening, rng).try_orders(effort.take(effort.left / 2))
    polish(best, prices_of(best.terminal, best.timing.times), effort, rng)
    for problem in (_tiny_problem_in_a_lane(), *map(_with_batteries, (tiny_problem(), _tiny_problem_in_a_lane()))):
        best = begin(problem, Options(), budget).best
        polish(best, prices_of(best.terminal, best.timing.times), Effort.of(budget, 2_000, lambda: False), rng)

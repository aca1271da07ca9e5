"""Compiles or loads the kernels of `auto`, by using each on a tiny problem."""

import math

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.dispatch.annealing.extras import has_extras
from workers.dispatch.annealing.prices import prices_of
from workers.dispatch.auto import begin
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.effort import Effort
from workers.dispatch.model.compiling import terminal_of
from workers.dispatch.polish import polish
from workers.dispatch.redispatch import redispatched
from workers.dispatch.stops.search import StopSearch, may_suit_stop_search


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
    compile_outside_lanes()
    compile_in_lanes()


def compile_for(problem: DispatchProblem, options: Options, searches: bool) -> None:
    """Only what a solve of this problem can call. Each variant of the annealer takes long to compile."""
    _begin()
    if options.initial_schedule is not None or options.robust is not None:
        _redispatch()
    if not searches:
        return
    terminal = terminal_of(problem)
    if may_suit_stop_search(terminal):
        _search_stops()
    tiny = _tiny_problem_in_a_lane() if terminal.has_choices else tiny_problem()
    _anneal(_with_batteries(tiny) if has_extras(terminal) else tiny)


def compile_outside_lanes() -> None:
    _begin()
    _redispatch()
    _search_stops()
    _anneal(tiny_problem())
    _anneal(_with_batteries(tiny_problem()))


def compile_in_lanes() -> None:
    _anneal(_tiny_problem_in_a_lane())
    _anneal(_with_batteries(_tiny_problem_in_a_lane()))


def _begin() -> None:
    lower_bound(begin(tiny_problem(), Options(), Budget.of(math.inf)).best.terminal)


def _redispatch() -> None:
    best = begin(tiny_problem(), Options(), Budget.of(math.inf)).best
    redispatched(best.terminal, best.plan, 0)


def _search_stops() -> None:
    budget = Budget.of(math.inf)
    best, opening, _ = begin(tiny_problem(), Options(), budget)
    assert opening is not None
    StopSearch(best, opening, np.random.default_rng(0)).try_orders(Effort.of(budget, 2_000, lambda: False))


def _anneal(problem: DispatchProblem) -> None:
    """The annealer is compiled with and without choices, and each of those with and without extras."""
    budget = Budget.of(math.inf)
    best = begin(problem, Options(), budget).best
    effort = Effort.of(budget, 2_000, lambda: False)
    polish(best, prices_of(best.terminal, best.timing.times), effort, np.random.default_rng(0))

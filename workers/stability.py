"""`stability: "auto"`: a replan changes who does what only where that pays.

Each move that leaves its equipment has a price, highest for work that is about to start. A result that has changed
much for little all the same gives way to the old queues.
"""

from dataclasses import replace
from typing import Any

from app.domain.dispatch.problem import DispatchProblem
from app.domain.kinds import Problem, Solution, check
from app.domain.rescheduling.diff import moved_work
from app.domain.solving.options import Options
from app.domain.verdict import Verdict
from workers.budget import Budget, Incumbent

# A replan that gains less than this share of the objective moves at most that share of the work.
LEAST_GAIN = 0.005
MOST_MOVED = 0.05

# What a change must gain, in seconds of the objective: for work that starts now, and for work that is far off.
# Chosen with benchmarks/stability.py.
_NEAR_PRICE_S = 10.0
_FAR_PRICE_S = 0.3
# Work that starts this much later is half as dear to change.
_HALVING_S = 300


class Steadiness:
    """Watches over one solve."""

    def __init__(self, problem: Problem, options: Options, initial_objective: float | None = None) -> None:
        assert options.initial_schedule is not None
        self._problem = problem
        self._initial = options.initial_schedule
        self._initial_objective = initial_objective
        self._first: Incumbent | None = None
        self._latest: Incumbent | None = None
        self.options = options.with_change_prices(_prices(problem, self._initial))

    def watching(self, budget: Budget) -> Budget:
        """A draft can be delivered or adopted, so one that gains too little to be sure of is not reported."""

        def report(incumbent: Incumbent) -> None:
            self._latest = incumbent
            self._first = first = self._first or incumbent
            if _gains_enough(incumbent.objective, first.objective):
                budget.report(incumbent)
            else:
                budget.report(replace(first, lower_bound=incumbent.lower_bound))

        return replace(budget, report=report)

    def settled(self, solution: Solution) -> Solution:
        """The solution, or the old queues if it has changed too much for what it gains."""
        if not self._moves_too_much(self._initial, solution):
            return solution
        old = self._old()
        if old.objective is None or not old.valid:
            return solution
        if old.timed is not self._initial and not self._moves_too_much(old.timed, solution):
            return solution
        # A method reports each better schedule, and its answer has to pass the checker in any case.
        objective = self._latest.objective if self._latest else check(self._problem, solution).objective
        return solution if objective is None or _gains_enough(objective, old.objective) else old.timed

    def _old(self) -> Any:
        if self._initial_objective is not None:
            return Verdict(objective=self._initial_objective, timed=self._initial)
        old = check(self._problem, self._initial)
        if not old.valid and self._first is not None:
            # They can no longer be followed. The method's first schedule is what it took to mend them.
            return check(self._problem, self._first.build())
        return old

    def _moves_too_much(self, old: Solution, new: Solution) -> bool:
        chosen_tasks = sum(task.lane is not None for task in getattr(self._problem, "yard_tasks", ()))
        return len(moved_work(old, new)) > MOST_MOVED * (len(self._problem.moves) + chosen_tasks)


def _gains_enough(objective: float, old: float) -> bool:
    return objective < old and old - objective >= LEAST_GAIN * old


def _prices(problem: Problem, initial: Solution) -> dict[str, float]:
    unit = _price_of_a_second(problem)
    starts = {move.id: start_of(move) for move in initial.moves}
    prices = {}
    for move in problem.moves:
        ahead_s = max(0, starts.get(move.id, 0) - max(problem.now, 0))
        prices[move.id] = unit * max(_FAR_PRICE_S, round(_NEAR_PRICE_S * 0.5 ** (ahead_s / _HALVING_S), 1))
    return prices


def start_of(planned: Any) -> int:
    times = (getattr(planned, name, None) for name in ("start_at", "quay_at", "yard_at", "pickup_at", "drop_at"))
    return min((at for at in times if at is not None), default=0)


def _price_of_a_second(problem: Problem) -> float:
    if isinstance(problem, DispatchProblem):
        terms = problem.objective.model_dump(exclude={"metadata"})
        terms["vessel_finish"] *= _mean([vessel.weight for vessel in problem.vessels])
        return max(terms.values())
    return _mean(list(map(problem.weight_of, problem.moves)))


def _mean(weights: list[float]) -> float:
    return sum(weights) / len(weights) if weights else 1.0

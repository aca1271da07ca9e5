"""Robust solving: plan on expected times, then refine that plan on scenarios that all candidates share."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from app.domain.errors import InfeasibleError, NoScheduleError
from app.domain.kinds import Problem, Solution, check
from app.domain.noise.risk import Evaluation, RiskReport, size_of
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.solving.options import Options
from workers.budget import Budget, Outcome
from workers.risk.noise import Purpose, Streams
from workers.risk.report import report_on, study_of
from workers.risk.study import Refining, cost_of

_Method = Callable[[Any, Options, Budget], Outcome[Any]]

# Shares of the effort. The nominal solve is there for the bound and for a first draft.
_NOMINAL_SHARE = 0.08
_REFINING_SHARE = 0.5
_MOST_REPORTING_SHARE = 0.1
# A change tried on all scenarios takes about as long as so many `iterations`.
_STEPS_PER_TRY = 10
_MOST_TRIES_PER_MOVE = 10_000
# The report's scenarios, and the most moves that it replays over all of them.
_FRESH_SCENARIOS = 1_000
_FRESH_SAMPLE = 2_000_000
_REPORTING_S_PER_SAMPLE = 0.5e-6
_FINISHING_S_PER_MOVE = 100e-6


class RobustSolve:
    """`run` stands in for the method, and `report` then judges its answer on fresh scenarios."""

    def __init__(self, method: _Method, problem: Problem, options: Options) -> None:
        assert options.robust is not None
        self._method = method
        self._problem = problem
        self._options = options
        self._robust = options.robust
        self._uncertainty = uncertainty_for(problem.kind, problem.uncertainty)
        self._study = study_of(problem, self._uncertainty, options)
        self._size = size_of(problem)
        self._fresh = max(min(_FRESH_SCENARIOS, _FRESH_SAMPLE // max(self._size, 1)), 2)

    def run(self, budget: Budget) -> Outcome[Any]:
        reporting_s = min(
            _REPORTING_S_PER_SAMPLE * self._fresh * self._size, _MOST_REPORTING_SHARE * budget.remaining_s
        )
        budget = budget.part(budget.remaining_s - reporting_s - _FINISHING_S_PER_MOVE * self._size)
        if not (self._uncertainty.noisy and self._size):
            return self._method(self._problem, self._options, budget)
        scenarios = self._study.draw(Streams(Purpose.PLANNING, self._options.seed), self._robust.scenarios)

        def cost(plan: Any) -> float:
            return cost_of(self._study, plan, scenarios, self._robust.worst_weight)

        plans, lower_bound = self._candidates(budget)
        if not plans:
            return self._method(self._problem, self._options, budget)
        best = min(plans, key=cost)
        if self._robust.planning == "sampled" and not budget.spent:
            best = min(best, *self._refined(best, scenarios, budget), key=cost)
        return Outcome(self._study.solution_of(best), lower_bound)

    def report(self, solution: Solution, budget: Budget) -> RiskReport:
        evaluation = Evaluation(scenarios=self._fresh, seed=self._options.seed)
        plan = self._study.plan_of(solution)
        return report_on(self._problem, self._study, plan, self._uncertainty, evaluation, lambda: budget.spent)

    def _candidates(self, budget: Budget) -> tuple[list[Any], float]:
        """Valid plans, of which the earlier wins a tie, and the nominal bound."""
        study = self._study
        plans = []
        lower_bound = 0.0
        if (initial := self._options.initial_schedule) is not None:
            verdict = check(self._problem, initial)
            plans += [study.plan_of(verdict.timed)] if verdict.valid and verdict.timed else []
        with suppress(NoScheduleError):
            nominal = self._solve(self._problem, _NOMINAL_SHARE, budget)
            plans.append(study.plan_of(nominal.solution))
            lower_bound = nominal.lower_bound
        # With no plan yet, the problem as posed may still need the rest of the time.
        share = 1 - _REFINING_SHARE if self._robust.planning == "sampled" or not plans else 1
        # Its objectives, bounds and failures are another problem's, so nobody hears of them.
        unheard = replace(budget, report=lambda incumbent: None)
        with suppress(NoScheduleError, InfeasibleError):
            if not (plans and budget.spent):
                plan = study.plan_of_expected(self._solve(study.expected_problem(), share, unheard).solution)
                plans += [plan] if study.price_of_changes(plan) < math.inf else []
        return plans, lower_bound

    def _solve(self, problem: Problem, share: float, budget: Budget) -> Outcome[Any]:
        iterations = self._options.iterations
        options = self._options.model_copy(update={"iterations": iterations and math.ceil(share * iterations)})
        return self._method(problem, options, budget if iterations else budget.part(share * budget.remaining_s))

    def _refined(self, plan: Any, scenarios: Any, budget: Budget) -> list[Any]:
        """One search on each core; under `iterations` just one, which then repeats on any machine."""
        iterations = self._options.iterations
        tries = _MOST_TRIES_PER_MOVE * self._size

        def search(number: int) -> Any:
            rng = np.random.default_rng([self._options.seed, number])
            most = min(tries, _REFINING_SHARE * iterations / _STEPS_PER_TRY) if iterations else tries
            meter = _Meter(budget, most, by_clock=iterations is None)
            return self._study.refine(plan, scenarios, Refining(float(self._robust.worst_weight), rng, meter.spend))

        with ThreadPoolExecutor(budget.cores) as pool:
            return list(pool.map(search, range(1 if iterations else budget.cores)))


class _Meter:
    def __init__(self, budget: Budget, most_tries: float, by_clock: bool) -> None:
        self._budget = budget
        self._most_tries = most_tries
        self._tries = 0
        self._began = time.monotonic()
        self._seconds = max(budget.remaining_s, 1e-9) if by_clock else math.inf

    def spend(self, tries: int) -> float:
        self._tries += tries
        shares = self._tries / self._most_tries, (time.monotonic() - self._began) / self._seconds, self._budget.spent
        return min(1.0, float(max(shares)))

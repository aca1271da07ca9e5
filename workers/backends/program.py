"""A mixed integer program that is built and solved under a budget."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from ortools.math_opt.python import mathopt

from workers.backends.findings import Findings
from workers.backends.highs import Answer, Settings, run_highs

Variable: TypeAlias = mathopt.Variable
Expression: TypeAlias = mathopt.LinearTypes
total = mathopt.fast_sum

# A gap of less than one grain is closed by rounding the bound up.
_GAP_GRAINS = 0.9


class OutOfTimeError(Exception):
    """The budget ran out while a model was being built."""


class Program:
    def __init__(self, findings: Findings[Any]) -> None:
        self.model = mathopt.Model()
        self._findings = findings
        self._turns: dict[int, Variable] = {}

    def binary(self) -> Variable:
        self._watch()
        return self.model.add_binary_variable()

    def number(self, least: float, most: float = np.inf) -> Variable:
        return self.model.add_variable(lb=float(least), ub=float(most))

    def require(self, constraint: Any) -> None:
        self._watch()
        self.model.add_linear_constraint(constraint)

    def exactly_one(self, chosen: Iterable[Variable]) -> None:
        self.require(total(chosen) == 1)

    def at_most_one(self, chosen: Iterable[Variable]) -> None:
        self.require(total(chosen) <= 1)

    def follow(self, first: Variable, second: Variable, lag: float, given: Expression = 1) -> None:
        """If `given` is 1, `second` is at least `lag` above `first`. The big M is the least that their ranges allow."""
        if (big := first.upper_bound + lag - second.lower_bound) > 0:
            self.require(second - first - big * given >= lag - big)

    def take_turns(self, first: Variable, second: Variable, lag: float, given: Expression, count: int) -> None:
        """The same for `count` instants that must not wait for each other in a circle, even where no time passes."""
        self.follow(first, second, lag, given)
        if lag == 0:
            for instant in (first, second):
                if instant.id not in self._turns:
                    self._turns[instant.id] = self.number(0, count)
            self.follow(self._turns[first.id], self._turns[second.id], 1, given)

    def solve(self, on_solution: Callable[[np.ndarray], object]) -> None:
        """Solve a model of the whole objective: each solution is handed on, and each bound goes to the findings."""
        findings = self._findings
        seen = None

        def pass_on(answer: Answer) -> None:
            nonlocal seen
            if answer.values is not None and answer.values is not seen:
                on_solution(seen := answer.values)
            findings.prove(answer.bound)

        self.answer(pass_on, gap=_GAP_GRAINS * findings.grain, dive_first=True)

    def answer(self, on_gain: Callable[[Answer], object] = lambda answer: None, **settings: Any) -> Answer:
        findings = self._findings
        self._watch()
        return run_highs(
            self.model, findings.budget, Settings(findings.options.seed, **settings), on_gain, lambda: findings.done
        )

    def _watch(self) -> None:
        if self._findings.budget.spent:
            raise OutOfTimeError


def chosen(values: np.ndarray, variable: Variable) -> bool:
    return bool(values[variable.id] > 0.5)

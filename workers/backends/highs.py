"""Runs HiGHS under a budget.

MathOpt can neither interrupt HiGHS nor call back from it. So HiGHS runs in another process, which is killed when the
time is up, and which sends each better solution and bound down a pipe as text.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from ortools.math_opt.python import mathopt

from workers.backends.highs_child import Settings
from workers.backends.highs_process import solving
from workers.budget import Budget


@dataclass
class Answer:
    values: np.ndarray | None = None  # of the best solution, by variable id
    bound: float = -math.inf
    decided: bool = False  # the solution is optimal, or there is none


def run_highs(
    model: mathopt.Model,
    budget: Budget,
    settings: Settings,
    on_gain: Callable[[Answer], object] = lambda answer: None,
    give_up: Callable[[], bool] = lambda: False,
) -> Answer:
    """Minimise until the model is decided, the budget is spent or `give_up` says so."""
    answer = Answer()
    with solving(model, budget, settings, lambda: budget.spent or give_up()) as lines:
        for _ in _read_gains(lines, answer, model.get_next_variable_id()):
            on_gain(answer)
    return answer


def _read_gains(lines: Iterator[str], answer: Answer, size: int) -> Iterator[None]:
    """HiGHS writes a solution as "# Columns -COUNT" and then a line "VALUE ID" for each variable that is not 0."""
    for line in lines:
        match line.split():
            case ["#", "Columns", count]:
                rows = [row.split() for _, row in zip(range(abs(int(count))), lines, strict=False)]
                if len(rows) < abs(int(count)):
                    return
                answer.values = np.zeros(size)
                answer.values[[int(row[-1]) for row in rows]] = [float(row[0]) for row in rows]
                yield
            case ["Bound", bound]:
                answer.bound = float(bound)
                yield
            case ["End", decided]:
                answer.decided = decided == "True"
                return

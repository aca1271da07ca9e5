"""Runs HiGHS under a budget.

MathOpt can neither interrupt HiGHS nor call back from it. So HiGHS runs in a forked process, which is killed when the
time is up, and which sends each better solution and bound down a pipe as text.
"""

import math
import multiprocessing
import os
import re
import select
import signal
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple, TextIO

import numpy as np
from ortools.math_opt.python import mathopt
from ortools.math_opt.solvers.highs_pb2 import HighsOptionsProto

from app.domain import limits
from app.orphans import die_with
from workers.budget import Budget

_WATCH_S = 0.02
_DIVE_SHARE = 0.3
_DECIDED = (mathopt.TerminationReason.OPTIMAL, mathopt.TerminationReason.INFEASIBLE)
# A line of the progress table: the share of the tree that is explored, then the bound.
_LOGGED_BOUND = re.compile(r"^[ \w]+ [\d.]+% +(-?\d[\d.e+-]*) ")


class Settings(NamedTuple):
    seed: int = 0
    gap: float = 0.0  # it is enough if the bound is this close to the best solution
    presolve: bool = True
    # On big-M models HiGHS can take minutes over its first solution, where a dive by SCIP takes a moment.
    dive_first: bool = False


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
    answer, (reading, writing) = Answer(), os.pipe()
    arguments = (model, budget.remaining_s, settings, writing, os.getpid())
    process = multiprocessing.get_context("fork").Process(target=_solve, args=arguments)
    process.start()
    os.close(writing)
    try:
        lines = _lines(reading, lambda: budget.spent or give_up())
        for _ in _read_gains(lines, answer, model.get_next_variable_id()):
            on_gain(answer)
    finally:
        process.kill()
        process.join()
        process.close()
        os.close(reading)
    return answer


def _lines(pipe: int, stop: Callable[[], bool]) -> Iterator[str]:
    rest = ""
    while not stop():
        if select.select([pipe], [], [], _WATCH_S)[0]:
            if not (text := os.read(pipe, 2**20).decode()):
                return
            *lines, rest = (rest + text).split("\n")
            yield from lines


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


def _solve(model: mathopt.Model, seconds: float, settings: Settings, pipe: int, parent: int) -> None:
    die_with(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # HiGHS prints a few lines to standard output whatever its settings.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    options = HighsOptionsProto(
        bool_options={"mip_improving_solution_save": True, "mip_improving_solution_report_sparse": True},
        string_options={"mip_improving_solution_file": f"/dev/fd/{pipe}"},
        int_options={"threads": 1, "random_seed": settings.seed},
        double_options={"mip_min_logging_interval": 0.1, "mip_rel_gap": 0, "mip_abs_gap": settings.gap},
    )
    with os.fdopen(pipe, "w", buffering=1) as out:

        def pass_on_bounds(lines: Sequence[str]) -> None:
            out.writelines(f"Bound {found[1]}\n" for found in map(_LOGGED_BOUND.match, lines) if found)

        hints = _dive(model, min(seconds, limits.TIME_LIMIT_S) * _DIVE_SHARE, out) if settings.dive_first else []
        result = mathopt.solve(
            model,
            mathopt.SolverType.HIGHS,
            params=mathopt.SolveParameters(highs=options, presolve=None if settings.presolve else mathopt.Emphasis.OFF),
            model_params=mathopt.ModelSolveParameters(solution_hints=hints),
            msg_cb=pass_on_bounds,
        )
        _write_solution(result, out)
        if math.isfinite(bound := result.termination.objective_bounds.dual_bound):
            out.write(f"Bound {bound}\n")
        out.write(f"End {result.termination.reason in _DECIDED}\n")


def _dive(model: mathopt.Model, seconds: float, out: TextIO) -> list[mathopt.SolutionHint]:
    parameters = mathopt.SolveParameters(
        time_limit=timedelta(seconds=seconds),
        solution_limit=1,
        cuts=mathopt.Emphasis.OFF,
        presolve=mathopt.Emphasis.LOW,
    )
    result = mathopt.solve(model, mathopt.SolverType.GSCIP, params=parameters)
    _write_solution(result, out)
    return [mathopt.SolutionHint(result.variable_values())] if result.has_primal_feasible_solution() else []


def _write_solution(result: mathopt.SolveResult, out: TextIO) -> None:
    if result.has_primal_feasible_solution():
        rows = [f"{value} {variable.id}\n" for variable, value in result.variable_values().items() if value]
        out.write(f"# Columns -{len(rows)}\n{''.join(rows)}")

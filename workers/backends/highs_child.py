"""The inside of a HiGHS process: it solves, and sends each better solution and bound down a pipe as text."""

import math
import os
import pickle
import re
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from typing import NamedTuple, TextIO

from ortools.math_opt.model_pb2 import ModelProto
from ortools.math_opt.python import mathopt
from ortools.math_opt.solvers.highs_pb2 import HighsOptionsProto

from app.domain import limits
from app.orphans import die_with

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


def solve_one(model: mathopt.Model, seconds: float, settings: Settings, pipe: int, parent: int) -> None:
    """The life of a forked process."""
    _settle(parent)
    _solve(model, seconds, settings, pipe)


def solve_each(pipe: int, parent: int) -> None:
    """The life of a spawned process, which reads its models from standard input."""
    _settle(parent)
    os.write(pipe, b"Ready\n")
    with suppress(EOFError):
        while True:
            proto, seconds, settings = pickle.load(sys.stdin.buffer)
            model = mathopt.Model.from_model_proto(ModelProto.FromString(proto))
            _solve(model, seconds, settings, pipe)


def _settle(parent: int) -> None:
    die_with(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # HiGHS prints a few lines to standard output whatever its settings.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _solve(model: mathopt.Model, seconds: float, settings: Settings, pipe: int) -> None:
    options = HighsOptionsProto(
        bool_options={"mip_improving_solution_save": True, "mip_improving_solution_report_sparse": True},
        string_options={"mip_improving_solution_file": f"/dev/fd/{pipe}"},
        int_options={"threads": 1, "random_seed": settings.seed},
        double_options={"mip_min_logging_interval": 0.1, "mip_rel_gap": 0, "mip_abs_gap": settings.gap},
    )
    with os.fdopen(pipe, "w", buffering=1, closefd=False) as out:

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

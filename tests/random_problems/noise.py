"""Small problems of either kind, and heavy noise for them."""

import random
from contextlib import suppress
from functools import cache

from app.domain.errors import InfeasibleError, NoScheduleError
from app.domain.noise.uncertainty import UNCERTAINTY_MODELS
from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from tests.random_problems.kinds import DRAWS
from workers.budget import Budget
from workers.solve import solve

KINDS = ("dispatch", "yard")
QUICK = Options(method="search", iterations=100)
_WIDE = {"distribution": "uniform", "unit": "share", "low": -0.8, "high": 1}
_LATE = {"distribution": "triangular", "low": -20, "mode": 0, "high": 80}


def heavy_noise(kind, **changes):
    own = {"quay": _WIDE, "travel": _WIDE} if kind == "dispatch" else {}
    return UNCERTAINTY_MODELS[kind].model_validate({"yard": _WIDE, "lateness": _LATE, "gate_s": 20} | own | changes)


def no_noise(kind):
    return UNCERTAINTY_MODELS[kind]()


def solved_problems(kind, count):
    """Problems that have a schedule, each with one."""
    return [_solved_problem(kind, seed) for seed in range(count)]


@cache
def _solved_problem(kind, seed):
    rng = random.Random(seed)
    while True:
        problem = read_problem(DRAWS[kind](rng, moves=rng.randint(1, 9)))
        with suppress(InfeasibleError, NoScheduleError):
            return problem, solve(problem, QUICK, Budget.of(600, cores=1))

"""Every method in the catalogue, through the checker and against brute force."""

import math
import multiprocessing
import random
import threading

import pytest

from app.domain.errors import InfeasibleError, NoScheduleError
from app.domain.parsing.reading import read_options, read_problem
from app.domain.solving.catalogue import CATALOGUE
from tests.brute_force import dispatch, yard
from tests.random_problems.in_scope import as_in_meersmans, random_in_scope
from workers.budget import Budget
from workers.dispatch.methods import METHODS as DISPATCH_METHODS
from workers.simulation.generators import generate
from workers.solve import certify, solve
from workers.yard.methods import METHODS as YARD_METHODS

ALL = [method for methods in CATALOGUE.values() for method in methods.values()]
HORIZONS = {"dispatch": [{"moves": 2}], "yard": [{"keep_s": 200}, {"keep_s": 200, "depth": 1}]}
MOVES = {"dispatch": 3, "yard": 4}


def case(method, **options):
    name = "-".join([method.kind, method.name, *(f"{key}={value}" for key, value in options.items())])
    return pytest.param(method, {"method": method.name, **options}, id=name.replace(" ", "").replace("'", ""))


WHOLE = [case(method) for method in ALL] + [case(CATALOGUE["dispatch"]["milp"], cuts=True)]
EXACT = [whole for whole in WHOLE if whole.values[0].exact]
RECEDING = [case(m, horizon=horizon) for m in ALL if m.with_horizon for horizon in HORIZONS[m.kind]]


def optimum_of(problem):
    best = (dispatch if problem.kind == "dispatch" else yard).best_objective(problem)
    return math.inf if best is None else best


def test_the_catalogue_lists_exactly_the_methods_that_exist():
    assert CATALOGUE["dispatch"].keys() == DISPATCH_METHODS.keys()
    assert CATALOGUE["yard"].keys() == YARD_METHODS.keys()


@pytest.mark.parametrize(("method", "options"), WHOLE + RECEDING)
def test_schedules_pass_the_checker_and_bounds_hold(method, options):
    """For the result and for every incumbent on the way, on problems with all the features that it claims."""
    if "iterations" in method.options and "horizon" not in options:
        options = options | {"iterations": 2_000}
    for seed in range(3):
        problem, read = random_in_scope(random.Random(seed), method.kind, options, MOVES[method.kind])
        incumbents = []
        optimum = optimum_of(problem)
        if optimum == math.inf:
            with pytest.raises(InfeasibleError):
                solve(problem, read, Budget.of(60, cores=1))
            continue
        checked = solve(problem, read, Budget.of(60, cores=1, report=incumbents.append))
        assert checked.lower_bound - 1e-6 <= optimum <= checked.objective + 1e-6
        assert incumbents
        for incumbent in incumbents:
            assert certify(problem, incumbent.build(), 0).objective == pytest.approx(incumbent.objective)
            assert incumbent.lower_bound <= optimum + 1e-6


@pytest.mark.parametrize(("method", "options"), EXACT)
def test_exact_methods_prove_the_optimum_of_brute_force(method, options):
    """Within their restriction, so they also agree with each other."""
    for seed in range(10, 15):
        rng = random.Random(seed)
        restricted = {"change": as_in_meersmans(rng)} if method.name == "branch_and_bound" else {}
        zoning = None if method.name == "cp_sat" else "fixed"
        problem, read = random_in_scope(rng, method.kind, options, MOVES[method.kind], zoning, **restricted)
        if (optimum := optimum_of(problem)) < math.inf:
            checked = solve(problem, read, Budget.of(60, cores=1))
            assert (checked.objective, checked.optimal) == (pytest.approx(optimum), True)


@pytest.mark.parametrize(("method", "options"), WHOLE + RECEDING)
def test_a_problem_without_moves_is_solved(method, options):
    problem = read_problem(generate("load-20" if method.kind == "dispatch" else "lane-6x60-free", 1, moves=0))
    checked = solve(problem, read_options(problem, options), Budget.of(60, cores=1))
    assert (checked.objective, checked.optimal) == (0, True)


@pytest.mark.parametrize(("method", "options"), [one for one in WHOLE if one.values[0].source])
def test_cancel_ends_a_solve_that_would_take_an_hour(method, options):
    """It gives its own best or says that it has none, and leaves no solver process behind."""
    problem = read_problem(generate("load-80" if method.kind == "dispatch" else "lane-12x15-busy", 1, moves=30))
    budget = Budget.of(3_600, cores=1)
    others = set(multiprocessing.active_children())
    (timer := threading.Timer(0.3, budget.cancel.set)).start()
    try:
        assert solve(problem, read_options(problem, options), budget).objective > 0
    except NoScheduleError as error:
        assert f"`{method.name}` found no schedule" in str(error)  # noqa: PT017 - either ending is right
    timer.cancel()
    assert set(multiprocessing.active_children()) == others


@pytest.mark.parametrize(("kind", "name"), [(k, n) for k in CATALOGUE for n in ("milp", "benders")])
def test_a_method_without_time_passes_off_no_other_schedule(kind, name):
    """Not even the one that a reschedule hands it."""
    problem = read_problem(generate("load-20" if kind == "dispatch" else "lane-3x60", 1, moves=5))
    known = solve(problem, read_options(problem, {"method": "search", "iterations": 1}), Budget.of(60, cores=1))
    options = read_options(problem, {"method": name}).model_copy(update={"initial_schedule": known.solution})
    incumbents = []
    with pytest.raises(NoScheduleError, match=f"`{name}` found no schedule"):
        solve(problem, options, Budget.of(0, report=incumbents.append))
    assert incumbents == []

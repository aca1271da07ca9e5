"""HiGHS where a process must not fork. The tests of the published methods cover the forked way."""

import os
import random
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from ortools.math_opt.python import mathopt

from tests.live.service import eventually, is_alive
from workers.backends.highs import Settings, run_highs
from workers.budget import Budget


@pytest.fixture(autouse=True)
def _no_fork(monkeypatch):
    monkeypatch.setenv("QUAYPLAN_SOLVER_START", "spawn")
    monkeypatch.delattr(os, "fork")


def highs_processes():
    return [child for child in psutil.Process().children() if is_alive(child) and "solve_each" in child.cmdline()[-1]]


def cover(need):
    """Boxes of 3 and 5 at prices of 4 and 6."""
    model = mathopt.Model()
    small, large = (model.add_integer_variable(lb=0) for _ in range(2))
    model.add_linear_constraint(3 * small + 5 * large >= need)
    model.minimize(4 * small + 6 * large)
    return model


def market_split():
    """Any choice is a solution, but a proof takes hours."""
    rng = random.Random(1)
    model = mathopt.Model()
    chosen = [model.add_binary_variable() for _ in range(60)]
    misses = [model.add_variable(lb=0) for _ in range(7)]
    for miss in misses:
        weights = [rng.randrange(100) for _ in chosen]
        model.add_linear_constraint(
            sum(w * x for w, x in zip(weights, chosen, strict=True)) + miss == sum(weights) // 2
        )
    model.minimize(sum(misses))
    return model


def test_one_process_solves_model_after_model_and_ends_with_its_thread():
    def solve_all():
        seen = set()
        for need, best, price in ((8, [1, 1], 10), (10, [0, 2], 12), (6, [2, 0], 8)):
            answer = run_highs(cover(need), Budget.of(600), Settings(dive_first=need == 10))
            assert (answer.values.round().tolist(), round(answer.bound), answer.decided) == (best, price, True)
            (process,) = highs_processes()
            seen.add((process.pid, process.num_fds()))
        return seen

    with ThreadPoolExecutor(1) as thread:
        assert len(thread.submit(solve_all).result()) == 1
    eventually(lambda: not highs_processes())


def test_a_solve_that_is_stopped_keeps_its_best_and_leaves_the_next_alone():
    budget = Budget.of(600)

    def stop_at_a_solution(answer):
        if answer.values is not None:
            budget.cancel.set()

    with ThreadPoolExecutor(1) as thread:
        stopped = thread.submit(run_highs, market_split(), budget, Settings(), stop_at_a_solution).result()
        assert (len(stopped.values), stopped.decided, highs_processes()) == (67, False, [])
        assert thread.submit(run_highs, cover(8), Budget.of(0), Settings()).result().values is None
        assert round(thread.submit(run_highs, cover(8), Budget.of(600), Settings()).result().bound) == 10

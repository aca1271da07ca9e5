"""The model and the search with buffers, yard locations, twins, breaks, batteries and missing roads."""

import random

import numpy as np
import pytest

from app.domain.kinds import check
from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from tests.random_problems.dispatch_terminals import random_terminal, some_features
from tests.workers.dispatch.solving import solved, steps
from workers.budget import Budget
from workers.dispatch import horizon, polish, search
from workers.dispatch.annealing.arrangement import write_back
from workers.dispatch.annealing.chain import Chain
from workers.dispatch.annealing.prices import finish_terms_of, goal_of, prices_of
from workers.dispatch.annealing.window import open_window
from workers.dispatch.auto import begin
from workers.dispatch.model.arcs import BY_RELEASE, arcs_of, backward, equipment_after, forward
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.queues import has_queues_of, read_plan
from workers.dispatch.model.solution import solution_of
from workers.dispatch.model.tables import NO_ROAD_S, at_start
from workers.dispatch.model.timing import time_plan


def drawn(seed, moves=None):
    rng = random.Random(seed)
    return random_terminal(rng, moves or 3 + seed % 16, some_features(rng))


def first_plan(seed, moves=None):
    return first_plan_of(drawn(seed, moves))


def first_plan_of(data):
    problem = read_problem(data)
    best = begin(problem, Options(), Budget.of(60)).best
    return problem, best.terminal, best.plan


def assert_timed_as_checked(seed):
    problem, terminal, plan = first_plan(seed)
    timing = time_plan(terminal, plan)
    solution = solution_of(problem, terminal, plan)
    verdict = check(problem, solution)
    assert verdict.valid == (not timing.shortfall), (seed, verdict.violations)
    if verdict.valid:
        assert timing.objective == pytest.approx(verdict.objective), seed
        read = read_plan(problem, terminal, solution)
        assert solution_of(problem, terminal, read) == solution, seed
        assert has_queues_of(problem, terminal, read, solution), seed
        followed = begin(problem, Options(initial_schedule=solution), Budget.of(60)).best
        assert followed.settled, seed
        assert followed.outcome().solution == solution, seed


def assert_annealer_keeps_up(seed):
    """In a window that may leave out the plan's first steps, after a run of changes, some kept and some undone."""
    problem, terminal, start = first_plan(seed, 6 + seed % 20)
    planned = as_planned(terminal, start)
    first = seed % 2 * len(start.order) // 3
    inside = start.order[first:]
    window = open_window(planned, inside, start.vehicle, equipment_after(planned, start.order[:first], start.vehicle))
    before = time_plan(terminal, start)
    prices = prices_of(terminal, before.times)
    goal = goal_of(terminal, prices, window, finish_terms_of(planned, window, inside, terminal.steps[:0]))
    chain = Chain(terminal, prices, window, goal, seed, keep_best=False)
    for _ in range(3):
        chain.cool(steps(1_000), 0, 0.5)
        plan = write_back(window, chain.result, start.copy(), first, relabel_rest=False, terminal=terminal)
        timing = time_plan(terminal, plan)
        # To the annealer, a missing road is only a long one.
        listed = np.isin(inside, plan.order) & (timing.times[inside] < NO_ROAD_S)
        assert chain.window.nodes["time"][1 : len(inside) + 1][listed].tolist() == timing.times[inside][listed].tolist()
        assert before.shortfall or not timing.shortfall, seed
    verdict = check(problem, solution_of(problem, terminal, plan))
    assert verdict.valid == (not timing.shortfall), (seed, verdict.violations)


def test_the_first_plan_is_timed_as_the_checker_has_it_and_reads_back():
    for seed in range(60):
        assert_timed_as_checked(seed)


def test_the_annealers_own_timing_keeps_up_with_the_plain_pass():
    for seed in range(60):
        assert_annealer_keeps_up(seed)


def test_the_backward_pass_knows_of_breaks():
    for seed in range(15):
        _, terminal, plan = first_plan(seed, 5)
        arcs = arcs_of(as_planned(terminal, plan), plan.order, plan.vehicle, at_start(terminal))
        earliest = time_plan(terminal, plan).times
        deadlines = earliest + np.random.default_rng(seed).integers(0, 200, len(earliest))
        latest = deadlines.copy()
        backward(arcs, latest, terminal.breaks)
        for step in plan.order:
            for delay in (0, 1):
                held_back = arcs.copy()
                held_back["lag"][(arcs["head"] == step) & (arcs["cause"] == BY_RELEASE)] = latest[step] + delay
                times = earliest.copy()
                forward(held_back, times, terminal.breaks)
                assert (times > deadlines).any() == bool(delay), seed


def test_windows_give_valid_plans(monkeypatch):
    monkeypatch.setattr(search, "_LONGEST_WHOLE", 0)
    monkeypatch.setattr(search, "_LONGEST_REHEATED", 0)
    for module in (horizon, polish):
        monkeypatch.setattr(module, "window_size", lambda *_: 16)
    gains = 0
    for seed in range(15):
        rng = random.Random(seed)
        data = random_terminal(rng, 25, [name for name in some_features(rng) if name != "missing_roads"])
        first = time_plan(*first_plan_of(data)[1:]).objective
        gains += solved(data, iterations=30_000).objective < first
    assert gains > 10

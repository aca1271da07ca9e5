import random

import numpy as np
import pytest

from app.domain.kinds import check
from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from tests.random_problems.dispatch import random_dispatch
from tests.workers.dispatch.solving import family, solved, steps
from workers.budget import Budget
from workers.dispatch import horizon, polish, search
from workers.dispatch.annealing.prices import prices_of
from workers.dispatch.auto import begin
from workers.dispatch.model.solution import solution_of
from workers.dispatch.model.timing import time_plan
from workers.dispatch.rule import plain_rule


def test_windows_keep_every_rule_wherever_they_are_cut(monkeypatch):
    """Tiny windows cut through rides, locks and yard tasks. Every plan is checked, not only the best."""
    monkeypatch.setattr(polish, "_SHORTEST_VISIT_S_PER_WINDOW", 0.003)
    for seed in range(40):
        problem = read_problem(random_dispatch(random.Random(seed), moves=30))
        rng = np.random.default_rng(seed)
        for module in (horizon, polish):
            monkeypatch.setattr(module, "window_size", lambda *_, size=8 + seed % 20: size)
        best, opening, _ = begin(problem, Options(), Budget.of(600))
        terminal = best.terminal
        offered = []
        offer = best.offer
        monkeypatch.setattr(best, "offer", lambda plan, offer=offer, kept=offered: kept.append(plan) or offer(plan))
        prices = prices_of(terminal, best.timing.times)
        best.offer(horizon.plan_by_horizon(terminal, prices, opening, plain_rule(terminal), steps(10_000), rng))
        polish.polish(best, prices, steps(60_000), rng)
        assert len(offered) > 2
        for plan in offered:
            verdict = check(problem, solution_of(problem, terminal, plan))
            assert verdict.violations == [], seed
            assert verdict.objective == pytest.approx(time_plan(terminal, plan).objective), seed


def test_the_horizon_comes_near_the_bound():
    result = solved(family("load-1000", moves=600), iterations=1_000_000)
    assert result.gap < 0.15


def test_a_long_plan_is_improved_before_the_long_pass_begins(monkeypatch):
    reports = []
    seen = []
    plan_by_horizon = search.plan_by_horizon

    def noting(*arguments):
        seen.append((reports[-1].objective, arguments[4].seconds))
        return plan_by_horizon(*arguments)

    monkeypatch.setattr(search, "plan_by_horizon", noting)
    solved(family("shift-3000", moves=600), Budget.of(60, report=reports.append), iterations=5_500_000)
    (by_rule, quick_s), (after_quick_pass, long_s) = seen
    assert after_quick_pass < 0.97 * by_rule
    assert quick_s < 0.2 * long_s


def test_polishing_improves_a_rough_plan():
    best = begin(read_problem(family("shift-3000", moves=600)), Options(), Budget.of(600)).best
    rough = best.timing.objective
    polish.polish(best, prices_of(best.terminal, best.timing.times), steps(600_000), np.random.default_rng(0))
    assert best.timing.objective < 0.95 * rough


@pytest.mark.parametrize("term", ["makespan", "quay_finish", "yard_finish", "completion", "empty_travel", "lateness"])
def test_every_term_is_searched_on(term):
    data = family("mixed-120", moves=60, objective={term: 1})
    for index, move in enumerate(data["moves"]):
        move["due_at"] = 200 + 20 * index
    first = begin(read_problem(data), Options(), Budget.of(600)).best.timing.objective
    assert solved(data, iterations=150_000).objective < 0.95 * first

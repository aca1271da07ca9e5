import random

import numpy as np
import pytest

from app.domain.kinds import check
from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from tests.brute_force.dispatch import best_objective
from tests.random_problems.dispatch import random_dispatch
from tests.workers.dispatch.solving import family, solved, steps
from workers.budget import Budget
from workers.dispatch import search
from workers.dispatch.auto import begin
from workers.dispatch.model.solution import solution_of
from workers.dispatch.model.timing import time_plan
from workers.dispatch.small_fleet.beam import search_by_beam, suits_beam
from workers.dispatch.stops.beam import Beam
from workers.dispatch.stops.estimate import Guesses
from workers.dispatch.stops.search import StopSearch, suits_stop_search
from workers.dispatch.stops.setting import setting_of


def begun(data):
    return begin(read_problem(data), Options(), Budget.of(600))


def run(data, width, ceiling=np.inf):
    """The checked objective of one run, or None where the beam dies out."""
    best, opening, _ = begun(data)
    setting = setting_of(best.terminal, opening)
    beam = Beam(setting, tuple(sorted(set(setting.vessels.tolist()) - {-1})), Guesses(), width, ceiling)
    while beam.stops_left:
        beam.advance(width)
    if not beam.rows:
        return None
    plan = beam.plan()
    verdict = check(best.problem, solution_of(best.problem, best.terminal, plan))
    assert verdict.violations == []
    assert verdict.objective == pytest.approx(time_plan(best.terminal, plan).objective)
    return verdict.objective


def test_the_beams_plans_keep_every_rule():
    """The random problems have pools, pins, locks, containers aboard and steps that take no time."""
    problems = [random_dispatch(random.Random(seed), moves=3 + seed % 25) for seed in range(200)]
    suited = [data for data in problems if suits_stop_search((start := begun(data)).best.terminal, start.opening)]
    # Pins and pools can lead every plan of a narrow beam into deadlock. `auto` then has its annealed plan.
    assert sum(run(data, 30) is not None for data in suited) > 0.9 * len(suited) > 50


@pytest.mark.parametrize("name", ["twin-60", "mixed-120", "load-20"])
def test_a_wide_beam_finds_the_optimum_of_a_tiny_problem(name):
    """Two yard cranes, so that their order counts."""
    for seed in range(6):
        rng = random.Random(seed)
        data = family(name, moves=12)
        data |= {"moves": data["moves"][seed : seed + 4], "vehicles": data["vehicles"][:2]}
        for move in data["moves"]:
            move["yard_crane"] = rng.choice(["YC1", "YC4"])
        assert run(data, 2_000) == best_objective(read_problem(data)), seed


def test_the_beam_drops_only_plans_that_cannot_beat_the_ceiling():
    data = family("twin-60", moves=8)
    least = run(data, 5_000)
    assert run(data, 5_000, ceiling=least + 1) == least
    assert run(data, 5_000, ceiling=least) is None


@pytest.mark.parametrize("objective", [{"vessel_finish": 1}, {"makespan": 1}, {"quay_finish": 1}])
def test_auto_beats_annealing_alone_with_few_vehicles(monkeypatch, objective):
    data = family("twin-60", objective=objective)
    with_beam = solved(data, iterations=1_000_000).objective
    monkeypatch.setattr(search, "suits_stop_search", lambda *_: False)
    assert with_beam < 0.97 * solved(data, iterations=1_000_000).objective


def test_many_vessels_are_tried_in_some_orders():
    data = family("twin-60", moves=40)
    for crane in data["quay_cranes"]:
        crane["vessel"] = f"alongside {crane['id']}"
    best, opening, _ = begun(data)
    by_rule = best.timing.cost
    assert StopSearch(best, opening, np.random.default_rng(0)).try_orders(steps(300_000)) < 0.9 * by_rule


def test_a_beam_that_cannot_finish_in_its_time_gives_up():
    best, opening, _ = begun(family("twin-60", moves=1_000))
    assert StopSearch(best, opening, np.random.default_rng(0)).try_orders(steps(10_000)) == np.inf


def test_the_beam_can_be_called_by_itself():
    best, opening, _ = begun(family("twin-60", moves=20))
    by_rule = best.timing.cost
    assert suits_beam(best.terminal, opening)
    assert search_by_beam(best, opening, steps(200_000), np.random.default_rng(0)) == best.timing.cost < by_rule

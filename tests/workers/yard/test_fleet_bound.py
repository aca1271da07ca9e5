"""The bound that counts a lane's cranes and their gantrying."""

import math
import random

import numpy as np
import pytest

from app.domain.solving.options import Options
from app.domain.yard.problem import YardProblem
from tests.brute_force.yard import best_objective
from tests.random_problems.yard import random_full_yard
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import solve
from workers.yard.arrays import lane_arrays
from workers.yard.bounds import first_releases
from workers.yard.construct import first_plan
from workers.yard.fleet.bound import fleet_bounds
from workers.yard.fleet.network import stops_of
from workers.yard.fleet.prices import Pricing, Tariff


def bounds(problem, steps, budget=None):
    lane = lane_arrays(problem)
    return list(fleet_bounds(lane, first_plan(problem, lane), budget or Budget.of(600), steps))


def test_it_is_never_above_the_optimum_and_mostly_near_it():
    shares = []
    for seed in range(60):
        problem = YardProblem(**random_full_yard(random.Random(seed), 5) | {"gantry_weight": 0, "makespan_weight": 0})
        if 0 < (best := best_objective(problem)) < math.inf and (found := bounds(problem, 12)):
            shares.append(max(found) / best)
    assert len(shares) > 30
    assert 0.9 < np.median(shares) <= max(shares) <= 1


def test_it_counts_the_gantrying_between_trucks_that_are_far_apart():
    """Two cranes serve two trucks at once. The third waits for 150 s of handling and 80 s of gantrying."""
    moves = [{"id": f"M{bay}", "bay": bay} for bay in (10, 30, 50)]
    problem = YardProblem(kind="yard", bays=60, cranes=[{"id": "A"}, {"id": "B"}], moves=moves)
    assert 220 < max(bounds(problem, 40)) <= 230


def test_it_says_much_where_the_strips_say_little():
    problem = YardProblem(**generate("lane-6x60-rolling", 1))
    searched = solve(problem, Options(method="search", iterations=100_000), Budget.of(600, cores=1))
    assert searched.lower_bound < 0.75 * searched.objective < max(bounds(problem, 60)) <= searched.objective


def test_the_slope_is_that_of_the_blurred_bound():
    lane = lane_arrays(YardProblem(**generate("lane-6x60-free", 2, 30)))
    tariff = Tariff(lane, stops_of(lane, np.arange(30), first_releases(lane), 150, 900, 400), 10)
    pricing = Pricing(tariff, lane.gantry, 10)
    rng = np.random.default_rng(0)
    point = tariff.first_point() + rng.uniform(1, 9, len(tariff.floor))
    way = rng.normal(size=len(tariff.floor))
    below, above = (pricing.bound_and_slope(point + step * way, 10.0)[0] for step in (-1e-4, 1e-4))
    assert (above - below) / 2e-4 == pytest.approx(pricing.bound_and_slope(point, 10.0)[1] @ way, rel=0.01)


def test_a_short_limit_or_a_jam_is_left_to_the_other_bounds():
    data = generate("lane-12x480-rolling", 1)
    assert bounds(YardProblem(**data), 1, Budget.of(1)) == []
    assert bounds(YardProblem(**data | {"moves": [move | {"ready_at": 0} for move in data["moves"]]}), 1) == []

"""The bound where there are lanes and other stacks."""

import random

import pytest

from app.domain.parsing.reading import read_problem
from tests.brute_force.dispatch import best_objective
from tests.random_problems.dispatch import random_with_choices
from tests.workers.dispatch.solving import solved
from tests.workers.dispatch.test_lanes import one_lane
from workers.dispatch.bounds import relaxing
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.model.compiling import terminal_of


def bound_of(data):
    return lower_bound(terminal_of(read_problem(data)))


def road_trucks(*bays, term):
    tasks = [{"id": f"T{number}", "lane": "L1", "bay": bay, "duration_s": 100} for number, bay in enumerate(bays)]
    return one_lane(zoning="free", yard_tasks=tasks, objective={term: 1})


@pytest.mark.parametrize("merged", [False, True])
def test_it_is_never_above_the_optimum_of_a_tiny_problem_or_the_best_known_of_a_larger_one(monkeypatch, merged):
    if merged:
        monkeypatch.setattr(relaxing, "_MOST_BAYS", 2)
        monkeypatch.setattr(relaxing, "_MOST_SETS", 0)
    met = 0
    for seed in range(40 * merged, 40 * merged + 40):
        tiny = seed % 2
        data, _ = random_with_choices(random.Random(seed), 2 if tiny else 4 + seed % 9, lanes=seed % 7 > 0)
        best = best_objective(data) if tiny else solved(data, iterations=10_000).objective
        assert bound_of(data) <= best + 1e-6, seed
        met += bound_of(data) >= best - 1e-6
    assert met > 4


def test_it_counts_the_work_in_bays_that_no_two_cranes_can_serve_at_once():
    """Either crane reaches them, and the lower is 7 bays from the first."""
    assert bound_of(road_trucks(12, 14, 16, 18, term="completion")) == 7 * 4 + 400
    assert bound_of(road_trucks(10, 10, 21, 21, term="completion")) < 300


def test_it_counts_gantrying():
    """Only the lower crane reaches them, and it starts at the middle one."""
    assert bound_of(road_trucks(1, 5, 9, term="completion")) == 300 + 8 * 4
    assert bound_of(road_trucks(1, 5, 9, term="yard_finish")) == 300 + 8 * 4


def test_it_holds_loads_to_the_lane_and_lets_discharges_go_to_their_nearest_stack():
    loads = one_lane(12, 14, 16, 18, zoning="free", vehicles=[{"id": f"TT{n}", "location": "in"} for n in range(4)])
    for move in loads["moves"]:
        move["type"] = "load"
    assert 4 * 60 + 28 < bound_of(loads) <= solved(loads, iterations=10_000).objective

    far, near = (one_lane(stacks, objective={"completion": 1}) for stacks in (30, [30, 5]))
    assert bound_of(near) == best_objective(near) < bound_of(far) == best_objective(far)

"""Proofs and bounds where there are lanes and other stacks, against brute force."""

import random

import pytest

from app.domain.errors import InfeasibleError, NoScheduleError
from app.domain.parsing.reading import read_problem
from tests.brute_force.dispatch import best_objective
from tests.random_problems.dispatch import random_with_choices
from tests.workers.dispatch.solving import family, solved
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.model.compiling import terminal_of
from workers.solve import warm_up


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    warm_up("dispatch")


def assert_proven(data, case):
    """The bound must hold by itself, before any proof."""
    problem = read_problem(data)
    optimum = best_objective(problem)
    for method in ("auto", "cp_sat"):
        result = solved(data, method=method)
        assert (result.objective, result.optimal) == (pytest.approx(optimum), True), (case, method)
    assert lower_bound(terminal_of(problem)) <= optimum + 1e-6, case
    return optimum


def two_cranes(zoning, *bays, **lane):
    """Loads from a short lane, each for a quay crane and a vehicle of its own, so that only the lane holds them up."""
    numbers = range(len(bays))
    load = {"type": "load", "lane": "L1", "quay_s": 0, "yard_s": 50}
    return {
        "kind": "dispatch",
        "objective": {"makespan": 1},
        "quay_cranes": [{"id": f"QC{n}", "location": "end"} for n in numbers],
        "lanes": [
            {"id": "L1", "bays": 20, "entry": "end", "exit": "end", "drive_s_per_bay": 0, "zoning": zoning} | lane
        ],
        "yard_cranes": [{"id": "RTG1", "lane": "L1", "bay": 5}, {"id": "RTG2", "lane": "L1", "bay": 15}],
        "vehicles": [{"id": f"TT{n}", "location": "end"} for n in numbers],
        "travel": {"locations": ["end"], "seconds": [[0]]},
        "moves": [load | {"id": f"M{n}", "quay_crane": f"QC{n}", "bay": bay} for n, bay in enumerate(bays)],
    }


def test_optimal_agrees_with_brute_force():
    """The random problems use every optional field."""
    for seed in range(45):
        assert_proven(random_with_choices(random.Random(seed), 2 + seed % 2, lanes=seed % 7 > 0)[0], seed)


def test_stands_that_conflict_take_turns_as_their_zoning_asks():
    """Only RTG1 reaches bay 7 and only RTG2 bay 14, which is 2 bays too close. RTG2 is there after 4 s."""
    assert assert_proven(two_cranes("free", 7, 14), "free") == 4 + 50 + 8 + 50
    assert assert_proven(two_cranes("rolling", 7, 14, zone_period_s=100), "rolling") == 100 + 50
    closures = [{"from_bay": 14, "to_bay": 14, "start_at": 53, "end_at": 60}]
    assert assert_proven(two_cranes("free", 7, 14, closures=closures), "closed") == 8 + 50 + 8 + 50


def test_cp_sat_names_the_bays_where_fixed_zones_cannot_exist():
    data = two_cranes("fixed", 7, 14)
    assert best_objective(read_problem(data)) is None
    with pytest.raises(InfeasibleError, match="Fixed zones cannot exist"):
        solved(data, method="cp_sat")


def test_cp_sat_refuses_more_choices_than_it_can_model_in_time():
    data = family("rtg-200", moves=60)
    for move in data["moves"]:
        move |= {"type": "discharge", "other_stacks": [{"lane": "L1", "bay": bay} for bay in range(20, 40)]}
    with pytest.raises(NoScheduleError, match="so many choices"):
        solved(data, method="cp_sat")

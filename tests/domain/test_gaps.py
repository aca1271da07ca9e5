import random

import pytest

from app.domain.parsing.reading import read_problem
from app.domain.solving.gaps import net_gap
from tests.brute_force import dispatch, yard
from tests.random_problems.dispatch import random_dispatch


def later_by(seconds, data):
    if isinstance(data, list):
        return [later_by(seconds, each) for each in data]
    if not isinstance(data, dict):
        return data
    return {
        name: value + seconds if name.endswith("_at") or name == "now" else later_by(seconds, value)
        for name, value in data.items()
    }


def assert_same_net_gap(data, best_objective):
    """Of a schedule that is 10 above the optimum."""
    problems = [read_problem(later_by(seconds, {"now": 0} | data)) for seconds in (100, 90_000)]
    early, late = (net_gap(problem, best_objective(problem) + 10, best_objective(problem)) for problem in problems)
    assert 0 < early <= 1
    assert late == pytest.approx(early)


@pytest.mark.parametrize("seed", range(15))
def test_the_origin_does_not_change_a_dispatch_problems_net_gap(seed):
    assert_same_net_gap(random_dispatch(random.Random(seed), 2), dispatch.best_objective)


def test_the_origin_does_not_change_a_lanes_net_gap():
    cranes = [{"id": "RTG1", "bay": 1, "available_at": 0}]
    moves = [{"id": "M1", "bay": 10, "ready_at": -50}, {"id": "M2", "bay": 20, "ready_at": 30}]
    data = {"kind": "yard", "bays": 20, "zoning": "free", "makespan_weight": 2, "cranes": cranes, "moves": moves}
    assert_same_net_gap(data, yard.best_objective)


def test_the_net_gap_leaves_out_the_waiting_before_now():
    moves = [{"id": "M1", "bay": 1, "ready_at": 0}]
    problem = read_problem({"kind": "yard", "now": 900, "bays": 1, "cranes": [{"id": "RTG1"}], "moves": moves})
    assert net_gap(problem, 1000, 975) == 0.25
    assert net_gap(problem, 900, 900) == 0

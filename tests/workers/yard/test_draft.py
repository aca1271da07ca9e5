"""Timing only what an edit can reach gives the same as timing everything."""

import random

import numpy as np
import pytest

from app.domain.errors import InfeasibleError
from app.domain.yard.check import check_yard
from app.domain.yard.problem import YardProblem
from tests.random_problems.yard import random_full_yard
from workers.yard.arrays import ints, lane_arrays, solution_of
from workers.yard.construct import first_plan
from workers.yard.draft import adopt, draft_of


def test_a_draft_stays_valid_and_knows_its_cost_through_random_edits():
    kept = 0
    for seed in range(40):
        rng = random.Random(seed)
        problem = YardProblem(**random_full_yard(rng, 40, rng.choice(["rolling", "free"])))
        try:
            plan = first_plan(problem, lane := lane_arrays(problem))
        except InfeasibleError:
            continue
        draft = draft_of(lane, plan)
        cost = plan.cost
        dice = np.random.default_rng(seed)
        for _ in range(300):
            crane = dice.integers(lane.first_crane, lane.last_crane + 1)
            start = draft.start + dice.integers(-400, 400, 40)
            if (added := adopt(lane, draft, ints(rng.sample(range(40), rng.randint(1, 3))), crane, start)) <= 0:
                cost = cost + added
                kept = kept + 1
        verdict = check_yard(problem, solution_of(problem, draft.crane, draft.start))
        assert verdict.valid
        assert verdict.objective == pytest.approx(cost)
    assert kept > 500

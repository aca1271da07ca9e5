"""The example of a break in a lane."""

import json

from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from tests.docs.test_integrating import blocks
from workers.budget import Budget
from workers.solve import solve


def test_the_crane_rests_on_its_way_as_the_page_says():
    problem = read_problem(json.loads(blocks("yard.md", "json")[1]))
    solution = solve(problem, Options(), Budget.of(600, cores=1)).solution
    assert [move.start_at for move in solution.moves] == [0, 430]
    assert [(point.at, point.bay) for point in solution.paths[0].points[2:4]] == [(160, 7.5), (400, 7.5)]

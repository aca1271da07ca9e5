"""The worked examples of real terminals are valid, and their times are the earliest."""

import json

import pytest

from app.domain.dispatch.timing import Network
from app.domain.kinds import check
from app.domain.parsing.reading import read_problem, read_solution
from tests.docs.test_integrating import blocks

BLOCKS = list(map(json.loads, blocks("terminals.md", "json")))


@pytest.mark.parametrize("place", range(0, len(BLOCKS), 2))
def test_an_example_is_as_the_page_says(place):
    problem = read_problem(BLOCKS[0] | BLOCKS[place])
    schedule = BLOCKS[1] | BLOCKS[place + 1]
    verdict = check(problem, read_solution(problem, schedule))
    assert (verdict.violations, verdict.objective) == ([], schedule["objective"])
    assert Network(problem, verdict.timed).time_earliest().timed_solution().moves == verdict.timed.moves

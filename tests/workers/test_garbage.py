import gc

import pytest

from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.garbage import OBJECTS_UNCOLLECTED
from workers.simulation.generators import generate
from workers.solve import solve


@pytest.mark.parametrize(("own", "during"), [(700, OBJECTS_UNCOLLECTED), (0, 0), (10**7, 10**7)])
def test_a_solve_gives_the_callers_setting_back(own, during):
    usual = gc.get_threshold()
    seen = set()
    budget = Budget.of(60, report=lambda _: seen.add(gc.get_threshold()[0]))
    gc.set_threshold(own, 11, 12)
    try:
        solve(read_problem(generate("load-20", 1)), Options(iterations=100), budget)
        assert gc.get_threshold() == (own, 11, 12)
    finally:
        gc.set_threshold(*usual)
    assert seen == {during}

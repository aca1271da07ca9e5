"""What becomes of a feature that no bound and no part of `auto` has been taught."""

import pytest

from app.domain.parsing.reading import read_problem
from app.domain.solving.features import FEATURES, Feature
from app.domain.solving.options import Options
from tests.workers.dispatch.solving import family, solved
from workers.budget import Budget
from workers.dispatch.auto import begin
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.model.compiling import terminal_of
from workers.dispatch.model.takes import TAKEN_BY
from workers.dispatch.stops.search import suits_stop_search


@pytest.fixture
def _new_feature(monkeypatch):
    monkeypatch.setitem(FEATURES["dispatch"], "new", Feature("anything", lambda problem: True))


def test_only_features_that_exist_are_listed():
    assert set().union(*TAKEN_BY.values()) <= FEATURES["dispatch"].keys()


@pytest.mark.usefixtures("_new_feature")
def test_it_gets_no_bound_but_the_work_already_done_no_proof_and_no_beam():
    data = family("twin-60", moves=3, vessels=[{"id": "V1", "finished_at": 40}])
    result = solved(data, Budget.of(0.3))
    assert (result.lower_bound, result.optimal) == (40, False)
    best, opening, _ = begin(read_problem(data), Options(), Budget.of(60))
    assert not suits_stop_search(best.terminal, opening)


@pytest.mark.usefixtures("_new_feature")
@pytest.mark.parametrize("bound", ["crane_bound", "fleet_bound", "empty_travel_bound"])
def test_each_bound_counts_once_it_lists_the_feature(monkeypatch, bound):
    """One yard crane and one vehicle for all, so that each bound has something to add."""
    data = family("load-20", objective={"makespan": 1, "empty_travel": 1})
    data |= {"moves": [move | {"yard_crane": "YC1"} for move in data["moves"]], "vehicles": data["vehicles"][:1]}
    terminal = terminal_of(read_problem(data))
    bounds = []
    for part in ("chain_bound", bound):
        monkeypatch.setitem(TAKEN_BY, part, {*TAKEN_BY[part], "new"})
        bounds.append(lower_bound(terminal))
    assert bounds[0] < bounds[1]

import pytest

from app.domain.parsing.reading import read_problem
from app.domain.rescheduling.diff import carriers_of
from app.domain.solving.options import Options
from tests.domain.dispatch.terminal import queues, terminal
from tests.domain.rescheduling.plan import Plan, event, solved
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import solve
from workers.stability import Steadiness


def share_moved(old, new):
    before = carriers_of(old)
    return sum(before[name] != carrier for name, carrier in carriers_of(new).items()) / len(before)


def replanned(posed, stability, reported=lambda incumbent: None):
    options = Options(iterations=30_000, stability=stability, initial_schedule=posed.warm_start)
    return solve(posed.problem, options, Budget.of(600, cores=1, report=reported))


@pytest.mark.parametrize("family", ["mixed-120", "lane-6x60-rolling"])
def test_a_small_gain_moves_little(family):
    """Late in a shift, what is left to gain is a small share of the objective. Drafts keep to the rule too."""
    problem = generate(family, 11)
    late = {"vessels": [{"id": "done", "finished_at": 10**6}]}
    if problem["kind"] == "yard":
        late = {"moves": [*problem["moves"], {"id": "old", "bay": 1, "ready_at": -(10**7)}]}
    posed = Plan(problem | late, iterations=1).pose(0)
    assert share_moved(posed.warm_start, replanned(posed, 0).solution) > 0.05
    drafts = []
    steady = replanned(posed, "auto", drafts.append)
    assert 0.995 * posed.kept_objective < steady.objective <= posed.kept_objective
    assert share_moved(posed.warm_start, steady.solution) <= 0.05
    assert len({draft.objective for draft in drafts}) == 1


def test_a_change_that_pays_is_made():
    posed = Plan(terminal(), queues()).pose(100, event("delay", "AGV1", delay_s=140))
    assert replanned(posed, "auto").objective == replanned(posed, 0).objective < posed.kept_objective


def test_work_that_is_about_to_start_is_dearest_to_change():
    problem = read_problem(terminal(M3={"ready_at": 5000}))
    options = Steadiness(problem, Options(stability="auto", initial_schedule=solved(problem))).options
    assert options.change_price_of("M1") > options.change_price_of("M2") > options.change_price_of("M3") > 0


@pytest.mark.parametrize("family", ["lane-6x60-free", "lane-12x480-rolling"])
def test_a_fully_locked_lane_is_proven(family):
    plan = Plan(generate(family, 12), iterations=100_000)
    posed = plan.pose(0, freeze_s=10**6)
    result = solve(posed.problem, Options(initial_schedule=posed.warm_start), Budget.of(20))
    assert result.optimal

import threading

import numpy as np
import pytest

from app.domain.kinds import check
from app.domain.noise.risk import Evaluation
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.parsing.reading import read_options, read_problem
from tests.random_problems.kinds import DRAWS
from tests.random_problems.noise import heavy_noise, solved_problems
from tests.workers.dispatch.solving import shuttle_run
from workers.budget import Budget
from workers.risk.noise import Purpose, Streams
from workers.risk.report import evaluate, study_of
from workers.risk.study import Refining, cost_of
from workers.simulation.generators import generate
from workers.solve import solve


def solved(problem, budget=None, **options):
    options = read_options(problem, {"method": "search", "iterations": 2_000} | options)
    return solve(problem, options, budget or Budget.of(600, cores=1))


def refined(study, plan, scenarios, rounds):
    shares = iter(np.linspace(0, 1, rounds + 1)[1:].tolist())
    return study.refine(plan, scenarios, Refining(0.5, np.random.default_rng(0), lambda tries: next(shares)))


@pytest.mark.parametrize("kind", DRAWS)
def test_refining_keeps_every_rule_and_never_loses(kind):
    """With locks, pins, pools, closures and the rest."""
    gains = []
    for problem, checked in solved_problems(kind, 40):
        study = study_of(problem, heavy_noise(problem.kind))
        plan = study.plan_of(checked.solution)
        scenarios = study.draw(Streams(Purpose.PLANNING, 0), 10)
        better = refined(study, plan, scenarios, 3)
        assert check(problem, study.solution_of(better)).violations == []
        gains.append(cost_of(study, plan, scenarios, 0.5) - cost_of(study, better, scenarios, 0.5))
    assert min(gains) > -1e-6
    assert max(gains) > 0


def test_a_robust_solve_takes_any_terminal():
    """Its drives are slower in the expected problem, which must leave the batteries and the roads as they are."""
    for seed, (problem, plain) in enumerate(solved_problems("terminal", 25)):
        robust = {"planning": ["expected", "sampled"][seed % 2], "scenarios": 4}
        checked = solved(problem, iterations=200, robust=robust, initial_schedule=plain.solution.model_dump())
        assert checked.risk.objective.nominal == pytest.approx(checked.objective), seed


def test_a_battery_that_only_just_lasts_is_not_drained_by_the_expected_drives():
    """The laden drive takes all of it. Rounding makes the expected one take more, which is no reason to fail."""
    data = shuttle_run(vehicle={"battery": {"capacity_kwh": 1, "loaded_kw": 36}}, quay_s=30)
    data["uncertainty"] = {"travel": {"distribution": "uniform", "unit": "share", "low": 0.207, "high": 0.207}}
    assert solved(read_problem(data), robust=True).objective == 100


@pytest.mark.parametrize(
    ("family", "moves"), [("shift-3000", 400), ("lane-12x480-rolling", 300), ("rtg-3000", 300), ("everything-600", 200)]
)
def test_refining_a_plan_longer_than_its_horizon_pays_on_fresh_scenarios(family, moves):
    """The gain is real, and no mere fit to the scenarios of the search."""
    problem = read_problem(generate(family, 5, moves))
    study = study_of(problem, uncertainty_for(problem.kind, None))
    plan = study.plan_of(solved(problem).solution)
    better = refined(study, plan, study.draw(Streams(Purpose.PLANNING, 0), 40), 28)
    fresh = study.draw(Streams(Purpose.REPORT, 0), 200)
    assert check(problem, study.solution_of(better)).valid
    assert cost_of(study, better, fresh, 0) < cost_of(study, plan, fresh, 0)


def test_refining_changes_cranes_and_stacks_unless_that_is_dear():
    problem = read_problem(generate("rtg-3000", 3, 60))
    start = solved(problem, iterations=1).solution
    moved = []
    for stability in (0, 100_000):
        options = read_options(problem, {"stability": stability, "initial_schedule": start.model_dump()})
        study = study_of(problem, uncertainty_for("dispatch", None), options)
        plan = study.plan_of(start)
        better = refined(study, plan, study.draw(Streams(Purpose.PLANNING, 0), 10), 4)
        moved.append(np.count_nonzero((better.choice != plan.choice)[: 2 * len(problem.moves)]))
    assert moved[0] > moved[1] == 0
    checked = solved(problem, robust=True)
    assert checked.risk.objective.nominal == checked.objective


def two_trucks(first):
    moves = [
        {"id": "unsure", "bay": 1, "handling_s": 100} | first,
        {"id": "sure", "bay": 1, "ready_at": 1060, "handling_s": 100, "past_gate": True},
    ]
    return read_problem({"kind": "yard", "bays": 1, "cranes": [{"id": "A"}], "moves": moves})


@pytest.mark.parametrize("planning", ["expected", "sampled"])
def test_a_lane_serves_the_certain_truck_first(planning):
    """The other is booked 60 s earlier and comes 180 s late. The objective and the bound stay the nominal ones."""
    problem = two_trucks({"ready_at": 1000})
    nominal = solved(problem)
    robust = solved(problem, robust={"planning": planning})
    assert [move.id for move in nominal.solution.moves] == ["unsure", "sure"]
    assert [move.id for move in robust.solution.moves] == ["sure", "unsure"]
    assert (nominal.objective, nominal.risk, robust.objective) == (40, None, 160)
    assert robust.lower_bound <= 40
    noise = uncertainty_for("yard", None)
    assert robust.risk == evaluate(problem, robust.solution, noise, Evaluation())
    assert robust.risk.objective.mean.high < evaluate(problem, nominal.solution, noise, Evaluation()).objective.mean.low


def test_an_overdue_truck_is_planned_for_when_it_is_expected():
    """Not at the gate by 1000, it is expected at 1000 + 300 + 180."""
    problem = two_trucks({"ready_at": 900, "past_gate": False}).model_copy(update={"now": 1000})
    assert solved(problem, robust=True).solution.moves[-1].start_at == 1480


def test_the_weight_on_the_worst_scenario_decides():
    """Taking a usually punctual truck first is best on average, and worst when it is very late."""
    noise = {"lateness": {"distribution": "weibull", "shape": 0.5, "mean": 20}}
    problem = read_problem(two_trucks({"ready_at": 1000}).model_dump(exclude_unset=True) | {"uncertainty": noise})
    firsts = [solved(problem, robust={"worst_weight": weight}).solution.moves[0].id for weight in (0, 5)]
    assert firsts == ["unsure", "sure"]


@pytest.mark.parametrize("family", ["mixed-20", "lane-3x60"])
def test_stability_holds_in_a_robust_solve(family):
    """At a high price no move changes equipment, and a counted solve repeats."""
    problem = read_problem(generate(family, 2) | ({"zoning": "free"} if "lane" in family else {}))
    start = solved(problem, iterations=1).solution
    kept = solved(problem, robust=True, stability=100_000, initial_schedule=start.model_dump()).solution

    def carriers(solution):
        return {move.id: move.crane if "lane" in family else move.vehicle for move in solution.moves}

    assert carriers(kept) == carriers(start)
    assert solved(problem, robust=True) == solved(problem, robust=True)


@pytest.mark.parametrize("family", ["mixed-20", "lane-3x60"])
@pytest.mark.parametrize("moves", [0, 20])
def test_a_cancelled_robust_solve_still_answers(family, moves):
    """With a checked schedule and a report, also where there is no work."""
    cancel = threading.Event()
    cancel.set()
    checked = solved(read_problem(generate(family, 1, moves)), Budget.of(600, cancel=cancel), robust=True)
    assert checked.risk.objective.nominal == checked.objective


@pytest.mark.parametrize("family", ["discharge-25", "lane-3x60"])
def test_a_published_method_solves_robustly_over_a_receding_horizon(family):
    """The option wraps any method."""
    problem = read_problem(generate(family, 1, 5) | ({"zoning": "rolling"} if "lane" in family else {}))
    horizon = {} if "lane" in family else {"moves": 2}
    checked = solved(problem, method="milp", iterations=None, time_limit_s=600, horizon=horizon, robust=True)
    assert checked.lower_bound <= checked.objective == checked.risk.objective.nominal

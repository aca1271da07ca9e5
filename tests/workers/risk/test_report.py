import pytest

from app.domain.kinds import check
from app.domain.noise.risk import Evaluation
from app.domain.noise.uncertainty import DispatchUncertainty
from app.domain.parsing.reading import read_problem, read_solution
from tests.random_problems.noise import KINDS, heavy_noise, no_noise, solved_problems
from workers.risk.report import evaluate, study_of


@pytest.mark.parametrize("kind", KINDS)
def test_without_noise_every_scenario_is_the_plan(kind):
    """The replay agrees with the checker on problems that use every field."""
    for problem, checked in solved_problems(kind, 40):
        objective = evaluate(problem, checked.solution, no_noise(kind), Evaluation(scenarios=2)).objective
        assert [objective.nominal, objective.min, objective.max] == pytest.approx([checked.objective] * 3)


def test_a_steady_delay_is_the_same_as_a_slower_problem():
    """Each source of noise reaches the times that it is meant for: the checker agrees on the problem at its means."""
    late = {"distribution": "uniform", "low": 7, "high": 7}
    slow = {"distribution": "uniform", "unit": "share", "low": 1, "high": 1}
    noise = DispatchUncertainty(quay=late, yard=slow, lateness=late, gate_s=0)
    for problem, checked in solved_problems("dispatch", 30):
        queues = read_solution(problem, checked.solution.model_dump(include={"cranes", "vehicles"}))
        slower = check(study_of(problem, noise).expected_problem(), queues).objective
        assert evaluate(problem, checked.solution, noise, Evaluation(scenarios=2)).objective.max == pytest.approx(
            slower
        )


def test_each_vessel_has_its_own_chance():
    """Each takes 100 to 200 s: 3 in 4 by 175 for one, 1 in 2 by 150 for the other, and 9 in 16 for both by 175."""
    names = ["1", "2"]
    problem = read_problem(
        {
            "kind": "dispatch",
            "quay_cranes": [{"id": f"Q{n}", "vessel": f"V{n}"} for n in names],
            "yard_cranes": [{"id": "Y"}],
            "vehicles": [{"id": f"A{n}", "location": f"Q{n}"} for n in names],
            "travel": {"points": {"Q1": [0, 0], "Q2": [0, 0], "Y": [0, 9]}, "speed_mps": 1},
            "moves": [
                {"id": n, "type": "discharge", "quay_crane": f"Q{n}", "yard_crane": "Y", "quay_s": 100, "yard_s": 5}
                for n in names
            ],
        }
    )
    queues = {
        "cranes": [{"id": "Y", "moves": names}, *({"id": f"Q{n}", "moves": [n]} for n in names)],
        "vehicles": [{"id": f"A{n}", "stops": [{"move": n, "action": a} for a in ("pickup", "drop")]} for n in names],
    }
    noise = DispatchUncertainty(quay={"distribution": "uniform", "low": 0, "high": 100})
    asked = Evaluation(scenarios=20_000, due_at=175, vessels=[{"id": "V2", "due_at": 150}])
    report = evaluate(problem, read_solution(problem, queues), noise, asked)
    chances = [finish.on_time.value for finish in (report.vessels[0].finish, report.vessels[1].finish, report.finish)]
    assert chances == pytest.approx([3 / 4, 1 / 2, 9 / 16], abs=0.02)
    assert (report.objective.nominal, report.objective.mean.value) == pytest.approx((200, 300), abs=1)


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_depends_on_its_seed_alone(kind, monkeypatch):
    """The size of the batches does not change it."""
    problem, checked = max(solved_problems(kind, 5), key=lambda pair: len(pair[0].moves))

    def report(seed):
        return evaluate(problem, checked.solution, heavy_noise(kind), Evaluation(scenarios=50, seed=seed)).objective

    first = report(1)
    monkeypatch.setattr("workers.risk.report._BATCH", 1)
    assert first == report(1) != report(2)

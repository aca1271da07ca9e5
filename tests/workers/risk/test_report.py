import pytest

from app.domain.kinds import check
from app.domain.noise.risk import Evaluation
from app.domain.noise.uncertainty import DispatchUncertainty
from app.domain.parsing.reading import read_problem, read_solution
from tests.domain.dispatch.lane_terminal import lane_schedule, lane_terminal
from tests.random_problems.kinds import DRAWS
from tests.random_problems.noise import KINDS, QUICK, heavy_noise, no_noise, solved_problems
from tests.workers.dispatch.solving import shuttle_run, solved
from workers.risk.report import evaluate, study_of
from workers.simulation.conditions import Conditions
from workers.simulation.runs import Simulation, link_to


@pytest.mark.parametrize("kind", DRAWS)
def test_without_noise_every_scenario_is_the_plan(kind):
    """The replay agrees with the checker on problems that use every field."""
    for problem, checked in solved_problems(kind, 40):
        objective = evaluate(problem, checked.solution, no_noise(problem.kind), Evaluation(scenarios=2)).objective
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


def test_a_steady_delay_in_lanes_is_the_same_as_a_slower_problem():
    """Neighbours, zones and closures hold a late stand up as the checker's network has it, at any stack."""
    late = {"distribution": "uniform", "low": 7, "high": 7}
    slow = {"distribution": "uniform", "unit": "share", "low": 1, "high": 1}
    noise = DispatchUncertainty(quay=late, yard=slow, lateness=late, gate_s=0)
    for problem, checked in solved_problems("rtg", 40):
        study = study_of(problem, noise)
        slower = study.expected_problem()
        timed = study_of(slower, noise).solution_of(study.plan_of(checked.solution))
        verdict = check(slower, timed)
        assert verdict.valid
        report = evaluate(problem, checked.solution, noise, Evaluation(scenarios=2))
        assert report.objective.max == pytest.approx(verdict.objective)


@pytest.mark.parametrize(("zoning", "completion"), [("free", 386), ("rolling", 510)])
def test_a_late_stand_holds_up_its_neighbour_until_the_zones_can_change(zoning, completion):
    """M1 comes 20 s late, at 160. M2 would follow at 276, but under rolling zones only in the next period."""
    problem = lane_terminal(L1={"zoning": zoning, "zone_period_s": 400}, objective={"completion": 1})
    problem["moves"].pop()
    schedule = lane_schedule(QC1="M1 M2", RTG1="M1", AGV1="+M1 -M1")
    schedule["moves"].pop()
    problem = read_problem(problem)
    noise = DispatchUncertainty(quay={"distribution": "uniform", "low": 20, "high": 20})
    report = evaluate(problem, read_solution(problem, schedule), noise, Evaluation(scenarios=2))
    assert report.objective.max == completion


def test_a_steady_delay_at_any_terminal_is_what_the_simulator_makes_of_it():
    """The two share no timing code. Where zones roll or bays close, the simulator fetches at other times."""
    late = {"distribution": "uniform", "low": 7, "high": 7}
    slow = {"distribution": "uniform", "unit": "share", "low": 1, "high": 1}
    noise = DispatchUncertainty(quay=late, yard=slow, travel=slow)
    for seed, (problem, checked) in enumerate(solved_problems("terminal", 80)):
        if any(lane.zoning == "rolling" or lane.closures for lane in problem.lanes):
            continue
        quay = Simulation(problem, Conditions(noise, QUICK), 0).site(0)
        link_to(quay, rescheduled=False).adopt(problem, checked.solution)
        report = evaluate(problem, checked.solution, noise, Evaluation(scenarios=2))
        assert report.objective.max == pytest.approx(quay.run().objective), seed


@pytest.mark.parametrize(
    ("crane", "vehicle", "finish"),
    [
        ([], [], 150),
        ([], [{"start_at": 120, "end_at": 300}], 330),
        ([{"start_at": 120, "end_at": 300}], [], 300),
        ([{"start_at": 35, "end_at": 60}], [], 150),
    ],
    ids=["no break", "the drive pauses", "the crane keeps what it has fetched", "the break is over in time"],
)
def test_a_late_vehicle_may_run_into_a_break(crane, vehicle, finish):
    """It is due at 100, and its drive takes half as long again."""
    data = shuttle_run({"breaks": crane}, {"breaks": vehicle}, quay_s=30)
    noise = DispatchUncertainty(travel={"distribution": "uniform", "unit": "share", "low": 0.5, "high": 0.5})
    report = evaluate(read_problem(data), solved(data, iterations=1).solution, noise, Evaluation(scenarios=2))
    assert (report.finish.nominal, report.finish.max) == (100, finish)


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

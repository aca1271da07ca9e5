from dataclasses import replace

import numpy as np
import pytest

from app.domain.kinds import check
from app.domain.noise.risk import Evaluation
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.parsing.reading import read_problem, read_solution
from app.domain.solving.options import Options
from app.domain.studies.fleet import with_fleet
from tests.random_problems.noise import KINDS, QUICK, heavy_noise, no_noise, solved_problems
from workers.risk.report import evaluate
from workers.simulation import controller, runs
from workers.simulation.conditions import Conditions, Policy
from workers.simulation.generators import generate
from workers.simulation.runs import Simulation


@pytest.fixture(autouse=True)
def little_tuning(monkeypatch):
    monkeypatch.setattr(runs, "_TUNING_MOVES", 0)


def watched(simulation, policy, number=0):
    """A run, and the site that it ran on."""
    site = simulation.site(number)
    return simulation.run_on(site, policy), site


@pytest.mark.parametrize("kind", KINDS)
def test_without_noise_static_gives_the_planned_objective_exactly(kind):
    """On small problems that use every field, and on a generated one."""
    generated = read_problem(generate("twin-60" if kind == "dispatch" else "lane-6x60-rolling", 3))
    for problem in [generated, *(problem for problem, _ in solved_problems(kind, 30))]:
        run = Simulation(problem, Conditions(no_noise(kind), QUICK), 0).run(Policy.STATIC, 0)
        assert run.objective == pytest.approx(run.planned_objective, rel=1e-12)


@pytest.mark.parametrize("family", ["mixed-20", "rtg-200-stacks", "lane-3x60"])
def test_under_noise_static_agrees_with_the_risk_report(family):
    """The two share no timing code."""
    problem = read_problem(generate(family, 1, 12))
    noise = uncertainty_for(problem.kind, None)
    simulation = Simulation(problem, Conditions(noise, QUICK), 0)
    objectives = [simulation.run(Policy.STATIC, number).objective for number in range(150)]
    report = evaluate(problem, controller.first_plan(problem, QUICK).solution, noise, Evaluation()).objective
    assert np.mean(objectives) == pytest.approx(report.mean.value, abs=4 * report.std.value / np.sqrt(150))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("policy", Policy)
def test_every_policy_finishes_whatever_happens(kind, policy):
    """Noise, late trucks, breakdowns, road trucks and a short horizon: no deadlock, and no event is refused."""
    options = Options(method="search", iterations=50, robust={"planning": "expected", "scenarios": 2})
    conditions = Conditions(heavy_noise(kind), options, interval_s=90, breakdowns=2, repair_s=40, landside=6)
    breakdowns = 0
    for seed, (problem, _) in enumerate(solved_problems(kind, 40 if policy == Policy.RULES else 6)):
        run, site = watched(Simulation(problem, replace(conditions, horizon_s=seed % 2 * 60), seed), policy)
        assert site.began.keys() >= {move.id for move in problem.moves}
        breakdowns += run.breakdowns
    assert breakdowns


@pytest.mark.parametrize("policy", Policy)
def test_what_happened_in_a_lane_passes_the_checker(policy):
    """With the trucks' real arrivals, the cranes kept their distance, and the objective is the checker's."""
    posted = generate("lane-6x60-rolling", 4, 24) | {"zoning": "free"}
    posted["moves"] = [move | {"bay": 100 + move["bay"] // 5} for move in posted["moves"]]
    posted["makespan_weight"] = 2
    for rank, crane in enumerate(posted["cranes"]):
        crane["breaks"] = [{"start_at": 200 * rank, "end_at": 200 * rank + 500}]
    conditions = Conditions(uncertainty_for("yard", None), QUICK, interval_s=130, breakdowns=0.5)
    run, site = watched(Simulation(read_problem(posted), conditions, 0), policy)
    posted["moves"] = [move | {"ready_at": site.gate.arrives_at[move["id"]]} for move in posted["moves"]]
    moves = [{"id": claim.move.id, "crane": site.cranes[claim.rank].id, "start_at": at} for at, claim in site.started]
    verdict = check(problem := read_problem(posted), read_solution(problem, {"moves": moves}))
    assert (verdict.violations, verdict.objective) == ([], run.objective)


@pytest.mark.parametrize(("zoning", "objective"), [("rolling", 4 * 15), ("fixed", 900 + 4 * 10)])
def test_under_the_rules_a_neighbour_stands_in_during_a_break_unless_zones_are_fixed(zoning, objective):
    cranes = [{"id": "A", "bay": 10, "breaks": [{"start_at": 0, "end_at": 900}]}, {"id": "B", "bay": 35}]
    posted = {"kind": "yard", "bays": 60, "zoning": zoning, "cranes": cranes, "moves": [{"id": "M", "bay": 20}]}
    assert (
        Simulation(read_problem(posted), Conditions(no_noise("yard"), QUICK), 0).run(Policy.RULES, 0).objective
        == objective
    )


@pytest.mark.parametrize("policy", Policy)
def test_what_happened_on_the_quay_passes_the_checker(policy):
    """Breakdowns only make things later, so the real times are a valid schedule."""
    problem = read_problem(generate("mixed-20", 4))
    conditions = Conditions(no_noise("dispatch"), QUICK, interval_s=200, breakdowns=0.5, repair_s=100)
    run, site = watched(Simulation(problem, conditions, 0), policy)
    cranes = {name: [] for name in site.cranes}
    vehicles = {name: [] for name in site.vehicles}
    handovers = [(move, action) for move in problem.moves for action in ("pickup", "drop")]
    for move, action in sorted(
        handovers, key=lambda h: site.began[h[0].id]["quay_at" if h[0].at_quay(h[1]) else "yard_at"]
    ):
        cranes[move.crane_for(action)].append(move.id)
        vehicles[site.carrier[move.id].id].append({"move": move.id, "action": action})
    solution = {
        "moves": [{"id": name, "quay_at": at["quay_at"], "yard_at": at["yard_at"]} for name, at in site.began.items()],
        "cranes": [{"id": name, "moves": moves} for name, moves in cranes.items()],
        "vehicles": [{"id": name, "stops": stops} for name, stops in vehicles.items()],
    }
    verdict = check(problem, read_solution(problem, solution))
    assert verdict.violations == []
    assert verdict.objective <= run.objective
    assert run.breakdowns


def test_the_controller_sees_no_truck_before_the_gate_does(monkeypatch):
    """Nor any move beyond its horizon."""
    posed = []
    real_solve = controller.solve
    monkeypatch.setattr(
        controller, "solve", lambda *given, **more: posed.append(given[0]) or real_solve(*given, **more)
    )
    problem = read_problem(generate("lane-6x60-rolling", 1, 20))
    booked = {move.id: move.ready_at for move in problem.moves}
    conditions = Conditions(uncertainty_for("yard", None), QUICK, interval_s=100, horizon_s=600)
    _, site = watched(Simulation(problem, conditions, 0), Policy.RESCHEDULE)
    seen = [(problem.now, move) for problem in posed for move in problem.moves]
    for now, move in seen:
        passed = site.gate.arrives_at[move.id] - 300 <= now
        assert move.ready_at == (site.gate.arrives_at if passed else booked)[move.id]
        assert booked[move.id] < now + 600
    assert {move.past_gate for _, move in seen} == {None, True, False}


def test_no_step_begins_while_the_controller_solves(monkeypatch):
    """At 2 steps a second, each reschedule of 100 steps holds the terminal for 50 s."""
    monkeypatch.setattr(controller, "CHARGED_STEPS_PER_S", 2)
    conditions = Conditions(no_noise("dispatch"), QUICK, interval_s=200)
    run, site = watched(Simulation(read_problem(generate("mixed-20", 1)), conditions, 0), Policy.RESCHEDULE)
    assert run.solving_s == 50 * run.reschedules > 0
    assert not [at for steps in site.began.values() for at in steps.values() if at > 200 and 0 < at % 200 < 50]


def test_a_breakdown_brings_a_reschedule_at_once():
    """So does a repair, though the interval never ends."""
    conditions = Conditions(no_noise("dispatch"), QUICK, interval_s=10**6, breakdowns=0.5, repair_s=60)
    run = Simulation(read_problem(generate("mixed-20", 1)), conditions, 0).run(Policy.RESCHEDULE, 0)
    assert run.breakdowns < run.reschedules <= 2 * run.breakdowns


def test_tuning_improves_the_rules_on_runs_that_it_never_saw(monkeypatch):
    """Here it pays to serve the nearest truck, and not the first."""
    problem = read_problem(generate("lane-3x60", 1, 12) | {"gantry_s_per_bay": 30})
    conditions = Conditions(uncertainty_for("yard", None), QUICK)
    plain = Simulation(problem, conditions, 0)
    plain.rules = replace(plain.rules, arrival_weight=100)
    monkeypatch.setattr(runs, "_TUNING_MOVES", 600)
    tuned = Simulation(problem, conditions, 0)
    assert np.less(*(sum(each.run(Policy.RULES, n).objective for n in range(10)) for each in (tuned, plain)))


def test_under_rules_a_free_vehicle_relieves_a_broken_one():
    """Also where the yard crane has already fetched the container."""
    conditions = Conditions(no_noise("dispatch"), QUICK, breakdowns=3, repair_s=200)
    simulation = Simulation(read_problem(generate("mixed-20", 1)), conditions, 0)
    for number in range(10):
        _, site = watched(simulation, Policy.RULES, number)
        assert [len(steps) for steps in site.began.values()] == [3] * 20


def test_a_fleet_keeps_its_pools_and_its_laden_vehicles():
    """Both when it shrinks and when it grows."""
    posted = generate("mixed-20", 1)
    for number, vehicle in enumerate(posted["vehicles"]):
        vehicle["quay_cranes"] = ["QC1", "QC2"] if number < 5 else ["QC3", "QC4", "QC5"]
    posted["moves"][2]["on_vehicle"] = "AGV9"
    for size in (3, 25):
        fleet = with_fleet(read_problem(posted), size).vehicles
        assert len({vehicle.id for vehicle in fleet} | {"AGV9"}) == size
        assert len({len(vehicle.quay_cranes) for vehicle in fleet}) == 2

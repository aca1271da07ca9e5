"""The simulated quay where there are lanes and other stacks."""

import random
from dataclasses import replace

import pytest

from app.domain.kinds import check
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.parsing.reading import read_problem, read_solution
from app.domain.solving.options import Options
from tests.random_problems.dispatch import random_with_choices
from tests.random_problems.noise import QUICK, heavy_noise, no_noise
from workers.simulation import controller, runs
from workers.simulation.conditions import Conditions, Policy
from workers.simulation.generators import generate
from workers.simulation.runs import Simulation


@pytest.fixture(autouse=True)
def little_tuning(monkeypatch):
    monkeypatch.setattr(runs, "_TUNING_MOVES", 0)


def drawn(seed):
    return read_problem(random_with_choices(random.Random(seed), 2 + seed % 9, lanes=seed % 7 > 0)[0])


def watched(problem, conditions, policy, seed=0):
    simulation = Simulation(problem, conditions, seed)
    site = simulation.site(0)
    return simulation.run_on(site, policy), site


def crowded(moves):
    """All the work of a generated terminal, in the middle of one lane of two cranes."""
    posted = generate("rtg-200-stacks", 4, moves)
    stacks = [stack for move in posted["moves"] for stack in move.get("other_stacks", [])]
    for stack in posted["moves"] + posted["yard_tasks"] + stacks:
        stack |= {"lane": "L1", "bay": 20 + stack["bay"] // 3}
    return posted | {"lanes": [lane | {"zoning": "free"} for lane in posted["lanes"]]}


def what_happened(site):
    """A run as a schedule. It takes a run in which no crane made way between a fetch and its handover."""
    cranes = {name: [] for name in site.cranes}
    vehicles = {name: [] for name in site.vehicles}
    steps = [(at, name, field) for name, began in site.began.items() for field, at in began.items()]
    for _, name, field in sorted(step for step in steps if step[2] != "fetch_at"):
        crane = site.moves[name].quay_crane if field == "quay_at" else site.crane_for(site.jobs.in_yard(name)).id
        cranes[crane].append({"type": "yard_task" if field == "start_at" else "move", "id": name})
        if field != "start_at":
            gives = site.moves[name].at_quay("pickup") == (field == "quay_at")
            vehicles[site.carrier[name].id].append({"move": name, "action": "pickup" if gives else "drop"})

    def done(name):
        return {"id": name, "yard_crane": site.crane_for(site.jobs.in_yard(name)).id} | site.began[name]

    return {
        "moves": [done(name) | {"stack": site.jobs.stack_of.get(name, 0)} for name in site.moves],
        "yard_tasks": [done(name) for name in site.tasks],
        "cranes": [
            {"id": name, "moves": [step["id"] for step in queue if step["type"] == "move"], "steps": queue}
            for name, queue in cranes.items()
        ],
        "vehicles": [{"id": name, "stops": stops} for name, stops in vehicles.items()],
    }


def test_without_noise_static_gives_the_planned_objective_exactly():
    for seed, problem in enumerate([*map(drawn, range(40)), read_problem(generate("rtg-200-stacks", 3, 60))]):
        run, _ = watched(problem, Conditions(no_noise("dispatch"), QUICK), Policy.STATIC)
        assert run.objective == pytest.approx(run.planned_objective, rel=1e-12), seed


@pytest.mark.parametrize(("policy", "count"), [(Policy.RULES, 80), (Policy.STATIC, 30), (Policy.RESCHEDULE, 8)])
def test_every_policy_finishes_whatever_happens(policy, count):
    """Noise, late trucks, breakdowns, road trucks and a short horizon: no deadlock, and no event is refused."""
    options = Options(method="search", iterations=50, robust={"planning": "expected", "scenarios": 2})
    conditions = Conditions(heavy_noise("dispatch"), options, interval_s=90, breakdowns=2, repair_s=40, landside=6)
    for seed in range(count):
        problem = drawn(seed)
        _, site = watched(problem, replace(conditions, horizon_s=seed % 2 * 60), policy, seed)
        assert site.began.keys() == site.moves.keys() | site.tasks.keys(), seed


@pytest.mark.parametrize("policy", [Policy.STATIC, Policy.RULES])
def test_what_happened_passes_the_checker(policy):
    """Breakdowns only make things later, so the cranes' real stands keep the lane's rules."""
    problem = read_problem(crowded(24))
    run, site = watched(problem, Conditions(no_noise("dispatch"), QUICK, breakdowns=0.5, repair_s=100), policy)
    verdict = check(problem, read_solution(problem, what_happened(site)))
    assert verdict.violations == []
    assert verdict.objective <= run.objective
    assert run.breakdowns
    assert len(set(site.jobs.stack_of.values())) > 1


def test_under_the_rules_each_crane_keeps_to_its_half_of_the_lane():
    problem = read_problem(crowded(24))
    _, site = watched(problem, Conditions(uncertainty_for("dispatch", None), QUICK), Policy.RULES)
    jobs = [site.jobs.in_yard(name) for name in site.began]
    served = {(site.crane_for(job).id, site.jobs.place[job].bay <= 30) for job in jobs}
    assert served == {("L1-RTG1", True), ("L1-RTG2", False)}


def test_reports_name_the_crane_and_the_stack_and_say_where_each_crane_is(monkeypatch):
    """The posed problem then has each crane at the bay that it has really reached."""
    sent = []
    posed = []
    real_pose = controller.pose

    def pose(problem, solution, carried, request):
        sent.append(request.events)
        posed.append(real_pose(problem, solution, carried, request))
        return posed[-1]

    monkeypatch.setattr(controller, "pose", pose)
    conditions = Conditions(uncertainty_for("dispatch", None), QUICK, interval_s=200)
    _, site = watched(read_problem(crowded(12)), conditions, Policy.RESCHEDULE)
    stacked = [e for events in sent for e in events if e.type == "progress" and e.yard_at is not None]
    assert all(event.yard_crane == site.crane_for(site.jobs.in_yard(event.move_id)).id for event in stacked)
    assert all(event.stack == site.jobs.stack_of.get(event.move_id) for event in stacked)
    assert any(event.stack for event in stacked)
    for events, state in zip(sent, posed, strict=True):
        bays = {event.equipment: event.bay for event in events if event.type == "position" and event.bay}
        assert {crane.id: crane.bay for crane in state.problem.yard_cranes} == bays
        assert state.warnings == []

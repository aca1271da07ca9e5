import random
from itertools import product

import pytest

from app.domain.errors import InvalidInputError
from app.domain.kinds import check, kpis_of
from app.domain.parsing.reading import read_options, read_problem, read_solution
from app.domain.solving.features import features_of
from app.domain.solving.options import Options
from tests.domain.dispatch.terminal import queues, terminal
from tests.domain.rescheduling.plan import Plan, event, free_at
from tests.random_problems.dispatch import random_dispatch_with_queues
from tests.random_problems.dispatch_terminals import FEATURES
from tests.random_problems.noise import solved_problems
from tests.workers.dispatch.solving import shuttle_run, solved
from workers.budget import Budget
from workers.dispatch.pace import retiming
from workers.dispatch.pace.economical import at_pace
from workers.dispatch.pace.min_cost_timing import ZERO, MinCostTiming


def paced(problem, solution, seconds=100, **options):
    """The verdicts at full and at economical pace, and the energy of the second."""
    problem = read_problem(problem)
    solution = read_solution(problem, solution)
    slowed = check(problem, at_pace(problem, solution, Options(pace="economical", **options), Budget.of(seconds)))
    assert slowed.valid, slowed.violations
    return check(problem, solution), slowed, kpis_of(problem, slowed.timed).energy


def total(energy):
    return energy.travel_at_planned_pace + energy.hoisting_at_planned_pace


def test_slack_goes_to_the_leg_where_it_saves_most():
    """AGV1 has 20 s to spare between M1 and M3. Loaded it is heavier, so most of them go to that leg."""
    _, slowed, _ = paced(terminal(), queues(), slack_reserve=0)
    legs = {(leg.move, leg.action): leg for leg in slowed.timed.legs}
    loaded, empty = (leg.arrive_at - leg.depart_at for leg in (legs["M1", "drop"], legs["M3", "pickup"]))
    assert (loaded + empty, slowed.objective) == (120, 210)
    assert loaded > empty > 50
    assert (legs["M2", "drop"].speed_share, legs["M2", "drop"].speed_mps) == (0.5, 1)


def test_a_share_of_the_slack_stays_in_reserve():
    """Of those 20 s, a half is left as waiting."""
    _, slowed, _ = paced(terminal(), queues(), slack_reserve=0.5)
    taken = [leg.arrive_at - leg.depart_at for leg in slowed.timed.legs if leg.vehicle == "AGV1"]
    assert 109 <= taken[1] + taken[2] <= 110


@pytest.mark.parametrize("seed", range(80))
def test_it_is_valid_no_worse_and_no_slower_than_the_least_speed(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(retiming, "_WINDOW", rng.choice([6, 450]))
    least = rng.choice([0.3, 0.5, 1])
    problem, solution = random_dispatch_with_queues(rng, 8)
    full, slowed, energy = paced(problem, solution, least_speed_share=least, slack_reserve=rng.choice([0, 0.2, 0.9]))
    assert slowed.objective == pytest.approx(full.objective)
    assert all(least - 1e-3 <= step.speed_share <= 1 for step in (*slowed.timed.legs, *slowed.timed.hoists))
    assert energy.travel_at_planned_pace <= energy.travel_at_full_pace


def test_in_lanes_it_keeps_clear_of_neighbours_zones_and_closures():
    """Drives along lanes and the stands themselves are slowed all the same."""
    slowed_in_lanes = set()
    for seed, (problem, checked) in enumerate(solved_problems("rtg", 40)):
        options = Options(pace="economical", slack_reserve=[0, 0.2][seed % 2], least_speed_share=0.3)
        verdict = check(problem, at_pace(problem, checked.solution, options, Budget.of(100)))
        assert verdict.violations == [], seed
        assert verdict.objective == pytest.approx(checked.objective)
        in_lanes = {crane.id for crane in problem.yard_cranes if crane.lane}
        types = {move.id: move.type for move in problem.moves}
        slowed_in_lanes |= {types[h.move] for h in verdict.timed.hoists if h.crane in in_lanes and h.speed_share < 1}
    assert slowed_in_lanes == {"load", "discharge"}


def test_every_kind_of_terminal_keeps_its_rules_and_its_objective_and_saves_energy(monkeypatch):
    saving = set()
    for seed, (problem, checked) in enumerate(solved_problems("terminal", 80)):
        monkeypatch.setattr(retiming, "_WINDOW", [6, 450, 450][seed % 3])
        options = Options(pace="economical", slack_reserve=[0, 0.2][seed % 2], least_speed_share=0.3)
        verdict = check(problem, at_pace(problem, checked.solution, options, Budget.of(100)))
        assert verdict.violations == [], seed
        assert verdict.objective == pytest.approx(checked.objective), seed
        energy = kpis_of(problem, verdict.timed).energy
        if total(energy) < energy.travel_at_full_pace + energy.hoisting_at_full_pace:
            saving |= set(features_of(problem))
    assert saving >= set(FEATURES)


def test_a_slowed_drive_pauses_for_a_break():
    """The crane is busy until 200. Less the break of 40 s, that leaves 160 s for a drive of 100."""
    problem = shuttle_run(vehicle={"breaks": [{"start_at": 50, "end_at": 90}]}, quay_s=200)
    _, slowed, _ = paced(problem, solved(problem, iterations=1).solution.model_dump(), slack_reserve=0)
    first = slowed.timed.legs[0]
    assert (first.depart_at, first.arrive_at, first.speed_share) == (0, 200, 0.625)


def test_a_slowed_fetch_begins_after_the_break():
    """The vehicle comes at 100, so a fetch of 30 s could take 60, but the crane rests until 55."""
    problem = shuttle_run(crane={"breaks": [{"start_at": 10, "end_at": 55}]}, quay_s=30)
    _, slowed, _ = paced(problem, solved(problem, iterations=1).solution.model_dump(), slack_reserve=0)
    assert (slowed.timed.moves[0].fetch_at, slowed.timed.moves[0].quay_at) == (55, 100)


def test_without_time_to_optimise_it_slows_each_step_where_it_stands():
    problems = [random_dispatch_with_queues(random.Random(seed), 8) for seed in range(10)]
    hurried, optimised = ([paced(*problem, seconds)[2] for problem in problems] for seconds in (0, 100))
    at_full_pace = sum(energy.travel_at_full_pace + energy.hoisting_at_full_pace for energy in hurried)
    assert sum(map(total, optimised)) < sum(map(total, hurried)) < at_full_pace


@pytest.mark.parametrize("seed", range(20))
def test_the_flow_gives_the_cheapest_times(seed):
    rng = random.Random(seed)
    hinges = [(*rng.sample(range(4), 2), rng.randint(-2, 6), rng.randint(1, 9)) for _ in range(6)]
    tension = MinCostTiming(3)
    for node in (1, 2, 3):
        tension.require(node - 1, node, 1)
    tension.require(3, ZERO, -9)
    for hinge in hinges:
        tension.prefer(*hinge)

    def cost(times):
        return sum(price * max(0, gap - times[second] + times[first]) for first, second, gap, price in hinges)

    allowed = [[0, a, b, c] for a, b, c in product(range(1, 10), repeat=3) if a < b < c]
    assert tension.solve() == min(allowed, key=cost)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda listed: listed["cranes"][0]["moves"].reverse(),
        lambda listed: listed["cranes"][0]["moves"].pop(),
        lambda listed: listed["vehicles"].pop(),
        lambda listed: listed["vehicles"][0].update(id="unknown"),
    ],
    ids=["deadlock", "missing move", "missing vehicle", "unknown vehicle"],
)
def test_queues_that_cannot_be_followed_are_left_for_the_checker(spoil):
    problem = read_problem(terminal())
    listed = queues()
    spoil(listed)
    solution = read_solution(problem, listed)
    assert at_pace(problem, solution, Options(pace="economical"), Budget.of(60)) is solution


def test_a_reschedule_speeds_a_vehicle_up_again():
    """AGV2 drives at half speed from 140. Half-way, at 190, the rest takes 25 s and not 50."""
    plan = Plan(terminal(), queues())
    plan.solution = paced(terminal(), queues(), slack_reserve=0)[1].timed
    assert free_at(plan.pose(190, event("delay", "AGV2", delay_s=10)), "AGV2") == 190 + 25 + 10


def test_a_lane_has_no_pace():
    lane = read_problem({"kind": "yard", "bays": 9, "cranes": [], "moves": []})
    with pytest.raises(InvalidInputError, match="/pace"):
        read_options(lane, {"pace": "economical"})

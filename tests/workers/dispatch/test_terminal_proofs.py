"""Proofs and bounds with buffers, yard locations, twins, breaks, batteries and missing roads, against brute force."""

import random
from dataclasses import replace

import pytest

from app.domain.errors import InfeasibleError
from app.domain.kinds import check
from app.domain.parsing.reading import read_problem
from tests.brute_force.dispatch import best_objective, best_schedule
from tests.random_problems.dispatch_terminals import FEATURES, random_terminal, short_of_vehicles
from tests.workers.dispatch.solving import solved
from tests.workers.dispatch.test_lane_proofs import two_cranes
from workers.budget import Budget
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.exact.solver import solve_exactly
from workers.dispatch.model.compiling import terminal_of
from workers.solve import warm_up

MIXES = [*([name] for name in FEATURES[:6]), ["buffers", "twins", "other_stacks"], ["breaks", "lanes"], FEATURES]


@pytest.fixture(scope="module")
def _compiled():
    warm_up("dispatch")


def tiny(features, seeds, draw=random_terminal):
    """Few enough moves and vehicles for every length of charge to be tried."""
    for seed in range(seeds):
        data = draw(random.Random(seed), 2 if "batteries" in features else 3, features)
        if "batteries" not in features or len(data["vehicles"]) * len(data["chargers"]) <= 3:
            yield seed, data


def by_cp_sat(data):
    return solved(data, replace(Budget.of(60), cores=1), method="cp_sat")


def exact_bound(data):
    bounds = [0]
    assert solve_exactly(terminal_of(read_problem(data)), Budget.of(60), 0, lambda plan: None, bounds.append)
    return max(bounds)


def shuttling(seconds, moves=2, **fields):
    """One vehicle takes discharges from Q to Y. `seconds` is the matrix of those and of two more places, A and B."""
    move = {"type": "discharge", "quay_crane": "Q", "yard_crane": "Y", "quay_s": 0, "yard_s": 0}
    return {
        "kind": "dispatch",
        "objective": {"completion": 1},
        "quay_cranes": [{"id": "Q"}],
        "yard_cranes": [{"id": "Y"}],
        "vehicles": [{"id": "AGV", "location": "Q", "battery": {"capacity_kwh": 3, "empty_kw": 360, "loaded_kw": 360}}],
        "travel": {"locations": ["Q", "Y", "A", "B"], "seconds": seconds},
        "moves": [move | {"id": f"M{number}"} for number in range(moves)],
    } | fields


@pytest.mark.parametrize("features", MIXES, ids="+".join)
def test_the_checker_the_bounds_and_cp_sat_agree_with_brute_force(features):
    proven = []
    for seed, data in tiny(features, 8):
        problem = read_problem(data)
        optimum, schedule = best_schedule(problem)
        verdict = check(problem, schedule)
        assert (verdict.violations, verdict.objective) == ([], pytest.approx(optimum)), seed
        assert lower_bound(terminal_of(problem)) <= optimum + 1e-6, seed
        result = by_cp_sat(data)
        assert result.objective == pytest.approx(optimum), seed
        proven.append(result.optimal)
    # Only the loose model of charging may leave a gap.
    assert proven.count(False) <= ("batteries" in features)


@pytest.mark.usefixtures("_compiled")
def test_auto_finds_and_proves_the_optimum():
    for seed, data in tiny(FEATURES, 10):
        result = solved(data, Budget.of(2))
        assert result.objective == pytest.approx(best_objective(data)), seed
        assert result.optimal or exact_bound(data) < result.objective, seed


@pytest.mark.parametrize("features", MIXES[:5], ids="+".join)
def test_the_bound_holds_where_the_fleet_decides(features):
    raised = 0
    for seed, data in tiny(features, 20, short_of_vehicles):
        terminal = terminal_of(read_problem(data))
        bound = lower_bound(terminal)
        assert bound <= best_objective(data) + 1e-6, seed
        raised += bound > lower_bound(terminal, hurry=lambda: True)
    assert raised


def test_no_time_in_the_best_schedule_could_be_a_second_earlier():
    """So the checker is no more lenient than the brute force."""
    for seed, data in tiny(FEATURES[:6], 20):
        problem = read_problem(data)
        _, schedule = best_schedule(problem)
        for index, planned in enumerate(schedule.moves):
            instants = {planned.quay_at, planned.yard_at, planned.pickup_at, planned.drop_at} - {None}
            for instant in instants:
                hasty = schedule.model_copy(deep=True)
                for field in ("quay_at", "yard_at", "pickup_at", "drop_at"):
                    if getattr(planned, field) == instant:
                        setattr(hasty.moves[index], field, instant - 1)
                hasty.moves[index].fetch_at = None
                assert not check(problem, hasty).valid, (seed, planned.id, instant)


def test_a_vehicle_charges_no_longer_than_the_work_needs():
    """It uses 1 kWh on each of five drives, and 1 kWh takes 10 s to charge."""
    data = shuttling([[0, 10, 0, 0], [10, 0, 0, 0], [0] * 4, [0] * 4], moves=3)
    data["chargers"] = [{"id": "C", "location": "Y", "power_kw": 360, "connect_s": 5}]
    result = by_cp_sat(data)
    assert (result.objective, result.optimal) == (50 + 5 + 20, True)


def test_no_proof_is_claimed_where_two_charges_in_a_row_do_better():
    """The way back from Y is short only by both A and B."""
    data = shuttling([[0, 10, 9, 9], [20, 0, 1, 20], [20, 9, 0, 1], [1, 9, 9, 0]])
    data["chargers"] = [{"id": "A", "swap_s": 1}, {"id": "B", "swap_s": 1}]
    result = by_cp_sat(data)
    assert result.lower_bound == best_objective(data) == 10 + 5 + 10
    assert result.objective > result.lower_bound


def test_no_proof_is_claimed_where_an_early_fetch_does_better():
    """RTG1 could start on its load in the first period, and RTG2 need then not wait for the third."""
    data = two_cranes("rolling", 7, 14, zone_period_s=100)
    data["moves"][0]["ready_at"] = 150
    data["moves"][1]["ready_at"] = 208
    assert best_objective(data, early_fetch=False) == by_cp_sat(data).objective == 250
    assert best_objective(data) == by_cp_sat(data).lower_bound == 208


@pytest.mark.usefixtures("_compiled")
@pytest.mark.parametrize("method", ["auto", "cp_sat"])
def test_batteries_that_cannot_do_the_work_are_proven_so(method):
    """A full battery does one move and the drive to the charger, but not the drive back and another."""
    data = shuttling([[0, 20, 90, 90], [90, 0, 5, 90], [15, 90, 0, 90], [90] * 4], chargers=[{"id": "A", "swap_s": 1}])
    assert best_objective(data) is None
    with pytest.raises(InfeasibleError, match="batteries"):
        solved(data, method=method)


@pytest.mark.usefixtures("_compiled")
@pytest.mark.parametrize("method", ["auto", "cp_sat"])
def test_roads_that_cannot_do_the_work_are_proven_so(method):
    data = shuttling([[0, 10, 0, 0], [None, 0, 0, 0], [0] * 4, [0] * 4], vehicles=[{"id": "AGV", "location": "Q"}])
    assert best_objective(data) is None
    with pytest.raises(InfeasibleError, match="roads"):
        solved(data, method=method)


def test_a_leg_is_not_ruled_out_by_a_lock_on_a_crane_that_need_not_be_chosen():
    """M0 goes to Y2 on the way to Y, which is locked to M1."""
    data = shuttling([[0, 50, 1, 0], [50, 0, 50, 0], [50, 1, 0, 0], [0] * 4])
    data["yard_cranes"] = [{"id": "Y", "locked": ["M1"]}, {"id": "Y2", "location": "A"}]
    data["vehicles"] = [{"id": "AGV", "location": "Q", "max_containers": 2, "capacity_teu": 4}]
    data["moves"][0]["other_stacks"] = [{"yard_crane": "Y2"}]
    assert by_cp_sat(data).objective == best_objective(data) == 2

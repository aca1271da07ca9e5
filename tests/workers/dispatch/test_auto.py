import random
import threading

import pytest

from app.domain.kinds import check
from app.domain.parsing.reading import read_problem
from tests.brute_force.dispatch import best_objective
from tests.random_problems.dispatch import random_dispatch, random_dispatch_with_queues
from tests.workers.dispatch.solving import family, solved
from workers.budget import Budget
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.model.compiling import terminal_of
from workers.solve import warm_up


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    warm_up("dispatch")


def loads_from_one_stack(yard_times):
    moves = [
        {"id": f"M{i}", "type": "load", "quay_crane": "QC", "yard_crane": "YC", "quay_s": 0, "yard_s": seconds}
        for i, seconds in enumerate(yard_times, 1)
    ]
    return {
        "kind": "dispatch",
        "quay_cranes": [{"id": "QC"}],
        "yard_cranes": [{"id": "YC"}],
        "vehicles": [{"id": "A", "location": "YC"}, {"id": "B", "location": "YC"}],
        "travel": {"locations": ["QC", "YC"], "seconds": [[0, 5], [5, 0]]},
        "moves": moves,
    }


def test_the_yard_may_leave_the_quays_order():
    """Meersmans 3.5.2: the quay's order in the yard gives 25; fetching the slow M4 ahead of M3 gives 17."""
    result = solved(loads_from_one_stack([1, 1, 1, 9]))
    assert (result.objective, result.optimal) == (17, True)
    assert result.solution.cranes[1].moves[2:] == ["M4", "M3"]


def test_no_moves_give_an_empty_optimal_schedule():
    result = solved(loads_from_one_stack([]) | {"quay_cranes": [], "yard_cranes": [], "vehicles": []})
    assert (result.objective, result.optimal, result.solution.moves) == (0, True, [])


@pytest.mark.parametrize("method", ["auto", "cp_sat"])
@pytest.mark.parametrize("first_seed", range(0, 90, 30))
def test_optimal_agrees_with_brute_force(method, first_seed):
    """The random problems use every optional field. The bound must hold by itself, before any proof."""
    for seed in range(first_seed, first_seed + 30):
        data = random_dispatch(random.Random(seed), moves=2 + seed % 3)
        optimum = best_objective(read_problem(data))
        result = solved(data, method=method)
        assert (result.objective, result.optimal) == (pytest.approx(optimum), True), seed
        assert lower_bound(terminal_of(read_problem(data))) <= optimum + 1e-6, seed


def test_the_bound_stays_below_proven_optima():
    """With few vehicles and several vessels, so that the fleet's bounds are the ones that count."""
    for seed in range(12):
        rng = random.Random(seed)
        data = family(rng.choice(["mixed-20", "twin-60", "shift-300"]), moves=20)
        data |= {"moves": rng.sample(data["moves"], 5), "vehicles": data["vehicles"][: 1 + seed % 2]}
        data["objective"] = rng.choice([{"vessel_finish": 1}, {"makespan": 1}, {"quay_finish": 1, "empty_travel": 1}])
        exact = solved(data, method="cp_sat")
        assert exact.optimal
        assert 0.5 * exact.objective < lower_bound(terminal_of(read_problem(data))) <= exact.objective, seed


def test_the_search_keeps_every_rule_and_never_loses_a_warm_start():
    for seed in range(40):
        data, queues = random_dispatch_with_queues(random.Random(seed), moves=5 + seed)
        result = solved(data, method="search", iterations=10_000, initial_schedule=queues)
        problem = read_problem(data)
        assert result.objective <= check(problem, type(result.solution).model_validate(queues)).objective + 1e-6, seed


def test_a_warm_start_that_cannot_be_bettered_is_returned_unchanged():
    data = loads_from_one_stack([1, 1, 1, 9])
    first = solved(data).solution
    first.vehicles[0].stops, first.vehicles[1].stops = first.vehicles[1].stops, first.vehicles[0].stops
    assert solved(data, initial_schedule=first).solution.vehicles == first.vehicles


def test_an_outdated_warm_start_is_repaired():
    """It lacks a vehicle and some moves of the problem, and has others that the problem no longer has."""
    data = family("mixed-120", moves=40)
    old = solved(data | {"moves": data["moves"][:10] + data["moves"][14:]}, iterations=20_000).solution
    changed = data | {"moves": data["moves"][3:], "vehicles": data["vehicles"][1:]}
    assert len(solved(changed, iterations=1, initial_schedule=old).solution.moves) == 37


def test_stability_keeps_moves_on_their_vehicles():
    data = family("mixed-120", moves=40)
    rough = solved(data, method="greedy").solution

    def reassigned(stability):
        result = solved(data, iterations=100_000, initial_schedule=rough, stability=stability)
        return sum(new.vehicle != old.vehicle for new, old in zip(result.solution.moves, rough.moves, strict=True))

    assert reassigned(10_000) == 0 < reassigned(0)


@pytest.mark.parametrize(("name", "moves"), [("twin-60", 30), ("mixed-120", 60), ("shift-3000", 600)])
def test_a_counted_search_repeats_on_any_number_of_cores(name, moves):
    results = [solved(family(name, moves), Budget.of(60, cores=cores), iterations=150_000, seed=3) for cores in (1, 4)]
    assert results[0].solution == results[1].solution


def lock_all(data, solution):
    cranes, vehicles = ({queue.id: queue for queue in queues} for queues in (solution.cranes, solution.vehicles))
    for crane in data["quay_cranes"] + data["yard_cranes"]:
        crane["locked"] = cranes[crane["id"]].order
    for vehicle in data["vehicles"]:
        vehicle["locked"] = [stop.model_dump() for stop in vehicles[vehicle["id"]].stops]


@pytest.mark.parametrize("method", ["auto", "search", "cp_sat", "milp", "greedy"])
def test_a_fully_locked_plan_is_optimal_at_once(method):
    """A search would go on until the guard cancels it."""
    data = family("mixed-120", moves=100)
    rough = solved(data, iterations=1)
    lock_all(data, rough.solution)
    budget = Budget.of(3_600)
    (guard := threading.Timer(60, budget.cancel.set)).start()
    result = solved(data, budget, method=method)
    guard.cancel()
    assert (result.optimal, result.objective, result.solution) == (True, rough.objective, rough.solution)
    assert not budget.cancel.is_set()


def test_a_fully_locked_plan_is_optimal_whatever_the_warm_start():
    for seed in range(20):
        data, queues = random_dispatch_with_queues(random.Random(seed), moves=12)
        other = solved(data, iterations=2_000).solution
        lock_all(data, type(other).model_validate(queues))
        result = solved(data, iterations=10**12, initial_schedule=other, stability=5)
        assert result.optimal, seed


def test_one_open_choice_is_not_taken_for_a_locked_plan():
    """With only the vehicles locked, the yard crane may still serve them in a better order."""
    data = loads_from_one_stack([9, 1])
    data["moves"] = [move | {"sequence": 1} for move in data["moves"]]
    for vehicle, move in zip(data["vehicles"], ("M1", "M2"), strict=True):
        vehicle["locked"] = [{"move": move, "action": action} for action in ("pickup", "drop")]
    data["objective"] = {"lateness": 1}
    data["moves"][1]["due_at"] = 6
    assert solved(data).objective == 0


def test_twin_carriers_carry_two():
    result = solved(family("twin-60"), iterations=400_000)
    actions = ["".join(stop.action[0] for stop in vehicle.stops) for vehicle in result.solution.vehicles]
    assert any("pp" in queue for queue in actions)


def test_the_first_plan_is_reported_and_survives_a_cancel():
    reports = []
    cancel = threading.Event()

    def stop_at_first(incumbent):
        reports.append(incumbent)
        cancel.set()

    data = family("shift-300")
    result = solved(data, Budget.of(600, cancel=cancel, report=stop_at_first))
    assert check(read_problem(data), reports[0].build()).objective == reports[0].objective == result.objective

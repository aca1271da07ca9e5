"""What the bounds count of a fleet's time: shared rides, breaks and charging."""

import random

import pytest

from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from tests.brute_force.dispatch import best_objective
from tests.workers.dispatch.solving import family
from workers.budget import Budget
from workers.dispatch.auto import begin
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.model.compiling import terminal_of


def bound_of(data, spare_s=60):
    return lower_bound(terminal_of(read_problem(data)), spare_s=spare_s)


def loading(moves, vehicle, length_ft=40, **fields):
    """One vehicle brings loads over 10 s of road, and nothing else takes any time."""
    move = {"type": "load", "quay_crane": "Q", "yard_crane": "Y", "quay_s": 0, "yard_s": 0, "length_ft": length_ft}
    return {
        "kind": "dispatch",
        "quay_cranes": [{"id": "Q"}],
        "yard_cranes": [{"id": "Y"}],
        "vehicles": [{"id": "AGV", "location": "Y"} | vehicle],
        "travel": {"locations": ["Q", "Y"], "seconds": [[0, 10], [10, 0]]},
        "moves": [move | {"id": f"M{number}"} for number in range(moves)],
    } | fields


def two_vessels(rng):
    """With vehicles that carry two containers, and too few of them."""
    places = ["Q0", "Q1", "Y0", "Y1"]
    moves = [
        {"id": f"M{number}", "type": rng.choice(["load", "discharge"]), "length_ft": rng.choice([20, 20, 40])}
        | {"quay_crane": rng.choice(places[:2]), "yard_crane": rng.choice(places[2:]), "sequence": rng.randint(0, 3)}
        | {"quay_s": rng.randint(0, 40), "yard_s": rng.randint(0, 20)}
        for number in range(4)
    ]
    seconds = [[rng.randint(5, 40) * (start != end) for end in places] for start in places]
    return {
        "kind": "dispatch",
        "vessels": [{"id": "Q0", "weight": rng.choice([0.5, 1, 2])}],
        "quay_cranes": [{"id": name, "vessel": name, "handover_s": rng.randint(0, 9)} for name in places[:2]],
        "yard_cranes": [{"id": name, "handover_s": rng.randint(0, 9)} for name in places[2:]],
        "vehicles": [{"id": "AGV", "location": rng.choice(places), "max_containers": 2}],
        "travel": {"locations": places, "seconds": seconds},
        "moves": moves,
    }


@pytest.mark.parametrize(("containers", "trips"), [(2, 6), (3, 4)])
def test_shared_rides_count_the_drives_back(containers, trips):
    data = loading(12, {"max_containers": containers, "capacity_teu": containers}, length_ft=20)
    assert bound_of(data, spare_s=0) == 20 * trips - 10


def test_a_vehicles_breaks_count():
    breaks = [{"start_at": 25, "end_at": 125}, {"start_at": 900, "end_at": 999}]
    assert bound_of(loading(5, {"breaks": breaks})) == 90 + 100


def test_a_cranes_break_counts_with_the_time_that_is_too_short_ahead_of_it():
    data = loading(3, {}, quay_cranes=[{"id": "Q", "handover_s": 30, "breaks": [{"start_at": 69, "end_at": 200}]}])
    assert bound_of(data) == 200 + 2 * 30


@pytest.mark.parametrize(
    ("charger", "seconds"), [({"swap_s": 60}, 2 * 60), ({"power_kw": 36, "connect_s": 7}, 2 * 7 + 500)]
)
def test_the_charging_that_the_work_needs_counts(charger, seconds):
    """The drives take 9 kWh, and the battery holds 4 above its reserve. The tolerance may cost a second."""
    battery = {"capacity_kwh": 5, "reserve_kwh": 1, "empty_kw": 360, "loaded_kw": 360}
    data = loading(5, {"battery": battery}, chargers=[{"id": "C", "location": "Y"} | charger])
    assert 90 + seconds - 1 <= bound_of(data) <= 90 + seconds


def test_the_last_discharges_may_stay_in_the_buffer():
    data = loading(6, {"location": "Q"}, quay_cranes=[{"id": "Q", "buffer": {"slots": 2}}])
    for move in data["moves"]:
        move["type"] = "discharge"
    assert bound_of(data) == 3 * 20


def test_the_prices_of_tours_raise_the_bound_and_keep_it_true():
    raised = 0
    for seed in range(40):
        data = two_vessels(random.Random(seed))
        assert bound_of(data) <= best_objective(data) + 1e-6, seed
        raised += bound_of(data) > bound_of(data, spare_s=0)
    assert raised >= 20


def test_the_first_plan_comes_with_a_bound():
    reports = []
    budget = Budget.of(60)
    budget.report = reports.append
    begin(read_problem(family("shift-300")), Options(), budget)
    assert 0.5 * reports[0].objective < reports[0].lower_bound <= reports[0].objective

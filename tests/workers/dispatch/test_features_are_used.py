"""The search gains from buffers and chargers, and says why where batteries or roads allow no plan."""

import pytest

from app.domain.dispatch import travel
from app.domain.errors import InfeasibleError, NoScheduleError
from app.domain.kinds import check
from app.domain.parsing.reading import read_problem
from tests.workers.dispatch.solving import family, solved
from workers.dispatch.model import tables


def shuttle(moves, **battery):
    """Each move is 100 s laden, and 100 s back, for 1 kWh."""
    move = {"type": "discharge", "quay_crane": "QC", "yard_location": "stack", "quay_s": 10, "yard_s": 0}
    return {
        "kind": "dispatch",
        "quay_cranes": [{"id": "QC"}],
        "yard_cranes": [],
        "vehicles": [{"id": "SC", "location": "QC", "battery": {"capacity_kwh": 3, "loaded_kw": 36} | battery}],
        "chargers": [{"id": "C", "location": "stack", "power_kw": 36}],
        "travel": {"locations": ["QC", "stack"], "seconds": [[0, 100], [100, 0]]},
        "moves": [{"id": f"M{number}"} | move for number in range(moves)],
    }


def test_the_tables_and_the_domain_mean_the_same_by_no_road():
    assert tables.NO_ROAD_S == travel.NO_ROAD_S


def test_a_crane_works_ahead_into_its_buffer():
    data = shuttle(3)
    data["quay_cranes"][0]["buffer"] = {"slots": 3}
    assert solved(data, iterations=2_000).objective == 30


def test_a_vehicle_charges_in_its_slack():
    data = shuttle(6)
    data["moves"][3]["ready_at"] = 1_000
    assert solved(data, iterations=20_000).objective == 1_400


@pytest.mark.parametrize("name", ["battery-600", "everything-600"])
def test_no_charge_could_be_shorter(name):
    data = family(name, 120)
    for vehicle in data["vehicles"]:
        vehicle["battery"]["charge_kwh"] = vehicle["battery"]["reserve_kwh"] + 3
    problem = read_problem(data)
    solution = solved(data, iterations=100_000).solution
    charges = [stop for queue in solution.vehicles for stop in queue.charges]
    assert len(charges) > 5
    for stop in charges[:8]:
        stop.end_at -= 1
        assert not check(problem, solution).valid
        stop.end_at += 1


def test_an_idle_vehicle_below_its_reserve_goes_to_charge():
    data = shuttle(0, charge_kwh=0.5, reserve_kwh=1)
    (stop,) = solved(data, iterations=100).solution.vehicles[0].stops
    assert (stop.charger, stop.start_at, stop.end_at) == ("C", 100, 150)


def test_too_little_charge_and_no_charger_is_infeasible():
    with pytest.raises(InfeasibleError, match="at least 4 kWh, the batteries hold 3 kWh"):
        solved(shuttle(4) | {"chargers": []}, iterations=100)


def test_a_search_that_finds_no_way_names_the_road():
    data = shuttle(2) | {"chargers": []}
    data["travel"]["seconds"][1][0] = None
    with pytest.raises(NoScheduleError, match="SC has no road to a stop for M1"):
        solved(data, method="search", iterations=2_000)

"""Bad input in buffers, twins, breaks, batteries and roads."""

import pytest

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.trips import Trips
from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import read_problem, read_solution
from tests.domain.dispatch.lane_terminal import lane_terminal
from tests.domain.dispatch.real_terminals import (
    TWIN,
    buffered,
    charge,
    electric,
    resting,
    roads,
    straddled,
    twinned,
    with_a_charge,
)
from tests.domain.dispatch.terminal import move, stops, terminal

AT_QUAY = {"in_slot": {"side": "quay", "slot": 1}}
ABOARD = {"on_vehicle": "AGV1"}
LOAD = {"type": "load"}
BUSY = {"slot": 1, "until": 5}


def faults(read, *arguments):
    with pytest.raises(InvalidInputError) as refused:
        read(*arguments)
    return [(fault.pointer, fault.detail) for fault in refused.value.faults]


@pytest.mark.parametrize(
    ("pointer", "words", "problem"),
    [
        ("/quay_cranes/0/buffer/slots", "at least 1", buffered(QC1={"buffer": {"slots": 0}}, M1=AT_QUAY)),
        ("/yard_cranes/0/buffer", "lane", lane_terminal(RTG1={"buffer": {"slots": 1}})),
        ("/quay_cranes/0/buffer/busy/1/slot", "once", buffered(QC1={"buffer": {"slots": 1, "busy": [BUSY, BUSY]}})),
        ("/moves/0/in_slot/slot", "`busy`", buffered(QC1={"buffer": {"slots": 1, "busy": [BUSY]}}, M1=AT_QUAY)),
        ("/moves/1/in_slot/slot", "holds M1", buffered(M1=AT_QUAY, M2=AT_QUAY)),
        ("/moves/0/in_slot/slot", "no slot 2", buffered(M1={"in_slot": {"side": "quay", "slot": 2}})),
        ("/moves/0/in_slot", "no `buffer`", terminal(M1=AT_QUAY)),
        ("/moves/0/in_slot", "no `buffer`", straddled(M1={"in_slot": {"side": "yard", "slot": 1}})),
        ("/moves/0/in_slot", "aboard", buffered(M1=AT_QUAY | ABOARD)),
        ("/quay_cranes/0/holding", "in a slot", buffered(M1=AT_QUAY, QC1={"holding": "M1"})),
        ("/vehicles/0/locked/0", "no vehicle", buffered(M1=AT_QUAY | LOAD, AGV1={"locked": stops("+M1")})),
        ("/moves/0/yard_location", "no travel times", straddled(M1={"yard_location": "nowhere"})),
        ("/moves/1/other_stacks/0/yard_location", "no travel", terminal(M2={"other_stacks": [{"yard_location": "X"}]})),
        ("/moves/0/yard_location", "two stacks", terminal(M1={"yard_location": "YC1"})),
        ("/moves/0/twin_with", "no move M9", twinned(M1={"twin_with": "M9"})),
        ("/moves/0/twin_with", "its own", twinned(M1={"twin_with": "M1"})),
        ("/moves/0/twin_with", "20 feet", twinned(M2={"length_ft": 40})),
        ("/moves/0/twin_with", "same way", twinned(M2=LOAD)),
        ("/moves/0/twin_with", "M2 is between", twinned(M1={"twin_with": "M3"}, M3=TWIN)),
        ("/moves/2/twin_with", "twin of M1", twinned(M3=TWIN | {"twin_with": "M2"})),
        ("/moves/0/twin_with", "No vehicle", twinned(AGV1={"max_containers": 1})),
        ("/moves/0/twin_with", "AGV2 may not", twinned(M2={"pinned_to": "AGV2"})),
        ("/moves/0/twin_with", "AGV1 and AGV2", twinned(M1=LOAD | ABOARD, M2=LOAD | {"pinned_to": "AGV2"})),
        ("/moves/0/twin_with", "picked up", twinned(M1=ABOARD)),
        ("/moves/0/twin_with", "one slot", twinned(QC1={"buffer": {"slots": 1}}, M1=AT_QUAY)),
        ("/quay_cranes/0/locked/2", "nothing comes between", twinned(QC1={"locked": ["M1", "M3", "M2"]})),
        ("/vehicles/0/locked/1", "M2 aboard", twinned(M1=LOAD, M2=LOAD, AGV1={"locked": stops("+M1 -M1")})),
        ("/vehicles/0/breaks/0/end_at", "after it starts", terminal(AGV1=resting((5, 5)))),
        ("/yard_cranes/0/breaks/0", "overlaps", lane_terminal(RTG1=resting((5, 9), (0, 6)))),
        ("/vehicles/0/battery/charge_kwh", "above the capacity", electric({"charge_kwh": 6})),
        ("/vehicles/0/battery/reserve_kwh", "above the capacity", electric({"reserve_kwh": 6})),
        ("/chargers/0/swap_s", "both", electric(charger={"swap_s": 5})),
        ("/chargers/0/power_kw", "either", electric(charger={"power_kw": None})),
        ("/chargers/0/power_kw", "a number", electric(charger={"power_kw": "much"})),
        ("/chargers/0/id", "taken", electric(charger={"id": "AGV2"})),
        ("/chargers/0/location", "no travel times", electric(charger={"location": "nowhere"})),
        ("/moves/0", "needs 4.1 kWh", electric(M1={"energy_kwh": 3.1, "pinned_to": "AGV1"})),
        ("/moves/0", "below its reserve", electric({"charge_kwh": 0.5}, M1=ABOARD)),
        ("/moves/1", "no road from QC1 to YC2", terminal(travel=roads(("QC1", "YC2")))),
        ("/moves/1", "to its pickup", terminal(M2=LOAD, travel=roads(("QC1", "YC2"), ("YC1", "YC2")))),
    ],
)
def test_each_fault_is_named_once_with_its_cause(pointer, words, problem):
    ((found, detail),) = faults(read_problem, problem)
    assert found == pointer
    assert words in detail


def test_two_pairs_cannot_join_the_same_two_numbers():
    moves = [move(f"M{i}", "YC1", sequence=i % 2, twin_with=f"M{i ^ 1}", **TWIN) for i in range(4)]
    assert [pointer for pointer, _ in faults(read_problem, twinned() | {"moves": moves})] == ["/moves/2/twin_with"]


def test_twins_that_have_been_picked_up_are_ordinary_moves():
    read_problem(twinned(M1=ABOARD | {"twin_with": "gone"}))


def test_a_vehicle_with_room_may_get_round_a_missing_road():
    problem = DispatchProblem.model_validate(terminal(travel=roads(("QC1", "YC2")), AGV1={"max_containers": 2}))
    assert Trips(problem).no_road(problem.moves[1]) is None
    assert Trips(problem, detours=False).no_road(problem.moves[1]) is not None


@pytest.mark.parametrize(
    ("stop", "field", "words"),
    [
        (charge("soon", 5), "/start_at", "timestamp"),
        (charge(0, 5) | {"chargr": "CH1"}, "/chargr", "name is `charger`"),
        ({"action": "charge"}, "/charger", "required"),
        ({"action": "rest", "move": "M1"}, "/action", "'pickup', 'drop' or 'charge'"),
        (7, "", "an object"),
    ],
)
def test_a_fault_in_a_stop_points_into_the_json(stop, field, words):
    ((pointer, detail),) = faults(read_solution, read_problem(electric()), with_a_charge(stop))
    assert pointer == f"/vehicles/0/stops/2{field}"
    assert words in detail

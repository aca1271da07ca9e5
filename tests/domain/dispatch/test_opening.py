import random

from app.domain.dispatch.opening import find_opening, opening_faults
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.untimed_state import UntimedState, UntimedStep
from tests.random_problems.dispatch import random_dispatch


def two_loads(vehicles, holding=None, **second):
    move = {"type": "load", "quay_crane": "QC", "yard_crane": "YC", "quay_s": 1, "yard_s": 1}
    return DispatchProblem.model_validate(
        {
            "kind": "dispatch",
            "quay_cranes": [{"id": "QC"}],
            "yard_cranes": [{"id": "YC", "holding": holding}],
            "vehicles": [{"location": "QC", **vehicle} for vehicle in vehicles],
            "travel": {"points": {"QC": [0, 0], "YC": [0, 9]}, "speed_mps": 1},
            "moves": [{"id": "M1", **move}, {"id": "M2", **move, **second}],
        }
    )


def test_the_only_vehicle_holding_a_later_load_must_deadlock():
    (fault,) = opening_faults(two_loads([{"id": "A"}], on_vehicle="A"))
    assert fault.pointer == "/moves/1/on_vehicle"
    assert "A carries M2, but QC must do M1 first" in fault.detail


def test_a_crane_holding_a_later_load_needs_a_second_vehicle():
    assert [fault.pointer for fault in opening_faults(two_loads([{"id": "A"}], "M2"))] == ["/yard_cranes/0/holding"]
    assert opening_faults(two_loads([{"id": "A"}, {"id": "B"}], "M2")) == []


def test_the_held_load_goes_to_the_vehicle_that_can_be_spared():
    """Only A can carry the 40-foot M1, so the 20-foot M2 must wait on B."""
    problem = two_loads([{"id": "A"}, {"id": "B", "capacity_teu": 1}], "M2", length_ft=20)
    assert find_opening(UntimedState(problem)).steps[0] == UntimedStep("M2", "pickup", "B")


def test_a_state_that_some_run_gets_through_is_never_refused():
    for seed in range(300):
        problem = DispatchProblem.model_validate(random_dispatch(random.Random(seed), moves=2 + seed % 12))
        assert find_opening(UntimedState(problem)).steps is not None, seed

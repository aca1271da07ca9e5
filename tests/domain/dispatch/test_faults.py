import pytest

from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import read_problem
from tests.domain.dispatch.terminal import move, stops, terminal

TASK = {"id": "T1", "yard_crane": "YC1", "duration_s": 30}
MATRIX = {"locations": ["QC1", "YC1", "YC2"], "seconds": [[0, 1, 1], [1, 0, 1], [1, 1, 0]]}
POINTS = terminal()["travel"]
ABOARD = {"on_vehicle": "AGV1"}
STOPPED = {"out_of_service": True}


def pointers(problem):
    with pytest.raises(InvalidInputError) as refused:
        read_problem(problem)
    return [fault.pointer for fault in refused.value.faults]


@pytest.mark.parametrize(
    ("pointer", "changes"),
    [
        ("/vehicles/1/id", {"AGV2": {"id": "YC1"}}),
        ("/moves/2/id", {"M3": {"id": "M1"}}),
        ("/yard_tasks/0/id", {"yard_tasks": [TASK | {"id": "M2"}]}),
        ("/vessels/1/id", {"vessels": [{"id": "V1"}, {"id": "V1"}]}),
        ("/moves/0/quay_crane", {"M1": {"quay_crane": "YC2"}}),
        ("/moves/0/yard_crane", {"M1": {"yard_crane": "YC9"}}),
        ("/moves/0/on_vehicle", {"M1": {"on_vehicle": "AGV9"}}),
        ("/moves/0/pinned_to", {"M1": {"pinned_to": "AGV9"}}),
        ("/vehicles/0/quay_cranes/0", {"AGV1": {"quay_cranes": ["QC9"]}}),
        ("/travel", {"travel": {}}),
        ("/travel", {"travel": MATRIX | POINTS}),
        ("/travel/seconds/1", {"travel": MATRIX | {"seconds": [[0, 1, 1], [1, 0], [1, 1, 0]]}}),
        ("/travel/metres", {"travel": MATRIX | {"metres": [[0, 1, 1]]}}),
        ("/travel/seconds", {"travel": {"locations": MATRIX["locations"]}}),
        ("/travel/speed_mps", {"travel": {"points": POINTS["points"]}}),
        ("/vehicles/0/location", {"AGV1": {"location": "nowhere"}}),
        ("/yard_cranes/1/location", {"YC2": {"location": "nowhere"}}),
        ("/moves/2/sequence", {"M1": {"sequence": 1}, "M2": {"sequence": 2}}),
        (
            "/moves/1",
            {
                "moves": [move("M1", "YC1", length_ft=20), move("M2", "YC2")],
                "AGV1": {"capacity_teu": 1},
                "AGV2": STOPPED,
            },
        ),
        ("/moves/0/pinned_to", {"M1": {"pinned_to": "AGV1"}, "AGV1": {"quay_cranes": []}}),
        ("/moves/0/pinned_to", {"M1": ABOARD | {"pinned_to": "AGV2"}}),
        ("/moves/0/on_vehicle", {"M1": ABOARD, "AGV1": STOPPED}),
        ("/moves/1/on_vehicle", {"M1": ABOARD, "M2": ABOARD}),
        ("/moves/1/yard_crane", {"YC2": STOPPED}),
        ("/yard_cranes/0/holding", {"YC1": {"holding": "M1"}}),
        ("/quay_cranes/0/holding", {"QC1": {"holding": "M2"}}),
        ("/quay_cranes/0/holding", {"QC1": {"holding": "M1"}, "M1": ABOARD}),
        ("/quay_cranes/0/locked/0", {"QC1": {"holding": "M1", "locked": ["M2"]}}),
        ("/quay_cranes/0/locked/1", {"QC1": {"locked": ["M1", "M3"]}}),
        ("/yard_cranes/0/locked/0", {"YC1": {"locked": ["M2"]}}),
        ("/yard_cranes/0/locked/1", {"YC1": {"locked": ["M1", "M1"]}}),
        ("/yard_cranes/0/locked/0", {"YC1": {"locked": ["M1"]}, "yard_tasks": [TASK | {"before": "M1"}]}),
        ("/vehicles/0/locked/0", {"AGV1": {"locked": stops("-M1")}}),
        ("/vehicles/0/locked/1", {"AGV1": {"locked": stops("+M1 +M2")}}),
        ("/vehicles/1/locked/0", {"AGV1": {"locked": stops("+M1")}, "AGV2": {"locked": stops("+M1")}}),
        ("/yard_tasks/0/before", {"yard_tasks": [TASK | {"before": "M2"}]}),
        ("/yard_tasks/0/before", {"yard_tasks": [TASK | {"before": "M1"}], "M1": ABOARD | {"type": "load"}}),
        ("/moves/1/on_vehicle", {"M2": ABOARD | {"type": "load"}, "AGV2": STOPPED}),
    ],
)
def test_each_fault_points_at_its_field(pointer, changes):
    assert pointers(terminal(**changes)) == [pointer]


def test_every_fault_is_named_at_once():
    problem = terminal(M1={"yard_crane": "YC9"}, M3={"id": "M2"}, AGV1={"location": "nowhere"})
    assert sorted(pointers(problem)) == ["/moves/0/yard_crane", "/moves/2/id", "/vehicles/0/location"]


def test_a_container_that_has_left_its_crane_no_longer_needs_it():
    """Nor does it need a `sequence`, or a vehicle of that crane's pool."""
    problem = terminal(moves=[move("M1", "YC1", **ABOARD)], QC1=STOPPED, AGV1={"quay_cranes": []})
    assert read_problem(problem).moves[0].on_vehicle == "AGV1"

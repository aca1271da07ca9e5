"""Unscheduled work is given its true cause."""

import pytest

from app.domain.dispatch.problem import DispatchProblem
from app.domain.rescheduling.dispatch.unscheduled import find_unscheduled
from app.domain.rescheduling.records import Unscheduled
from app.domain.unscheduled.figures import with_vessels
from app.domain.unscheduled.summary import summarise
from tests.domain.dispatch.terminal import move, queues, terminal
from tests.domain.rescheduling.plan import Plan, event

SMALL = {"capacity_teu": 1}
ELSEWHERE = {"quay_cranes": []}


@pytest.mark.parametrize(
    ("changes", "stopped", "cause", "remedy"),
    [
        ({}, {"AGV1", "AGV2"}, "AGV1 and AGV2 are out of service", "Restore AGV1 or AGV2, or add a vehicle."),
        ({"AGV1": ELSEWHERE, "AGV2": ELSEWHERE}, set(), "none has QC1 in its pool", "Add a vehicle for QC1."),
        (
            {"AGV1": SMALL, "AGV2": SMALL},
            {"AGV1"},
            "those for QC1 are too small for 2 TEU",
            "Add a vehicle for QC1 that takes 2 TEU.",
        ),
        (
            {"AGV2": SMALL},
            {"AGV1"},
            "AGV1 is out of service; others are too small for 2 TEU",
            "Restore AGV1, or add a vehicle.",
        ),
        (
            {"AGV1": ELSEWHERE, "M2": {"on_vehicle": "AGV2"}},
            {"YC2"},
            "AGV2 is full of blocked containers; the rest do not have QC1 in their pool",
            "Clear what is aboard AGV2, or add a vehicle.",
        ),
    ],
)
def test_no_vehicle_says_why(changes, stopped, cause, remedy):
    entry = find_unscheduled(DispatchProblem.model_validate(terminal(**changes)), stopped, {})["M1"]
    assert (entry.code, entry.reason, entry.remedy) == ("no_vehicle", f"No vehicle can carry M1: {cause}.", remedy)


@pytest.mark.parametrize(("now", "name"), [(0, None), (100, "vessel")])
def test_a_vessel_without_a_name_is_blocked_under_the_name_that_it_is_posed_with(now, name):
    posed = Plan(terminal(QC1={"vessel": None}), queues()).pose(now, event("breakdown", "QC1"))
    assert {entry.vessel for entry in posed.unscheduled} == {name} == {posed.problem.quay_cranes[0].vessel}
    assert summarise(posed.unscheduled)[0].startswith("The vessel cannot finish")


def test_a_vessel_blocked_by_the_move_of_another_is_given_that_cause():
    moves = [move("M1", "YC1"), move("M2", "YC2"), move("M3", "YC2", vessel="V2")]
    problem = DispatchProblem.model_validate(terminal(moves=moves))
    entries = with_vessels(list(find_unscheduled(problem, {"YC1"}, {}).values()), problem, {"moves": moves})
    cause = "M1 needs YC1, which is out of service. Restore YC1, or give its work to another crane."
    assert summarise(entries) == [
        f"Vessel V1 cannot finish: 2 moves are blocked. {cause}",
        f"Vessel V2 cannot finish: 1 move is blocked. {cause}",
    ]


def test_a_summary_names_only_the_first_few_causes():
    entries = [Unscheduled(id=f"M{i}", code="pinned", reason=f"Cause {i}.", remedy=f"Mend {i}.") for i in range(5)]
    (paragraph,) = summarise(entries)
    assert paragraph.endswith("Cause 2. Mend 2. There are 2 more causes.")

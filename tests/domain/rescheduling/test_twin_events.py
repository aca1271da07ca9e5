"""Events in plans with twins. QC1 hands both to AGV1 at 80, which drops M1 at 140 and M2 at 250."""

import pytest

from app.domain.rescheduling.records import finished_ids
from tests.domain.dispatch.real_terminals import as_twins, twinned
from tests.domain.rescheduling.plan import Plan, change, event, item, obstacles, pointers, progress, steps_of, warned

LOAD = {"type": "load"}


def twin_plan(**changes):
    return Plan(twinned(**changes), as_twins())


def load_plan():
    """AGV1 picks M1 up at 100 and M2 at 210, and drops both at 270."""
    return twin_plan(M1=LOAD, M2=LOAD)


def carriers(posed):
    return [item(posed, name).get("on_vehicle") for name in ("M1", "M2")]


def test_twins_are_held_and_handed_over_as_one():
    plan = twin_plan()
    posed = plan.reschedule(50)
    assert posed.problem.twins()
    assert item(posed, "QC1")["holding"] in ("M1", "M2")
    plan.reschedule(85)
    at_quay = [(s.action, s.move, s.twin_with, s.start_at, s.end_at) for s in plan.executed if s.equipment == "QC1"]
    assert at_quay == [("fetch", "M1", "M2", 0, 80), ("pickup", "M1", "M2", 80, 90)]


def test_twins_that_are_half_delivered_are_ordinary_moves():
    posed = twin_plan().pose(145)
    assert finished_ids(posed.executed) == {"M1"}
    assert item(posed, "M2")["on_vehicle"] == "AGV1"
    assert not posed.problem.twins()


def test_twins_that_are_half_collected_stay_with_one_vehicle():
    plan = load_plan()
    posed = plan.reschedule(150)
    assert carriers(posed) == ["AGV1", None]
    assert posed.problem.twins()
    plan.reschedule(1000)
    assert {"M1", "M2"} <= finished_ids(plan.executed)


@pytest.mark.parametrize("name", ["M1", "M2"])
def test_a_report_of_one_twin_holds_for_both(name):
    plan = twin_plan(AGV2={"max_containers": 2})
    assert carriers(plan.pose(100, progress(name, quay_at=None))) == [None, None]
    posed = plan.pose(100, progress(name, quay_at=95, equipment="AGV2"))
    assert carriers(posed) == ["AGV2", "AGV2"]
    assert ("pickup", "M1", 95, 105) in steps_of(posed, "QC1")


def test_starts_that_are_too_near_for_two_lifts_are_one():
    posed = twin_plan().pose(100, progress("M1", quay_at=85), progress("M2", quay_at=87))
    assert [step for step in steps_of(posed, "QC1") if step[0] == "pickup"] == [("pickup", "M1", 85, 95)]
    assert not warned(posed)


@pytest.mark.parametrize("revisions", [0, 1])
def test_a_twin_is_reported_as_lifted_alone(revisions):
    plan = twin_plan()
    for _ in range(revisions):
        plan.reschedule(85, progress("M1", quay_at=80))
    posed = plan.reschedule(88, progress("M1", quay_at=80), progress("M2", quay_at=None))
    assert carriers(posed) == ["AGV1", None]
    assert "twins_parted" in warned(posed)
    assert not posed.problem.twins()
    plan.reschedule(10_000)
    assert finished_ids(plan.executed) == {"M1", "M2", "M3"}


def test_a_vehicle_that_takes_one_container_has_taken_one_twin():
    posed = twin_plan().pose(88, progress("M1", quay_at=80, equipment="AGV2"))
    assert carriers(posed) == ["AGV2", None]


def test_loads_on_two_vehicles_are_no_longer_twins():
    posed = load_plan().pose(215, progress("M2", yard_at=210, equipment="AGV2"))
    assert carriers(posed) == ["AGV1", "AGV2"]
    assert "twins_parted" in warned(posed)


@pytest.mark.parametrize("now", [0, 50])
@pytest.mark.parametrize(
    ("edit", "warns"),
    [
        ({"type": "remove_move", "move_id": "M2"}, False),
        (change("M2", twin_with=None), False),
        (change("M2", length_ft=40), True),
    ],
)
def test_a_twin_that_is_removed_or_changed_leaves_the_other_single(now, edit, warns):
    plan = twin_plan()
    plan.reschedule(now)
    posed = plan.reschedule(now, edit)
    assert not posed.problem.twins()
    assert ("twins_parted" in warned(posed)) == warns
    assert item(posed, "QC1").get("holding") in (("M1", "M2") if now else (None,))
    assert "twins_parted" not in warned(plan.reschedule(now))


def test_twins_that_are_changed_alike_stay_twins():
    posed = twin_plan().pose(0, change("M1", type="load"), change("M2", type="load"))
    assert posed.problem.twins()


def test_a_pair_that_cannot_be_is_refused():
    plan = twin_plan()
    assert pointers(plan, 0, change("M3", twin_with="M2")) == ["/events/0/changes/twin_with"]
    assert pointers(plan, 0, {"type": "pin", "move_id": "M2", "equipment": "AGV2"}) == ["/events/0"]


def test_twins_share_a_slot_and_cannot_be_parted_there():
    plan = Plan(twinned(QC1={"buffer": {"slots": 2}}, AGV1={"available_at": 500}))
    posed = plan.reschedule(100)
    assert item(posed, "M1")["in_slot"] == item(posed, "M2")["in_slot"]
    assert pointers(plan, 100, change("M2", twin_with=None)) == ["/events/0/changes/twin_with"]


def test_twins_are_unscheduled_together_until_they_are_parted():
    plan = twin_plan()
    posed = plan.reschedule(0, event("breakdown", "AGV1"))
    assert obstacles(posed) == {"M1": "no_vehicle", "M2": "blocked", "M3": "blocked"}
    assert obstacles(plan.reschedule(0, change("M1", twin_with=None))) == {}

"""Breaks in a dispatch plan that is timed by hand."""

from tests.domain.dispatch.real_terminals import electric, resting, with_a_charge
from tests.domain.dispatch.terminal import queues, terminal
from tests.domain.rescheduling.plan import Plan, event, free_at, item, pointers, progress, steps_of, warned


def set_breaks(name, *times):
    return event("set_breaks", name, **resting(*times))


def test_a_drive_pauses_for_a_break_also_when_it_is_late():
    plan = Plan(terminal(AGV1=resting((130, 160))), queues())
    assert free_at(plan.pose(100), "AGV1") == 120
    assert free_at(plan.pose(100, event("delay", "AGV1", delay_s=20)), "AGV1") == 170
    assert free_at(plan.pose(100, event("position", "AGV1", remaining_s=40)), "AGV1") == 170
    assert free_at(plan.pose(100, event("breakdown", "AGV1", until=140)), "AGV1") == 180


def test_a_vehicle_does_not_set_off_in_its_break():
    posed = Plan(terminal(AGV1=resting((130, 160))), queues()).pose(150)
    assert item(posed, "AGV1")["location"] == "YC1"


def test_a_late_step_waits_for_a_break_that_it_would_run_into():
    plan = Plan(terminal(YC1=resting((235, 255))), queues())
    posed = plan.pose(260, progress("M1", quay_at=70))
    assert steps_of(posed, "YC1") == [("drop", "M1", 255, 365)]


def test_new_breaks_hold_up_a_drive_but_not_a_cycle_that_has_begun():
    plan = Plan(terminal(), queues())
    posed = plan.reschedule(100, set_breaks("AGV1", (110, 150)), set_breaks("QC1", (110, 300)))
    assert (free_at(posed, "AGV1"), free_at(posed, "QC1")) == (160, 130)
    assert plan.solution.moves[1].quay_at == 300
    posed = plan.reschedule(120, set_breaks("AGV1"))
    assert free_at(posed, "AGV1") == 130
    assert "breaks" not in item(posed, "AGV1")


def test_late_news_meets_the_breaks_of_its_own_time():
    plan = Plan(terminal(AGV1=resting((130, 160))), queues())
    plan.reschedule(150, set_breaks("AGV1"))
    assert free_at(plan.reschedule(155, progress("M1", quay_at=60, yard_at=120)), "AGV1") == 200


def test_work_in_a_break_is_taken_in_with_a_warning():
    posed = Plan(terminal(AGV1=resting((130, 160))), queues()).pose(150, progress("M1", yard_at=135))
    assert "in_break" in warned(posed)


def test_impossible_breaks_are_refused():
    plan = Plan(electric(), with_a_charge())
    assert pointers(plan, 0, set_breaks("QC1", (5, 5))) == ["/events/0/breaks/0/end_at"]
    assert pointers(plan, 0, set_breaks("QC1", (5, 50), (40, 60))) == ["/events/0/breaks/1"]
    assert pointers(plan, 0, set_breaks("CH1", (5, 50))) == ["/events/0/equipment"]
    joining = {"type": "add_vehicle", "vehicle": {"id": "AGV3", "location": "QC1", **resting((9, 3))}}
    assert pointers(plan, 0, joining) == ["/events/0/vehicle/breaks/0/end_at"]

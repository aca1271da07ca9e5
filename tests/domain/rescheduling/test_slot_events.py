"""Events in plans with buffers and straddle carriers, on terminals that are timed by hand."""

import pytest

from app.domain import limits
from app.domain.parsing.reading import canonical
from app.domain.rescheduling.diff import diff
from app.domain.rescheduling.records import finished_ids
from tests.domain.dispatch.real_terminals import buffered, straddled, through_the_slot
from tests.domain.dispatch.terminal import queues, terminal
from tests.domain.rescheduling.plan import (
    Plan,
    change,
    event,
    free_at,
    item,
    obstacles,
    pointers,
    progress,
    steps_of,
    warned,
)


def slot_plan(slots=1):
    """QC1 puts its containers down at 60, 130 and 200, and AGV1 takes them at 70, 185 and 300."""
    return Plan(buffered(QC1={"buffer": {"slots": slots, "vehicle_s": 5}}), through_the_slot())


def rack_plan():
    """M1 goes to its other stack, where it is dropped in a rack at 120, and lies until YC1 takes it at 150."""
    own = {"yard_crane": "YC2", "other_stacks": [{"yard_crane": "YC1"}]}
    problem = terminal(YC1={"buffer": {"slots": 2, "vehicle_s": 5}, "available_at": 150}, M1=own)
    moves = [
        {"id": "M1", "quay_at": 60, "drop_at": 120, "yard_at": 150, "yard_slot": 2, "stack": 1},
        {"id": "M2", "quay_at": 130, "yard_at": 190},
        {"id": "M3", "quay_at": 200, "drop_at": 260, "yard_at": 265, "yard_slot": 1},
    ]
    return Plan(problem, queues() | {"moves": moves})


def slot_of(posed, name):
    return item(posed, name).get("in_slot", {}).get("slot")


def test_a_container_is_not_ready_while_it_is_put_in_its_slot():
    posed = slot_plan().pose(65, event("delay", "QC1", delay_s=7))
    assert item(posed, "M1")["in_slot"] == {"side": "quay", "slot": 1}
    assert item(posed, "M1")["ready_at"] == 77
    assert free_at(posed, "AGV1") == 65


def test_a_slot_is_busy_while_it_is_emptied():
    posed = slot_plan().pose(72, event("delay", "AGV1", delay_s=100))
    assert item(posed, "QC1")["buffer"]["busy"] == [{"slot": 1, "until": 175}]
    assert item(posed, "M1")["on_vehicle"] == "AGV1"
    assert free_at(posed, "QC1") == 130


def test_a_crane_waits_for_a_slot_that_is_emptied_late():
    posed = slot_plan().pose(190, progress("M1", pickup_at=150))
    assert ("put", "M2", 155, 165) in steps_of(posed, "QC1")
    assert slot_of(posed, "M2") == 1


def test_a_late_report_puts_a_container_back_in_its_slot():
    plan = slot_plan()
    plan.reschedule(100)
    posed = plan.reschedule(110, progress("M1", pickup_at=None))
    assert slot_of(posed, "M1") == 1
    assert "pickup" in [step.action for step in posed.withdrawn]


@pytest.mark.parametrize("revisions", [0, 1])
def test_a_report_names_another_slot(revisions):
    plan = slot_plan(slots=2)
    for _ in range(revisions):
        plan.reschedule(145)
    posed = plan.reschedule(150, progress("M2", quay_slot=2))
    assert slot_of(posed, "M2") == 2
    assert [step.slot for step in plan.executed if (step.action, step.move) == ("put", "M2")] == [2]


def test_a_container_that_is_seen_put_down_finds_room():
    """In a free slot if there is one. Otherwise the one before it has been taken away."""
    late = [progress("M2", pickup_at=None), progress("M3", quay_at=200)]
    posed = slot_plan(slots=2).pose(205, *late)
    assert (slot_of(posed, "M2"), slot_of(posed, "M3")) == (1, 2)
    posed = slot_plan().pose(180, progress("M3", quay_at=175))
    assert item(posed, "M2")["on_vehicle"] == "AGV1"
    assert "inferred" in warned(posed)


def test_reports_cannot_put_two_containers_in_one_slot():
    both = [progress("M2", quay_at=130, pickup_at=None), progress("M3", quay_at=200)]
    assert pointers(slot_plan(), 205, *both) == ["/events/1/quay_at"]


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"quay_slot": 2}, "quay_slot"),
        ({"yard_slot": 1}, "yard_slot"),
        ({"quay_at": 70, "pickup_at": 60}, "pickup_at"),
        ({"yard_at": 125, "drop_at": 126}, "drop_at"),
    ],
)
def test_impossible_slots_and_starts_are_refused(fields, pointer):
    assert pointers(slot_plan(), 130, progress("M1", **fields)) == [f"/events/0/{pointer}"]


def test_without_a_buffer_the_vehicles_start_is_the_cranes():
    plan = Plan(terminal(), queues())
    assert plan.pose(100, progress("M1", pickup_at=80)).problem == plan.pose(100, progress("M1", quay_at=80)).problem


def test_a_container_in_a_rack_has_one_stack_and_no_vehicle_and_is_not_done():
    plan = rack_plan()
    before = plan.solution
    posed = plan.reschedule(140)
    assert item(posed, "M1")["yard_crane"] == "YC1"
    assert "other_stacks" not in item(posed, "M1")
    assert slot_of(posed, "M1") == 2
    assert plan.solution.moves[0].vehicle is None
    assert not finished_ids(plan.executed)
    assert not diff(before, plan.solution).restacked
    plan.reschedule(155)
    assert finished_ids(plan.executed) == {"M1"}


def test_late_news_sends_a_container_from_a_rack_to_a_crane_without_one():
    plan = rack_plan()
    plan.reschedule(140)
    posed = plan.reschedule(145, progress("M1", stack=0, yard_at=122))
    assert steps_of(posed, "YC2") == [("drop", "M1", 122, 232)]
    assert finished_ids(plan.executed) == {"M1"}


def test_an_unscheduled_container_takes_its_slot_until_it_returns():
    plan = slot_plan(slots=2)
    posed = plan.reschedule(150, event("breakdown", "YC2"))
    assert obstacles(posed) == {"M2": "crane_out_of_service"}
    assert item(posed, "QC1")["buffer"]["busy"] == [{"slot": 1, "until": limits.INSTANT_S}]
    assert plan.solution.moves[0].quay_slot == 2
    posed = plan.reschedule(160, event("restore", "YC2"))
    assert slot_of(posed, "M2") == 1
    assert "busy" not in item(posed, "QC1")["buffer"]


def test_a_buffer_full_of_unscheduled_containers_blocks_its_crane():
    posed = slot_plan().pose(150, event("breakdown", "YC2"))
    assert [(entry.id, entry.blocked_by) for entry in posed.unscheduled] == [("M2", None), ("M3", "M2")]


def test_a_discharge_goes_to_its_other_stack_where_unscheduled_loads_fill_the_racks():
    lying = {"type": "load", "quay_crane": "QC2", "in_slot": {"side": "yard", "slot": 1}}
    problem = terminal(YC1={"buffer": {"slots": 1}}, M1={"other_stacks": [{"yard_crane": "YC2"}]}, M3=lying)
    problem["quay_cranes"].append({"id": "QC2", "location": "QC1"})
    plan = Plan(problem)
    assert obstacles(plan.reschedule(0, event("breakdown", "QC2"))) == {"M3": "crane_out_of_service"}
    assert plan.solution.moves[0].stack == 1


def test_a_container_that_was_reported_in_a_slot_stays_there():
    plan = slot_plan()
    seen = progress("M2", quay_at=130)
    assert pointers(plan, 150, seen, {"type": "remove_move", "move_id": "M2"}) == ["/events/1/move_id"]
    assert pointers(plan, 150, seen, change("M2", in_slot=None)) == ["/events/1/changes/in_slot"]


def test_a_whole_state_has_containers_in_slots():
    plan = slot_plan()
    state = canonical(plan.pose(150).problem)
    posed, _ = plan.report({"problem": state})
    assert slot_of(posed, "M2") == 1
    assert posed.kept_objective == 210
    posed, _ = plan.report({"now": 155, "events": [progress("M2", quay_at=None)]})
    assert slot_of(posed, "M2") is None


def test_a_straddle_carrier_stacks_by_itself():
    plan = Plan(straddled(), queues(YC1=""))
    posed = plan.pose(150, progress("M1", yard_at=130), event("delay", "AGV1", delay_s=5))
    assert steps_of(posed, "AGV1")[-1] == ("drop", "M1", 130, 235)
    assert steps_of(posed, "YC1") == []
    assert finished_ids(posed.executed) == {"M1"}
    assert pointers(plan, 0, change("M3", yard_location="nowhere")) == ["/events/0/changes/yard_location"]

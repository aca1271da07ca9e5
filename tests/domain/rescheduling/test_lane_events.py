"""Events in a dispatch plan with a lane, on a terminal that is timed by hand."""

import pytest

from app.domain.kinds import check
from app.domain.rescheduling.diff import moved_work
from tests.domain.dispatch.lane_terminal import lane_move, lane_schedule, lane_terminal, rtg
from tests.domain.dispatch.terminal import queues
from tests.domain.rescheduling.plan import Plan, change, event, free_at, item, obstacles, pointers, progress, warned

AT_YC1 = {"yard_cranes": [rtg("RTG1", 10), rtg("RTG2", 30), {"id": "YC1", "handover_s": 10}]}


def lane_plan(**changes):
    return Plan(lane_terminal(**changes), lane_schedule())


def load_plan(bay=20, **changes):
    """RTG1 fetches M1 from 200, and hands it to AGV1 at 300."""
    problem = lane_terminal(moves=[lane_move("M1", bay, type="load", ready_at=300)], **changes)
    move = {"id": "M1", "vehicle": "AGV1", "yard_crane": "RTG1", "yard_at": 300, "quay_at": 400}
    zones = [{"crane": "RTG1", "from_bay": 1, "to_bay": 22, "end_at": 240}]
    zones += [{"crane": "RTG1", "from_bay": 1, "to_bay": 10, "start_at": 240}]
    zones += [{"crane": "RTG2", "from_bay": 27, "to_bay": 40, "end_at": 240}]
    zones += [{"crane": "RTG2", "from_bay": 15, "to_bay": 40, "start_at": 240}]
    schedule = queues(QC1="M1", RTG1="M1", AGV1="+M1 -M1", AGV2="") | {"moves": [move]}
    schedule["cranes"] = [queue for queue in schedule["cranes"] if not queue["id"].startswith("YC")]
    return Plan(problem, schedule | ({"zones": zones} if "L1" in changes else {}))


def bays(posed):
    return [crane.bay for crane in posed.problem.yard_cranes if crane.lane]


def stands(posed):
    steps = (step for step in posed.executed if step.equipment.startswith(("RTG", "YC")))
    return [(step.move, step.equipment, step.bay, step.start_at, step.end_at) for step in steps]


def kept_times(posed):
    assert check(posed.problem, posed.warm_start).valid
    return {move.id: move.yard_at for move in posed.warm_start.moves}


@pytest.mark.parametrize(
    ("now", "where"), [(0, [10, 30]), (130, [15, 30]), (131, [16, 30]), (200, [20, 30]), (252, [19, 24])]
)
def test_cranes_are_posed_on_their_paths_and_lose_nothing(now, where):
    posed = lane_plan().pose(now)
    assert bays(posed) == where
    assert {"M2": 256, "M3": 285}.items() <= kept_times(posed).items()
    assert posed.kept_objective == 230


def test_a_vehicle_is_posed_at_the_bay_that_it_is_bound_for():
    posed = lane_plan().pose(100)
    assert item(posed, "AGV1") == {"id": "AGV1", "lane": "L1", "bay": 20, "available_at": 140}
    assert [(step.lane, step.bay) for step in posed.executed if step.action == "drive"] == [("L1", 20)]


def test_a_late_stand_holds_up_the_neighbour():
    posed = lane_plan().pose(300, progress("M1", yard_at=170))
    assert stands(posed) == [("M1", "RTG1", 20, 170, 280), ("M2", "RTG2", 22, 286, 396)]
    assert kept_times(posed) == {"M3": 315}


def test_a_crane_waits_at_the_bay_of_an_overdue_truck_and_is_not_pushed_aside():
    posed = lane_plan().pose(280, progress("M1", yard_at=None))
    assert stands(posed) == []
    assert bays(posed) == [20, 25]
    assert kept_times(posed) == {"M1": 280, "M2": 396, "M3": 425}


def test_a_reported_crane_beats_the_assumed_one():
    plan = lane_plan()
    plan.reschedule(150)
    posed = plan.pose(160, progress("M1", yard_at=145, yard_crane="RTG2"))
    assert stands(posed) == [("M1", "RTG2", 20, 145, 255)]
    assert [(step.equipment, step.move) for step in posed.withdrawn if step.bay and not step.lane] == [("RTG1", "M1")]
    assert bays(posed)[1] == 20
    assert "assumption_corrected" in warned(posed)


def test_a_crane_that_is_reported_alone_keeps_the_assumed_start():
    plan = lane_plan()
    plan.reschedule(150)
    posed = plan.pose(160, progress("M1", yard_crane="RTG2"))
    assert stands(posed) == [("M1", "RTG2", 20, 140, 250)]
    assert [warning.pointer for warning in posed.warnings] == ["/events/0/yard_crane"]


def test_a_reported_stack_brings_its_own_place_and_time():
    plan = lane_plan(M1={"other_stacks": [{"lane": "L1", "bay": 38, "yard_s": 40}, {"yard_crane": "YC1"}]}, **AT_YC1)
    posed = plan.pose(170, progress("M1", yard_at=160, stack=1))
    assert stands(posed) == [("M1", "RTG2", 38, 160, 210)]
    assert stands(plan.pose(170, progress("M1", stack=2))) == [("M1", "YC1", None, 140, 250)]


def test_a_late_report_means_the_crane_that_had_the_order_then():
    plan = lane_plan(objective={"completion": 1})
    stopped = [event("position", "RTG1", bay=10), event("breakdown", "RTG1", until=5000)]
    plan.report({"now": 150, "events": [progress("M1", yard_at=None), *stopped, change("M1", yard_crane="RTG2")]})
    plan.report({"now": 151, "events": [change("M1", yard_crane=None)]})
    assert next(move.yard_crane for move in plan.solution.moves if move.id == "M1") == "RTG2"
    posed, _ = plan.report({"now": 153, "events": [progress("M1", yard_at=141)]})
    assert [stand[:4] for stand in stands(posed)] == [("M1", "RTG1", 20, 141)]


def test_broken_rules_are_taken_in_with_a_warning():
    pinned = lane_plan(M1={"yard_crane": "RTG1"}, **AT_YC1)
    assert "pin_broken" in warned(pinned.pose(150, progress("M1", yard_at=140, yard_crane="RTG2")))
    assert "other_stack" in warned(pinned.pose(150, progress("M1", yard_at=140, yard_crane="YC1")))
    closed = lane_plan(L1={"closures": [{"from_bay": 20, "to_bay": 20, "end_at": 140}]})
    assert "closed_bay" in warned(closed.pose(150, progress("M1", yard_at=135)))
    zoned = load_plan(L1={"zoning": "rolling", "zone_period_s": 120})
    assert "outside_zone" in warned(zoned.pose(260, progress("M1", fetch_at=250)))


@pytest.mark.parametrize(
    ("wrong", "pointer"),
    [
        (progress("M1", stack=1), "stack"),
        (progress("M1", yard_crane="QC1"), "yard_crane"),
        (progress("M3", yard_crane="RTG2"), "yard_crane"),
        (event("position", "RTG2", bay=3), "bay"),
        (event("position", "AGV1", bay=3), "bay"),
        (change("M3", bay=41), "changes/bay"),
        (change("M3", lane="L2"), "changes/lane"),
        (change("M3", yard_crane="RTG2"), "changes/yard_crane"),
        (change("M3", lane=None, bay=None), "changes/yard_crane"),
        ({"type": "add_move", "move": lane_move("N", 5, other_stacks=[{"lane": "L1"}])}, "move/other_stacks/0/bay"),
        ({"type": "add_vehicle", "vehicle": {"id": "N", "lane": "L1", "bay": 41}}, "vehicle/bay"),
    ],
)
def test_the_impossible_is_refused(wrong, pointer):
    assert pointers(lane_plan(), 100, wrong) == [f"/events/0/{pointer}"]


def test_a_measured_bay_moves_the_neighbour_aside():
    posed = lane_plan().pose(0, event("position", "RTG1", bay=33))
    assert bays(posed) == [33, 38]


@pytest.mark.parametrize(("point", "seconds"), [([-20, 62], 10), ([20, 60], 70), ([-40, 0], 50)])
def test_a_measured_vehicle_drives_on_in_its_lane_or_round_by_the_entry(point, seconds):
    assert free_at(lane_plan().pose(100, event("position", "AGV1", point=point)), "AGV1") == 100 + seconds


def test_a_dead_crane_splits_its_lane():
    dies = event("breakdown", "RTG1")
    assert obstacles(lane_plan().pose(10, dies)) == {"M3": "out_of_reach"}
    assert obstacles(lane_plan(M2={"yard_crane": "RTG2"}).pose(10, event("breakdown", "RTG2"))) == {
        "M2": "pinned",
        "M3": "blocked",
    }
    plan = lane_plan(M3={"other_stacks": [{"lane": "L1", "bay": 12}, {"lane": "L1", "bay": 30}]})
    assert obstacles(plan.reschedule(10, dies)) == {}
    assert [(move.yard_crane, move.stack) for move in plan.solution.moves] == [("RTG2", 0), ("RTG2", 0), ("RTG2", 2)]


def test_a_move_waits_for_a_task_that_is_out_of_reach():
    plan = lane_plan()
    task = {"id": "T1", "lane": "L1", "bay": 5, "duration_s": 30, "before": "M2"}
    posed = plan.pose(10, {"type": "add_yard_task", "yard_task": task}, event("breakdown", "RTG1"))
    assert obstacles(posed) == {"T1": "out_of_reach", "M2": "blocked", "M3": "out_of_reach"}


def test_a_move_waits_for_its_task_on_another_crane():
    task = {"id": "T1", "lane": "L1", "bay": 38, "duration_s": 400, "before": "M1"}
    plan = Plan(lane_terminal(moves=[lane_move("M1", 3, type="load")], yard_tasks=[task]))
    assert plan.solution.moves[0].fetch_at == 416
    assert [stand[0] for stand in stands(plan.pose(430, progress("T1", start_at=50)))] == ["T1"]
    plan.reschedule(100)
    assert plan.solution.moves[0].fetch_at == 416


def test_fixed_zones_leave_out_only_what_has_no_other_stack():
    moves = [lane_move("M1", 10, yard_crane="RTG1"), lane_move("M2", 30, yard_crane="RTG2")]
    plan = Plan(lane_terminal(L1={"zoning": "fixed"}, moves=moves))
    new = lane_move("N", 12, yard_crane="RTG2")
    assert obstacles(plan.pose(5, {"type": "add_move", "move": new})) == {"N": "no_zone"}
    posed = plan.reschedule(5, {"type": "add_move", "move": new | {"other_stacks": [{"lane": "L1", "bay": 39}]}})
    assert obstacles(posed) == {}
    assert plan.solution.moves[-1].stack == 1


def test_a_held_load_stays_with_its_crane():
    posed = load_plan(M1={"yard_crane": "RTG1"}).pose(250, progress("M1", fetch_at=210, yard_crane="RTG2"))
    assert item(posed, "RTG2") | {"finished_at": 0} == rtg("RTG2", 20) | {
        "holding": "M1",
        "available_at": 310,
        "finished_at": 0,
    }
    assert kept_times(posed) == {"M1": 310}
    assert obstacles(load_plan().pose(250, event("breakdown", "RTG1"))) == {"M1": "crane_out_of_service"}


def test_zones_in_force_do_not_lock_a_crane_out_of_the_stand_that_it_has_begun():
    plan = load_plan(L1={"zoning": "rolling", "zone_period_s": 120})
    assert item(plan.pose(130), "RTG2")["zone"] == {"from_bay": 27, "to_bay": 40, "end_at": 240}
    posed = plan.pose(250)
    assert [(crane.zone.from_bay, crane.zone.to_bay) for crane in posed.problem.yard_cranes] == [(1, 20), (25, 40)]
    assert kept_times(posed) == {"M1": 300}


def test_a_load_that_cannot_go_is_put_back_where_its_crane_stands():
    posed = load_plan().pose(230, event("breakdown", "QC1"))
    assert [(order.equipment, order.bay, order.end_at) for order in posed.orders] == [("RTG1", 20, 260)]
    plan = load_plan()
    posed = plan.reschedule(230, event("position", "RTG1", bay=12), event("breakdown", "QC1"))
    assert [order.bay for order in posed.orders] == [12]
    assert "set_down" in warned(posed)
    assert item(plan.pose(400, event("restore", "QC1")), "M1")["bay"] == 12


def test_a_load_that_is_fetched_again_gets_a_new_order_and_a_repeated_report_none():
    plan = load_plan()
    assert len(plan.reschedule(230, progress("M1", fetch_at=240), event("breakdown", "QC1")).orders) == 1
    assert plan.pose(260, progress("M1", fetch_at=240)).orders == []
    assert [order.move for order in plan.pose(260, progress("M1", fetch_at=255)).orders] == ["M1"]


def test_a_new_bay_beats_an_assumed_start_but_not_a_reported_one():
    plan = load_plan()
    plan.reschedule(250)
    posed = plan.pose(260, change("M1", bay=30))
    assert [crane.holding for crane in posed.problem.yard_cranes] == [None, None]
    assert item(plan.pose(260, change("M1", yard_crane="RTG1")), "RTG1")["holding"] == "M1"
    plan.reschedule(255, progress("M1", fetch_at=200))
    assert pointers(plan, 260, change("M1", bay=30)) == ["/events/0/changes/bay"]


def test_a_freeze_locks_work_to_its_crane():
    posed = lane_plan().pose(100, freeze_s=160)
    assert [crane.locked for crane in posed.problem.yard_cranes] == [["M1"], ["M2"]]


def test_a_whole_state_may_have_work_out_of_reach_and_locks_of_its_own():
    state = lane_terminal(now=20, RTG1={"out_of_service": True}, RTG2={"locked": ["M2", "M1"]})
    plan = lane_plan()
    posed, _ = plan.report({"problem": state})
    assert obstacles(posed) == {"M3": "out_of_reach"}
    assert next(queue.moves for queue in plan.solution.cranes if queue.id == "RTG2") == ["M2", "M1"]


def test_another_yard_crane_or_stack_is_work_moved():
    before = lane_plan().solution
    moves = [
        move.model_copy(update=new)
        for move, new in zip(before.moves, ({"yard_crane": "RTG2"}, {"stack": 1}, {}), strict=True)
    ]
    assert moved_work(before, before.model_copy(update={"moves": moves})) == {"M1", "M2"}

"""Each event on the small terminal, whose times are in its docstring."""

import pytest

from app.domain.errors import InvalidInputError
from tests.domain.dispatch.terminal import move, queues, stops, terminal
from tests.domain.rescheduling.plan import Plan, event, free_at, item, obstacles, pointers, progress


@pytest.fixture
def plan():
    return Plan(terminal(), queues())


def test_the_state_at_now_is_said_in_the_problems_own_fields(plan):
    """At 100, AGV1 drives M1 to YC1 and QC1 is half-way through fetching M2."""
    posed = plan.pose(100)
    assert item(posed, "M1")["on_vehicle"] == "AGV1"
    assert item(posed, "AGV1") == {"id": "AGV1", "location": "YC1", "available_at": 120}
    assert item(posed, "QC1").items() >= {"holding": "M2", "available_at": 130}.items()
    assert item(posed, "YC2") == {"id": "YC2", "handover_s": 10, "available_at": 100}
    assert (posed.problem.now, posed.kept_objective) == (100, 210)
    assert [(step.equipment, step.action, step.start_at, step.end_at) for step in posed.executed] == [
        ("QC1", "fetch", 0, 60),
        ("QC1", "pickup", 60, 70),
        ("AGV1", "pickup", 60, 70),
        ("QC1", "fetch", 70, 130),
        ("AGV1", "drive", 70, 120),
    ]


def test_a_step_planned_for_now_has_not_begun(plan):
    assert "on_vehicle" not in item(plan.pose(60), "M1")


def test_a_finished_plan_keeps_its_objective_also_where_the_vessel_has_no_name():
    posed = Plan(terminal(QC1={"vessel": None}), queues()).pose(1000)
    assert (posed.problem.moves, posed.kept_objective) == ([], 210)


def test_a_delay_holds_up_what_depends_on_the_step(plan):
    """AGV1 is back at 215 instead of 180, and M3 waits for it."""
    posed = plan.pose(100, event("delay", "AGV1", delay_s=35))
    assert (free_at(posed, "AGV1"), posed.kept_objective) == (155, 225)


def test_a_delay_in_a_handover_holds_both_parties(plan):
    posed = plan.pose(125, event("delay", "AGV1", delay_s=20))
    assert (free_at(posed, "AGV1"), free_at(posed, "YC1")) == (150, 250)


def test_a_delay_reaches_a_step_begun_in_an_earlier_revision(plan):
    plan.reschedule(205)
    posed = plan.pose(208, event("delay", "QC1", delay_s=30))
    assert posed.kept_objective == 240
    assert {(step.equipment, step.start_at, step.end_at) for step in posed.executed} >= {("QC1", 200, 240)}


def test_a_late_start_holds_up_the_steps_after_it(plan):
    """M1 leaves at 105, not 70. It is not yet in the yard at 135, and M2, fetched from 105, is not yet aboard."""
    posed = plan.pose(135, progress("M1", quay_at=95))
    assert (free_at(posed, "AGV1"), free_at(posed, "QC1"), item(posed, "QC1")["holding"]) == (155, 165, "M2")
    assert posed.kept_objective == 245


def test_a_step_that_has_not_begun_stops_all_that_follow(plan):
    posed = plan.pose(500, progress("M1", quay_at=None))
    assert (item(posed, "QC1")["holding"], len(posed.problem.moves), len(posed.executed)) == ("M1", 3, 1)


def test_work_may_go_quicker_than_planned(plan):
    posed = plan.pose(100, progress("M1", quay_at=40, yard_at=80))
    assert ([each.id for each in posed.problem.moves], free_at(posed, "YC1")) == (["M2", "M3"], 190)


def test_another_vehicle_may_have_taken_a_move(plan):
    assert item(plan.pose(65, progress("M1", quay_at=60, equipment="AGV2")), "M1")["on_vehicle"] == "AGV2"


def test_a_start_on_record_may_be_repeated(plan):
    plan.reschedule(125)
    posed = plan.pose(126, progress("M1", fetch_at=0, quay_at=60, yard_at=120))
    assert (posed.executed, posed.withdrawn, posed.warnings) == ([], [], [])


@pytest.mark.parametrize(
    ("measured", "arrival"),
    [({"remaining_s": 45}, 145), ({"point": [0, 20]}, 140), ({"point": [10, 90], "velocity": [0, 2]}, 110)],
)
def test_a_position_gives_the_time_to_the_next_stop(plan, measured, arrival):
    assert free_at(plan.pose(100, event("position", "AGV1", **measured)), "AGV1") == arrival


def test_a_position_counts_the_time_to_brake():
    """60 m at 2 m/s take 30 s, and braking at 0.5 m/s2 loses 2 s."""
    plan = Plan(terminal(travel=terminal()["travel"] | {"acceleration_mps2": 0.5}), queues())
    assert free_at(plan.pose(100, event("position", "AGV1", point=[0, 40], velocity=[0, 2])), "AGV1") == 132


def test_a_vehicle_without_work_is_posed_where_it_was_measured(plan):
    posed = plan.pose(250, event("position", "AGV2", point=[30, 30]))
    assert posed.problem.travel.seconds_between(item(posed, "AGV2")["location"], "QC1") == 30


def test_a_vehicle_that_has_arrived_does_not_pay_the_diagonal_of_a_matrix():
    matrix = {"locations": ["QC1", "YC1", "YC2"], "seconds": [[5, 50, 50], [50, 5, 100], [50, 100, 5]]}
    posed = Plan(terminal(travel=matrix), queues()).pose(119)
    assert posed.warm_start.moves[0].yard_at == 120


def test_a_breakdown_pauses_the_current_step(plan):
    """AGV1 has 20 s of its leg left, whenever it comes back."""
    assert free_at(plan.reschedule(100, event("breakdown", "AGV1", until=400)), "AGV1") == 420
    assert free_at(plan.pose(150, event("restore", "AGV1")), "AGV1") == 170


def test_a_dead_vehicle_strands_its_container_and_leaves_its_work_to_others(plan):
    posed = plan.reschedule(100, event("breakdown", "AGV1"))
    assert (obstacles(posed), posed.kept_objective) == ({"M1": "stranded"}, None)
    assert {(each.id, each.vehicle) for each in plan.solution.moves} == {("M2", "AGV2"), ("M3", "AGV2")}
    assert obstacles(plan.reschedule(110)) == {"M1": "stranded"}
    posed = plan.reschedule(115, event("restore", "AGV1"))
    assert (obstacles(posed), item(posed, "M1")["on_vehicle"], free_at(posed, "AGV1")) == ({}, "AGV1", 135)


@pytest.mark.parametrize(
    "remedy", [{"type": "remove_move"}, {"type": "change_move", "changes": {"on_vehicle": "AGV2"}}]
)
def test_a_stranded_container_can_be_recovered(plan, remedy):
    plan.reschedule(100, event("breakdown", "AGV1"))
    assert obstacles(plan.reschedule(110, remedy | {"move_id": "M1"})) == {}


def test_stowage_order_is_never_skipped(plan):
    """M2 cannot go to YC2, so M3 waits behind it until the TOS sends M2 elsewhere."""
    posed = plan.reschedule(100, event("breakdown", "YC2"))
    assert obstacles(posed) == {"M2": "crane_out_of_service", "M3": "blocked"}
    assert (posed.unscheduled[1].blocked_by, "holding" in item(posed, "QC1")) == ("M2", False)
    posed = plan.reschedule(300, {"type": "change_move", "move_id": "M2", "changes": {"yard_crane": "YC1"}})
    assert (obstacles(posed), item(posed, "QC1")["holding"], plan.solution.cranes[0].moves) == ({}, "M2", ["M2", "M3"])


def test_a_container_that_cannot_be_dropped_keeps_its_room_on_the_vehicle():
    plan = Plan(terminal(AGV2={"max_containers": 2, "capacity_teu": 4}), queues())
    assert item(plan.reschedule(150, event("breakdown", "YC2")), "AGV2")["capacity_teu"] == 2
    assert item(plan.reschedule(151, event("restore", "YC2")), "AGV2")["capacity_teu"] == 4


def test_a_yard_crane_puts_back_what_can_no_longer_go():
    """YC1 is 30 s into its fetch when the quay crane dies, and takes as long to undo it."""
    plan = Plan(
        terminal(moves=[move("M1", "YC1", type="load")]), queues(QC1="M1", YC1="M1", YC2="", AGV1="+M1 -M1", AGV2="")
    )
    posed = plan.pose(30, event("breakdown", "QC1"))
    assert (posed.executed[-1].action, free_at(posed, "YC1"), "holding" in item(posed, "YC1")) == (
        "put_back",
        60,
        False,
    )


def test_a_state_that_must_deadlock_is_unscheduled_not_posed():
    """The last vehicle has a load aboard that must wait for a discharge."""
    problem = terminal(moves=[move("M1", "YC1"), move("M2", "YC2", type="load", on_vehicle="AGV2")])
    plan = Plan(problem, queues(QC1="M1 M2", YC1="M1", YC2="", AGV1="+M1 -M1", AGV2="-M2"))
    assert obstacles(plan.reschedule(0, event("breakdown", "AGV1"))) == {"M1": "no_vehicle", "M2": "deadlock"}
    assert obstacles(plan.reschedule(9, {"type": "add_vehicle", "vehicle": {"id": "AGV3", "location": "YC1"}})) == {}


@pytest.mark.parametrize("numbered", [{}, {f"M{i}": {"sequence": 10 * i} for i in (1, 2, 3)}])
def test_an_added_move_is_last_at_its_quay_crane(numbered):
    plan = Plan(terminal(**numbered), queues())
    plan.reschedule(100, {"type": "add_move", "move": move("M4", "YC2")})
    assert plan.solution.cranes[0].moves == ["M2", "M3", "M4"]


def test_a_change_is_a_merge_patch():
    plan = Plan(terminal(M3={"due_at": 9, "metadata": {"a": 1, "b": 2}}), queues())
    changes = {"due_at": None, "ready_at": 300, "metadata": {"a": None}}
    posed = plan.pose(0, {"type": "change_move", "move_id": "M3", "changes": changes})
    assert item(posed, "M3") == move("M3", "YC1", ready_at=300, metadata={"b": 2})


def test_yard_tasks_come_and_go_like_moves(plan):
    task = {"id": "T1", "yard_crane": "YC1", "duration_s": 30, "before": "M3"}
    plan.reschedule(125, {"type": "add_yard_task", "yard_task": task})
    assert "before" not in item(plan.pose(126, {"type": "remove_move", "move_id": "M3"}), "T1")
    assert obstacles(plan.pose(126, event("breakdown", "YC1")))["T1"] == "crane_out_of_service"
    assert free_at(plan.pose(240, progress("T1", start_at=235)), "YC1") == 265


def test_a_task_that_was_overtaken_no_longer_precedes_its_move():
    task = {"id": "T1", "yard_crane": "YC1", "duration_s": 30, "ready_at": 50, "before": "M1"}
    problem = terminal(moves=[move("M1", "YC1", type="load")], yard_tasks=[task])
    plan = Plan(problem, queues(QC1="M1", YC1="T1 M1", YC2="", AGV1="+M1 -M1", AGV2=""))
    posed = plan.reschedule(20, progress("M1", fetch_at=5))
    assert (item(posed, "YC1")["holding"], "before" in item(posed, "T1")) == ("M1", False)


def test_a_pin_holds_until_it_is_released(plan):
    plan.reschedule(10, event("pin", "AGV2", move_id="M3"))
    assert plan.solution.moves[2].vehicle == "AGV2"
    assert obstacles(plan.reschedule(20, event("breakdown", "AGV2"))) == {"M3": "pinned"}
    assert obstacles(plan.reschedule(30, {"type": "release", "move_id": "M3"})) == {}


def test_a_freeze_locks_the_work_in_it_for_one_revision(plan):
    """Up to 145: M1's drop, M2's pickup, and M3, which is fetched from 140."""
    posed = plan.reschedule(100, freeze_s=45)
    assert (item(posed, "QC1")["locked"], item(posed, "YC1")["locked"]) == (["M2", "M3"], ["M1"])
    assert (item(posed, "AGV1")["locked"], item(posed, "AGV2")["locked"]) == (stops("-M1 +M3"), stops("+M2"))
    assert "locked" not in item(plan.pose(101), "AGV1")


def test_a_freeze_does_not_hold_equipment_that_broke_down(plan):
    posed = plan.pose(100, event("breakdown", "AGV2", until=900), freeze_s=45)
    assert ("locked" in item(posed, "AGV2"), "locked" in item(posed, "QC1")) == (False, True)


def test_a_freeze_gives_way_where_it_would_deadlock(plan):
    """AGV1 cannot stay locked to M3, since it must now carry M2 first."""
    assert item(plan.reschedule(100, event("breakdown", "AGV2"), freeze_s=900), "AGV1")["locked"] == stops("-M1")


def test_locks_that_the_tos_sent_last_until_the_work_is_done():
    plan = Plan(terminal(AGV1={"locked": stops("+M1 -M1 +M3")}), queues())
    plan.reschedule(65)
    assert item(plan.pose(125), "AGV1")["locked"] == stops("+M3")


def test_instants_in_events_may_be_timestamps():
    plan = Plan(terminal(origin="2030-05-01T06:00:00Z"), queues())
    added = {"type": "add_move", "move": move("M4", "YC2", ready_at="2030-05-01T06:10:00Z")}
    posed = plan.pose("2030-05-01T08:01:40+02:00", added, event("breakdown", "AGV2", until="2030-05-01T06:05:00Z"))
    assert (posed.problem.now, item(posed, "M4")["ready_at"], free_at(posed, "AGV2")) == (100, 600, 300)


@pytest.mark.parametrize(
    ("pointer", "impossible"),
    [
        ("/type", {"type": "brekdown"}),
        ("/delay", event("delay", "AGV1", delay_s=5, delay=5)),
        ("/equipment", event("delay", "AGV9", delay_s=5)),
        ("/until", event("breakdown", "AGV1", until=99)),
        ("", event("position", "AGV1")),
        ("/bay", event("position", "AGV1", bay=3)),
        ("/point", event("position", "QC1", point=[0, 0])),
        ("/move_id", progress("M9", quay_at=5)),
        ("/quay_at", progress("M1", quay_at=161)),
        ("/fetch_at", progress("M1", fetch_at=-61)),
        ("/start_at", progress("M1", start_at=5)),
        ("/yard_at", progress("M1", quay_at=60, yard_at=30)),
        ("/yard_at", progress("M1", quay_at=None, yard_at=90)),
        ("/move/id", {"type": "add_move", "move": move("M2", "YC1")}),
        ("/move/yard_crane", {"type": "add_move", "move": move("M4", "YC9")}),
        ("/move/quay_s", {"type": "add_move", "move": move("M4", "YC1", quay_s=-1)}),
        ("/move_id", {"type": "remove_move", "move_id": "M1"}),
        ("/changes/type", {"type": "change_move", "move_id": "M2", "changes": {"type": "load"}}),
        ("/changes/id", {"type": "change_move", "move_id": "M3", "changes": {"id": "M4"}}),
        ("/changes/colour", {"type": "change_move", "move_id": "M3", "changes": {"colour": None}}),
        ("/vehicle/id", {"type": "add_vehicle", "vehicle": {"id": "QC1", "location": "QC1"}}),
        ("/vehicle/location", {"type": "add_vehicle", "vehicle": {"id": "AGV3", "location": "nowhere"}}),
        ("/equipment", event("pin", "AGV2", move_id="M1")),
        ("/equipment", event("pin", "YC1", move_id="M3")),
    ],
)
def test_an_impossible_event_is_refused_at_its_field(plan, pointer, impossible):
    assert pointers(plan, 100, impossible) == ["/events/0" + pointer]


def test_every_impossible_event_is_named_at_once(plan):
    events = [event("restore", "AGV9"), progress("M9"), {"type": "add_move", "move": move("M4", "YC9")}]
    assert sorted(pointers(plan, 100, *events)) == [
        "/events/0/equipment",
        "/events/1/move_id",
        "/events/2/move/yard_crane",
    ]


def test_now_cannot_be_before_the_plan():
    assert pointers(Plan(terminal(now=1000), queues()), 900) == ["/now"]


def test_a_plan_cannot_be_pushed_past_the_last_instant(plan):
    with pytest.raises(InvalidInputError, match="last instant"):
        plan.pose(100, event("breakdown", "AGV1", until=100_000_000))

"""What is reported late, twice, out of order or against the rules, on the small terminal and the small lane."""

import pytest

from app.domain import limits
from app.domain.parsing.reading import canonical
from app.domain.rescheduling import archive
from app.domain.rescheduling.dispatch.recording import Recorder
from app.domain.rescheduling.dispatch.replay import replay
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.reports import NOT_YET, Report
from tests.domain.dispatch.terminal import move, queues, stops, terminal
from tests.domain.rescheduling.plan import Plan, event, free_at, item, obstacles, pointers, progress, warned
from tests.domain.rescheduling.test_yard_events import cranes, lane_plan, left


@pytest.fixture
def plan():
    return Plan(terminal(), queues())


def report(now, *events):
    return {"now": now, "events": list(events)}


def aboard(posed):
    return {each.id: each.on_vehicle for each in posed.problem.moves if each.on_vehicle}


def steps(listed):
    return {(step.equipment, step.action, step.move, step.start_at) for step in listed}


def test_a_report_beats_what_an_earlier_revision_assumed(plan):
    plan.reschedule(65)
    posed = plan.pose(100, progress("M1", quay_at=62))
    assert (free_at(posed, "AGV1"), free_at(posed, "QC1")) == (122, 132)
    assert ("AGV1", "pickup", "M1", 60) in steps(posed.withdrawn)
    assert ("AGV1", "pickup", "M1", 62) in steps(posed.executed)
    assert [(warning.code, warning.pointer) for warning in posed.warnings] == [
        ("assumption_corrected", "/events/0/quay_at")
    ]


def test_a_null_takes_back_all_that_was_assumed_to_follow(plan):
    for now in (100, 400, 5000):
        plan.reschedule(now)
    posed = plan.reschedule(5010, progress("M1", quay_at=None))
    assert ([each.id for each in posed.problem.moves], item(posed, "QC1")["holding"]) == (["M1", "M2", "M3"], "M1")
    assert (item(posed, "QC1")["finished_at"], posed.problem.vessels[0].finished_at) == (60, 60)
    assert posed.kept_objective == 5010 + 150


def test_another_vehicle_beats_the_one_assumed(plan):
    plan.reschedule(100)
    assert aboard(plan.pose(101, progress("M1", equipment="AGV2"))) == {"M1": "AGV2"}


def test_a_late_report_without_equipment_means_the_one_that_had_the_order(plan):
    plan.reschedule(55, event("pin", "AGV2", move_id="M1"))
    posed = plan.pose(70, progress("M1", quay_at=50))
    assert (aboard(posed), "pin_broken" in warned(posed)) == ({"M1": "AGV1"}, True)


@pytest.mark.parametrize("order", [1, -1], ids=["in order", "out of order"])
@pytest.mark.parametrize("together", [True, False], ids=["in one replan", "in two"])
def test_of_two_reports_the_one_with_the_later_now_wins(plan, order, together):
    reports = [
        report(76, progress("M1", quay_at=65), event("breakdown", "YC2"), event("position", "QC1", remaining_s=500)),
        report(80, progress("M1", quay_at=62), event("restore", "YC2"), event("position", "QC1", remaining_s=9)),
    ][::order]
    for batch in [reports] if together else [[each] for each in reports]:
        posed, _ = plan.report(*batch)
    assert (posed.problem.now, free_at(posed, "AGV1"), free_at(posed, "QC1"), posed.unscheduled) == (80, 122, 89, [])


def test_arrival_breaks_a_tie(plan):
    plan.report(report(70, progress("M1", quay_at=65)))
    posed, _ = plan.report(report(70, progress("M1", quay_at=None)))
    assert (aboard(posed), "report_corrected" in warned(posed)) == ({}, True)


def test_a_later_change_to_a_move_wins_too(plan):
    change = {"type": "change_move", "move_id": "M3"}
    plan.report(report(20, change | {"changes": {"ready_at": 500}}))
    posed, _ = plan.report(report(10, change | {"changes": {"ready_at": 400, "due_at": 900}}))
    assert (item(posed, "M3")["ready_at"], item(posed, "M3")["due_at"]) == (500, 900)


def test_a_null_a_delay_and_a_position_speak_of_their_own_now():
    def after(late):
        plan = Plan(terminal(), queues())
        plan.reschedule(110)
        return free_at(plan.report(late)[0], "AGV1")

    assert after(report(64, progress("M1", quay_at=None))) == 124
    assert after(report(65, event("delay", "QC1", delay_s=7))) == 127
    assert after(report(80, event("position", "AGV1", remaining_s=55))) == 135


def test_a_late_breakdown_stops_what_was_assumed_since(plan):
    plan.reschedule(400)
    posed = plan.pose(100, event("breakdown", "AGV1"))
    assert (posed.problem.now, obstacles(posed), warned(posed)[0]) == (400, {"M1": "stranded"}, "late_report")


def test_a_machine_that_is_seen_at_work_is_in_service_unless_the_clocks_leave_doubt(plan):
    plan.reschedule(118, event("breakdown", "AGV1"))
    assert item(plan.pose(200, progress("M1", yard_at=121)), "AGV1")["out_of_service"]
    assert "out_of_service" not in item(plan.pose(200, progress("M1", yard_at=190)), "AGV1")


@pytest.mark.parametrize(("sent", "taken", "code"), [(63, 60, "clock_ahead"), (-2, 0, "clock_behind")])
def test_clocks_differ(plan, sent, taken, code):
    posed = plan.pose(60, progress("M1", fetch_at=sent))
    assert (free_at(posed, "QC1"), warned(posed)) == (taken + 60, [code])


@pytest.mark.parametrize("numbered", [{}, {f"M{i}": {"sequence": i} for i in (1, 2, 3)}])
@pytest.mark.parametrize("assumed_first", [False, True])
def test_a_skipped_move_stays_first_but_for_what_the_crane_holds(numbered, assumed_first):
    plan = Plan(terminal(**numbered), queues())
    if assumed_first:
        plan.reschedule(10)
    posed = plan.reschedule(30, progress("M1", fetch_at=None), progress("M3", fetch_at=2))
    assert (plan.solution.cranes[0].moves, "out_of_sequence" in warned(posed)) == (["M3", "M1", "M2"], True)
    plan.reschedule(31, progress("M3", fetch_at=None), progress("M1", fetch_at=None))
    assert plan.solution.cranes[0].moves == ["M1", "M2", "M3"]


def test_a_crane_that_is_seen_further_on_was_quick_if_it_had_the_time(plan):
    posed = plan.pose(110, progress("M3", fetch_at=105))
    assert (aboard(posed), item(posed, "QC1")["holding"]) == ({"M1": "AGV1", "M2": "AGV2"}, "M3")


def test_a_drop_shows_its_pickup_and_its_fetch(plan):
    posed = plan.pose(200, progress("M1", quay_at=None), progress("M2", yard_at=190, equipment="AGV1"))
    assert {("AGV1", "pickup"), ("QC1", "fetch")} <= {(s.equipment, s.action) for s in posed.executed if s.move == "M2"}
    assert [each.id for each in posed.problem.moves] == ["M1", "M3"]


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("outside_pool", {"AGV2": {"quay_cranes": []}}),
        ("pin_broken", {"M1": {"pinned_to": "AGV1"}}),
        ("lock_broken", {"AGV1": {"locked": stops("+M1")}}),
    ],
)
def test_what_happened_happened(code, changes):
    plan = Plan(terminal(**changes), queues(AGV1="+M1 -M1 +M2 -M2 +M3 -M3", AGV2=""))
    posed = plan.reschedule(65, progress("M1", quay_at=60, equipment="AGV2"))
    assert (aboard(posed), warned(posed)) == ({"M1": "AGV2"}, [code])


def test_reports_cannot_overload_a_vehicle(plan):
    plan.reschedule(65, progress("M1", quay_at=60, equipment="AGV1"))
    both = [progress("M1", yard_at=None), progress("M2", quay_at=130, equipment="AGV1")]
    assert pointers(plan, 131, *both) == ["/events/1/quay_at"]


def test_a_change_or_a_removal_beats_an_assumed_start(plan):
    plan.reschedule(125)
    posed = plan.pose(126, {"type": "change_move", "move_id": "M1", "changes": {"yard_crane": "YC2"}})
    assert item(posed, "M1").items() >= {"on_vehicle": "AGV1", "yard_crane": "YC2"}.items()
    assert "holding" not in item(plan.pose(126, {"type": "remove_move", "move_id": "M2"}), "QC1")


def test_a_pin_that_comes_too_late_has_no_effect(plan):
    plan.reschedule(65)
    posed = plan.pose(66, event("pin", "AGV2", move_id="M1"))
    assert (aboard(posed), warned(posed)) == ({"M1": "AGV1"}, ["too_late"])


def test_an_impossible_event_is_set_aside_and_the_rest_applied(plan):
    bad_sequence = {"type": "change_move", "move_id": "M3", "changes": {"sequence": 5}}
    first = report(100, progress("M1", quay_at=60, yard_at=30), event("breakdown", "YC2"))
    second = report(
        100, {"type": "add_move", "move": move("M4", "YC9")}, bad_sequence, event("delay", "AGV1", delay_s=5)
    )
    posed, cause = plan.report(first, second)
    rejected = [[fault.pointer for fault in each.rejected] for each in cause.reports]
    assert rejected == [["/events/0/yard_at"], ["/events/0/move/yard_crane", "/events/1"]]
    assert (obstacles(posed)["M2"], free_at(posed, "AGV1")) == ("crane_out_of_service", 125)


def test_an_event_that_trips_the_service_up_does_not_stop_the_plan(plan, monkeypatch):
    monkeypatch.setattr(DispatchWorld, "locate", lambda *_: 1 / 0)
    events = [event("delay", "AGV1", delay_s=5), event("position", "AGV2", remaining_s=5), event("breakdown", "YC2")]
    posed, cause = plan.report(report(100, *events))
    assert [fault.pointer for fault in cause.reports[0].rejected] == ["/events/1"]
    assert (obstacles(posed)["M2"], free_at(posed, "AGV1")) == ("crane_out_of_service", 125)


def test_work_may_be_added_twice_and_reported_at_once(plan):
    added = {"type": "add_move", "move": move("M4", "YC2", type="load")}
    plan.report(report(10, added), report(20, progress("M4", fetch_at=12)))
    removal = {"type": "remove_move", "move_id": "M3"}
    posed, cause = plan.report(report(21, added, removal), report(22, removal, progress("M3", fetch_at=None)))
    assert ([each.rejected for each in cause.reports], item(posed, "YC2")["holding"]) == ([[], []], "M4")


def test_a_put_back_is_ordered_once():
    problem = terminal(moves=[move("M1", "YC1", type="load")])
    plan = Plan(problem, queues(QC1="M1", YC1="M1", YC2="", AGV1="+M1 -M1", AGV2=""))
    (order,) = plan.reschedule(30, event("breakdown", "QC1")).orders
    assert (order.equipment, order.action, order.move) == ("YC1", "put_back", "M1")
    assert plan.reschedule(35, event("delay", "YC1", delay_s=9), progress("M1", fetch_at=1)).orders == []
    assert plan.reschedule(40, progress("M1", fetch_at=33)).orders == []
    still_held = terminal(moves=problem["moves"], now=45, QC1={"out_of_service": True}, YC1={"holding": "M1"})
    assert plan.report({"problem": still_held})[0].orders == []


def test_a_plan_forgets_its_oldest_moves(plan, monkeypatch):
    monkeypatch.setattr(limits, "REMEMBERED_MOVES", 1)
    for now in (200, 1000, 1001):
        plan.reschedule(now)
    posed = plan.pose(1002, progress("M1", yard_at=None), progress("M2", yard_at=191), progress("M3", yard_at=None))
    assert (aboard(posed), warned(posed)[0]) == ({"M3": "AGV1"}, "too_late")


def test_news_reaches_into_the_archive(plan, monkeypatch):
    monkeypatch.setattr(archive, "_LEAST_MOVES", 1)
    for now in (200, 400, 2000, 3000):
        plan.reschedule(now)
    plan.reschedule(3001, {"type": "add_vehicle", "vehicle": {"id": "AGV3", "location": "QC1"}})
    assert (plan.carried["journal"]["finished"], len(plan.carried["archive"])) == ({}, 1)
    assert plan.pose(3002, event("delay", "AGV1", delay_s=5)).carried["archive"] == plan.carried["archive"]
    posed = plan.pose(3002, progress("M1", quay_at=None))
    assert ([each.id for each in posed.problem.moves], item(posed, "QC1")["finished_at"]) == (["M1", "M2", "M3"], 60)


def test_a_whole_state_replaces_the_old_and_keeps_the_queues(plan):
    state = terminal(now=100, M1={"on_vehicle": "AGV1"}, QC1={"holding": "M2", "available_at": 130})
    posed, _ = plan.report({"problem": state})
    assert [(stop.move, stop.action) for stop in posed.warm_start.vehicles[0].stops][1] == ("M3", "pickup")
    assert (posed.problem.now, posed.kept_objective) == (100, 220)


def test_a_whole_state_may_hold_work_that_cannot_be_done_and_locks_of_its_own(plan):
    down = {"M1": {"on_vehicle": "AGV1"}, "AGV1": {"out_of_service": True}}
    posed, _ = plan.report({"problem": terminal(now=100, **down, QC1={"holding": "M3"}, AGV2={"locked": stops("+M3")})})
    assert (obstacles(posed), item(posed, "AGV2")["locked"]) == ({"M1": "stranded"}, stops("+M3"))


def test_a_whole_state_outweighs_older_news_and_loses_no_newer(plan):
    plan.report(report(30, event("breakdown", "AGV2")), report(50, event("breakdown", "YC2")))
    posed, _ = plan.report({"problem": terminal(now=40)})
    stopped = [name for name in ("AGV2", "YC2") if item(posed, name).get("out_of_service")]
    assert (posed.problem.now, stopped) == (50, ["YC2"])
    posed, _ = plan.report({"problem": terminal(now=35, moves=[])}, report(39, event("breakdown", "AGV1")))
    assert (len(posed.problem.moves), warned(posed).count("outdated")) == (1, 2)


def test_a_whole_state_may_bring_a_new_origin():
    plan = Plan(terminal(origin="2030-05-01T06:00:00Z"), queues())
    plan.reschedule(10)
    later = report("2030-05-01T06:02:05Z", event("delay", "AGV2", delay_s=10))
    posed, _ = plan.report({"problem": terminal(origin="2030-05-01T06:02:00Z")}, later)
    assert (posed.problem.now, free_at(posed, "AGV2"), posed.kept_objective) == (5, 15, 215)


def test_a_lane_move_that_was_assumed_gives_way():
    plan = lane_plan(B={"after": ["A"]})
    plan.reschedule(400)
    posed = plan.reschedule(401, progress("A", start_at=None))
    assert (sorted(left(posed)), left(posed)["B"].after, cranes(posed)[0]) == (["A", "B"], ["A"], (20, 401))


def test_a_late_truck_had_not_been_served():
    plan = lane_plan()
    plan.reschedule(50)
    assert (
        left(plan.pose(51, {"type": "change_move", "move_id": "A", "changes": {"ready_at": 300}}))["A"].ready_at == 300
    )


def test_a_lane_move_may_have_been_done_by_another_crane_outside_its_zone():
    posed = lane_plan("fixed").pose(500, progress("A", start_at=480, equipment="RTG2"))
    assert (cranes(posed)[1], warned(posed)) == ((20, 580), ["outside_zone"])


def test_moves_that_no_fixed_zones_can_hold_are_unscheduled():
    """With work at every fifth bay, there is no gap of 8 bays for a border."""
    plan = lane_plan("fixed")
    added = [{"type": "add_move", "move": {"id": f"N{bay}", "bay": bay}} for bay in (10, 15, 25, 30, 35, 40, 50)]
    assert list(obstacles(plan.reschedule(0, *added)).values()) == ["no_zone"]
    assert len(plan.solution.moves) == 10
    assert obstacles(plan.reschedule(5000)) == {}


def test_a_whole_lane_may_have_a_dead_crane_and_locks():
    plan = lane_plan()
    dead = [{"id": "RTG1", "bay": 10, "out_of_service": True}, {"id": "RTG2", "bay": 50, "locked": ["D"]}]
    posed, _ = plan.report({"problem": canonical(plan.problem) | {"now": 5, "cranes": dead}})
    assert (obstacles(posed), item(posed, "RTG2")["locked"]) == ({"B": "out_of_reach"}, ["D"])


def test_a_pickup_that_is_only_inferred_is_on_the_vehicle_that_was_reported(plan):
    """The plan had the pickup of M2 later than the report that names its vehicle."""
    early = [progress("M1", quay_at=20, yard_at=60), progress("M2", fetch_at=30, equipment="AGV1")]
    posed, cause = plan.report(report(110, *early, progress("M3", fetch_at=105)))
    assert (item(posed, "M2")["on_vehicle"], cause.reports[0].rejected) == ("AGV1", [])


def test_a_clock_that_is_ahead_does_not_make_a_crane_set_its_next_container_down(plan):
    """Both starts are stamped 15 s late. Only the fetch is reported soon enough to be put right."""
    posed, _ = plan.report(
        report(70, progress("M2", fetch_at=85)),
        report(100, progress("M1", fetch_at=15, quay_at=75), progress("M2", quay_at=None)),
    )
    assert (item(posed, "QC1")["holding"], item(posed, "M1")["on_vehicle"]) == ("M2", "AGV1")


def test_the_first_releases_steps_of_a_replay_still_work(plan):
    replayed = replay(plan.problem, plan.solution, {"M1": Report({"quay_at": 95}, {"quay_at": 0})}, 135)
    assert [(step.field, step.start) for step in replayed[:4]] == [
        ("fetch_at", 0),
        ("quay_at", 95),
        ("fetch_at", 105),
        ("yard_at", NOT_YET),
    ]
    world = DispatchWorld(plan.problem, Carried(), 135)
    assert Recorder(world, plan.solution).record(replayed) == []
    assert (world.moves["M1"].on_vehicle, world.holding) == ("AGV1", {"QC1": "M2"})


def test_a_container_that_is_taken_to_be_on_another_vehicle_is_listed_there():
    """AGV1 is seen to take M2, though it was to have M1, whose drop is denied."""
    plan = Plan(terminal(), queues())
    seen = [progress("M1", quay_at=60, yard_at=None), progress("M2", quay_at=130, equipment="AGV1")]
    assert item(plan.reschedule(135, *seen), "M1")["on_vehicle"] == "AGV2"
    plan.reschedule(1000)
    handovers = [step for step in plan.executed if step.move == "M1" and step.action in ("pickup", "drop")]
    assert {step.equipment for step in handovers} == {"QC1", "AGV2", "YC1"}

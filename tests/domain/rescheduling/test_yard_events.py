"""Each event on a lane of 60 bays, where a bay takes 4 s and a move 100 s.

RTG1 starts at bay 10 and does A (bay 20) from 40 and B (bay 5) from 200.
RTG2 starts at bay 50 and does C (bay 45) from 20 and D (bay 55) from 160.
"""

import pytest

from tests.domain.rescheduling.plan import Plan, event, free_at, obstacles, pointers, progress


def lane_plan(zoning="free", first=(), **changes):
    bays = {"C": 45, "A": 20, "D": 55, "B": 5}
    moves = [{"id": name, "bay": bay, "handling_s": 100} | changes.get(name, {}) for name, bay in bays.items()]
    cranes = [{"id": "RTG1", "bay": 10, **dict(first)}, {"id": "RTG2", "bay": 50}]
    problem = {"kind": "yard", "bays": 60, "zoning": zoning, "cranes": cranes, "moves": moves}
    return Plan(
        problem, {"moves": [{"id": name, "crane": "RTG1" if bay < 30 else "RTG2"} for name, bay in bays.items()]}
    )


def cranes(posed):
    return [(crane.bay, crane.available_at) for crane in posed.problem.cranes]


def left(posed):
    return {move.id: move for move in posed.problem.moves}


def test_a_crane_is_posed_at_its_move_or_at_the_next_whole_bay():
    posed = lane_plan().pose(30)
    assert cranes(posed) == [(18, 32), (45, 120)]
    assert (sorted(left(posed)), posed.kept_objective) == (["A", "B", "D"], 40 + 200 + 160)


def test_a_delay_ends_the_move_later():
    posed = lane_plan().pose(100, event("delay", "RTG1", delay_s=30))
    assert (free_at(posed, "RTG1"), posed.kept_objective) == (170, 230 + 160)


def breaks(*spans):
    return [{"start_at": start, "end_at": end} for start, end in spans]


def test_a_crane_is_posed_where_its_break_stopped_it():
    """It gantries to B from 140 to 162, and from 400 to 438."""
    plan = lane_plan(first={"breaks": breaks((162, 400))})
    posed = plan.pose(300)
    assert (cranes(posed)[0], posed.warm_start.moves[0].start_at) == ((14, 302), 436)
    assert plan.pose(400).problem.cranes[0].breaks == []


def test_a_late_crane_waits_for_the_end_of_a_break_that_its_move_would_run_into():
    posed = lane_plan(first={"breaks": breaks((300, 500))}).pose(400, progress("A", start_at=41))
    assert (sorted(left(posed)), posed.kept_objective) == (["B"], 500)


def test_new_breaks_replace_the_old_and_let_the_move_under_way_end():
    plan = lane_plan(first={"breaks": breaks((300, 900))})
    posed = plan.reschedule(100, event("set_breaks", "RTG1", breaks=breaks((100, 250))))
    assert (cranes(posed)[0], posed.kept_objective) == ((20, 140), 160 + 310)
    assert plan.pose(120, event("set_breaks", "RTG1", breaks=[])).kept_objective == 160 + 200


def test_a_break_that_the_plan_knew_nothing_of_stops_a_crane_on_its_way():
    """One replan takes both reports. RTG1 has gone 5 of the 15 bays to B by 160."""
    rest = {"now": 160, "events": [event("set_breaks", "RTG1", breaks=breaks((160, 600)))]}
    for now in (180, 400):
        posed, _ = lane_plan().report(rest, {"now": now})
        assert (cranes(posed)[0], sorted(left(posed))) == ((15, now), ["B"])


def test_a_move_reported_in_a_break_is_taken_with_a_warning():
    posed = lane_plan(first={"breaks": breaks((162, 400))}).pose(300, progress("B", start_at=210))
    assert ([warning.code for warning in posed.warnings], left(posed)) == (["in_break"], {})


def test_a_crane_may_have_set_off_before_0():
    assert "A" not in left(lane_plan(first={"available_at": -35}).pose(6))


def test_a_late_start_holds_up_the_cranes_next_move():
    posed = lane_plan().pose(210, progress("A", start_at=150))
    assert (sorted(left(posed)), cranes(posed)[0]) == (["B"], (20, 250))


def test_a_crane_waits_at_the_bay_of_a_move_that_has_not_begun():
    posed = lane_plan().pose(300, progress("A", start_at=None))
    assert (sorted(left(posed)), cranes(posed)[0]) == (["A", "B"], (20, 300))


def test_a_move_may_be_done_out_of_turn():
    posed = lane_plan().pose(60, progress("B", start_at=20))
    assert (sorted(left(posed)), cranes(posed)[0]) == (["A", "D"], (5, 120))


def test_a_move_that_follows_one_under_way_waits_for_its_end():
    """Its wait still counts from `ready_at`, and a later delay still reaches it."""
    plan = lane_plan(D={"after": ["A"]})
    assert left(plan.reschedule(50))["D"].earliest_at == 140
    follower = left(plan.pose(60, event("delay", "RTG1", delay_s=100)))["D"]
    assert (follower.earliest_at, follower.ready_at, follower.after) == (240, 0, [])
    assert obstacles(plan.pose(60, event("breakdown", "RTG1")))["D"] == "blocked"


def test_a_measured_bay_counts_for_more_than_the_plan():
    assert cranes(lane_plan().pose(30, event("position", "RTG1", bay=12)))[0][0] == 12
    assert cranes(lane_plan().pose(100, event("position", "RTG1", bay=15)))[0] == (15, 100)
    assert cranes(lane_plan().pose(100, event("position", "RTG1", remaining_s=5)))[0] == (20, 105)


@pytest.mark.parametrize("zoning", ["free", "rolling", "fixed"])
def test_a_dead_crane_splits_its_lane_until_it_is_back(zoning):
    """RTG1 dies at bay 10. RTG2 takes over bay 20, but cannot get past to bay 5."""
    plan = lane_plan(zoning)
    assert obstacles(plan.reschedule(1, event("breakdown", "RTG1"))) == {"B": "out_of_reach"}
    assert {move.id: move.crane for move in plan.solution.moves} == dict.fromkeys("ACD", "RTG2")
    assert obstacles(plan.reschedule(2000, event("restore", "RTG1"))) == {}
    assert [(move.id, move.crane) for move in plan.solution.moves] == [("B", "RTG1")]


def test_a_rolling_zone_holds_to_the_end_of_its_period():
    assert [crane.zone.end_at for crane in lane_plan("rolling").pose(30).problem.cranes] == [300, 300]
    assert [crane.zone for crane in lane_plan("rolling").pose(300).problem.cranes] == [None, None]


def test_fixed_zones_hold_until_a_move_falls_between_them():
    plan = lane_plan("fixed")
    border = plan.solution.zones[0].to_bay
    assert plan.pose(30).problem.cranes[0].zone.to_bay == border
    plan.reschedule(30, {"type": "add_move", "move": {"id": "E", "bay": border + 1}})
    assert "E" in {move.id for move in plan.solution.moves}


def test_a_pin_and_a_freeze_keep_moves_with_their_cranes():
    plan = lane_plan()
    posed = plan.reschedule(0, event("pin", "RTG2", move_id="A"), freeze_s=50)
    assert [crane.locked for crane in posed.problem.cranes] == [[], ["C"]]
    assert {move.id: move.crane for move in plan.solution.moves}["A"] == "RTG2"
    assert left(plan.pose(1, {"type": "release", "move_id": "A"}))["A"].pinned_to is None


def test_a_removed_move_no_longer_holds_up_its_followers():
    posed = lane_plan(B={"after": ["D"]}).pose(10, {"type": "remove_move", "move_id": "D"})
    assert ("D" in left(posed), left(posed)["B"].after) == (False, [])


@pytest.mark.parametrize(
    ("pointer", "impossible"),
    [
        ("/quay_at", progress("A", quay_at=5)),
        ("/start_at", progress("D", start_at=25, equipment="RTG1")),
        ("/move_id", {"type": "remove_move", "move_id": "C"}),
        ("/move/bay", {"type": "add_move", "move": {"id": "E", "bay": 61}}),
        ("/move/id", {"type": "add_move", "move": {"id": "C", "bay": 3}}),
        ("/changes/after/0", {"type": "change_move", "move_id": "B", "changes": {"after": ["Z"]}}),
        ("/equipment", event("pin", "RTG2", move_id="B")),
        ("/bay", event("position", "RTG1", bay=55)),
        ("/point", event("position", "RTG1", point=[0, 0])),
        ("/type", {"type": "add_vehicle", "vehicle": {}}),
    ],
)
def test_an_impossible_event_is_refused_at_its_field(pointer, impossible):
    assert pointers(lane_plan(), 30, impossible) == ["/events/0" + pointer]

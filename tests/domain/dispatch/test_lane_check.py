"""The checker on lanes and stacks: each rule, broken by the least that breaks it."""

import pytest

from app.domain.dispatch.check import check_dispatch
from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import LaneBay
from app.domain.parsing.reading import read_problem, read_solution
from tests.domain.dispatch.lane_terminal import lane_move, lane_schedule, lane_terminal, rtg
from tests.domain.dispatch.terminal import queues, terminal

TASK = {"id": "T1", "lane": "L1", "bay": 30, "duration_s": 100, "before": "M1"}
CLOSURE = {"from_bay": 5, "to_bay": 5, "start_at": 394, "end_at": 999}
WITH_BLOCK = {
    "yard_cranes": [rtg("RTG1", 10), rtg("RTG2", 30), {"id": "YC1"}],
    "M2": {"other_stacks": [{"lane": "L1", "bay": 30}, {"yard_crane": "YC1", "yard_s": 7}]},
}


def verdict(data, schedule):
    problem = read_problem(data)
    return check_dispatch(problem, read_solution(problem, schedule))


def rules(data, schedule):
    return {violation.rule for violation in verdict(data, schedule).violations}


def with_task(start_at):
    return lane_schedule(RTG2="T1 M2", yard_tasks=[{"id": "T1", "yard_crane": "RTG2", "start_at": start_at}])


def test_a_valid_schedule_comes_back_with_its_stacks_and_paths():
    found = verdict(lane_terminal(), lane_schedule())
    assert (found.violations, found.objective) == ([], 230)
    assert [(move.stack, move.fetch_at) for move in found.timed.moves] == [(0, 0), (0, 70), (0, 160)]
    assert [(point.at, point.bay) for point in found.timed.paths[1].points] == [(0, 30), (240, 30), (256, 22)]


def test_a_schedule_without_lanes_has_none_of_their_fields():
    problem = read_problem(terminal())
    solution = read_solution(problem, queues())
    timed = check_dispatch(problem, solution).timed.model_dump()
    assert as_chosen(problem, solution) is problem
    assert set(timed) == {"moves", "yard_tasks", "cranes", "vehicles"}
    assert set(timed["moves"][0]) == {"id", "vehicle", "fetch_at", "quay_at", "yard_at"}


@pytest.mark.parametrize(
    ("start", "end", "seconds", "metres"),
    [
        ("QC1", LaneBay("L1", 5), 50 + 8, 110),
        (LaneBay("L1", 5), "QC1", 53 + 50, 170),
        (LaneBay("L1", 5), LaneBay("L1", 5), 0, 0),
        (LaneBay("L1", 5), LaneBay("L1", 8), 5, 6),
        (LaneBay("L1", 5), LaneBay("L1", 3), 53 + 40 + 5, 70 + 80 + 6),
    ],
)
def test_vehicles_drive_one_way_and_each_stretch_is_rounded_up(start, end, seconds, metres):
    places = Places(read_problem(lane_terminal(L1={"drive_s_per_bay": 1.5})))
    assert (places.seconds_between(start, end), places.metres_between(start, end)) == (seconds, metres)


@pytest.mark.parametrize(
    ("changes", "schedule", "rule"),
    [
        ({}, lane_schedule(M2={"yard_at": 255}), "separation"),
        ({"RTG2": {"bay": 22, "available_at": 135}}, lane_schedule(), "separation"),
        ({}, lane_schedule(M1={"yard_at": 139}), "travel"),
        ({"AGV1": {"location": None, "lane": "L1", "bay": 29}}, lane_schedule(), "travel"),
        ({"RTG1": {"available_at": 121}}, lane_schedule(), "gantry"),
        ({"M3": {"bay": 2}}, lane_schedule(), "gantry"),
        ({"RTG1": {"available_at": 141}}, lane_schedule(), "crane_busy"),
        ({"M3": {"bay": 36}}, lane_schedule(M3={"yard_at": 500}), "reach"),
        ({"M1": {"yard_crane": "RTG2"}}, lane_schedule(), "pinned"),
        (
            {"L1": {"closures": [CLOSURE]}},
            lane_schedule(),
            "closure",
        ),
        ({"L1": {"zoning": "rolling"}}, lane_schedule(), "zone"),
        ({}, lane_schedule(M1={"yard_crane": None}), "yard_crane"),
        (WITH_BLOCK, lane_schedule(M1={"yard_crane": "YC1"}), "yard_crane"),
        (WITH_BLOCK, lane_schedule(M2={"stack": 2}), "yard_crane"),
        (WITH_BLOCK, lane_schedule(M2={"stack": 3}), "stack"),
        ({}, lane_schedule(M1={"yard_crane": "RTG9"}), "unknown_equipment"),
        ({}, lane_schedule(zones=[{"crane": "QC1", "from_bay": 1, "to_bay": 2}]), "unknown_equipment"),
        ({}, lane_schedule(M2={"yard_at": None}), "missing_time"),
        ({}, lane_schedule(moves=[]), "missing_time"),
        ({"yard_tasks": [TASK]}, with_task(41), "task_order"),
    ],
)
def test_a_broken_rule_is_named(changes, schedule, rule):
    assert rules(lane_terminal(**changes), schedule) == {rule}


def test_a_task_on_another_crane_may_end_as_its_move_starts():
    assert rules(lane_terminal(yard_tasks=[TASK]), with_task(40)) == set()


def test_another_stack_has_its_own_place_crane_and_work():
    data = lane_terminal(**WITH_BLOCK, objective={"yard_finish": 1})
    found = verdict(data, lane_schedule(M2={"stack": 2, "yard_crane": "YC1", "yard_at": 190}, RTG2="", YC1="M2"))
    assert (found.violations, found.objective) == ([], 395 + 197)
    assert rules(data, lane_schedule(M2={"stack": 1, "yard_at": 220})) == set()
    assert rules(data, lane_schedule(M2={"stack": 1, "yard_at": 219})) == {"travel"}


def test_conflicting_stands_start_in_different_periods_of_rolling_zones():
    for period_s, broken in ((256, False), (257, True)):
        problem = read_problem(lane_terminal(L1={"zoning": "rolling", "zone_period_s": period_s}))
        drawn = with_zones_and_paths(problem, read_solution(problem, lane_schedule()))
        found = check_dispatch(problem, drawn).violations
        assert {violation.rule.partition("_")[0] for violation in found} == ({"zone"} if broken else set())


def blocked_load(**changes):
    """AGV1 must drop M2 at bay 22 before it has room for M1, which RTG1 gives at bay 20."""
    moves = [lane_move("M1", 20, type="load"), lane_move("M2", 22, on_vehicle="AGV1")]
    schedule = lane_schedule(QC1="M1", RTG1="M1", AGV1="-M2 +M1 -M1", AGV2="")
    schedule["moves"] = [
        {"id": "M1", "yard_crane": "RTG1", "yard_at": 400, "quay_at": 480} | changes.pop("planned", {}),
        {"id": "M2", "yard_crane": "RTG2", "yard_at": 72},
    ]
    return lane_terminal(moves=moves, **changes), schedule


def test_a_crane_that_fetches_too_soon_blocks_the_neighbour_that_its_truck_waits_for():
    assert rules(*blocked_load(planned={"fetch_at": 188})) == set()
    found = verdict(*blocked_load(planned={"fetch_at": 20})).violations
    assert [violation.rule for violation in found] == ["separation", "deadlock"]
    assert "Before the drop of M2 at RTG2, RTG1 must do the pickup of M1 at RTG1." in found[1].cycle


def test_a_holding_crane_makes_way_until_its_handover():
    assert rules(*blocked_load(RTG1={"bay": 20, "holding": "M1"}, planned={"yard_at": 210, "fetch_at": 0})) == set()


def test_slowed_stowing_keeps_the_crane_at_its_bay():
    def slowed(move, crane, start_at, end_at):
        hoist = {"crane": crane, "move": move, "start_at": start_at, "end_at": end_at}
        return rules(lane_terminal(), lane_schedule(hoists=[hoist], M2={"yard_at": 258}))

    assert slowed("M1", "RTG1", 150, 252) == set()
    assert slowed("M1", "RTG1", 150, 253) == {"separation"}
    assert slowed("M1", "RTG1", 150, 256) == {"separation", "pace"}

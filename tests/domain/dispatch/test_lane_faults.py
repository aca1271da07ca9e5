"""Bad lanes, stacks and starting states are refused with their cause, and nothing else is."""

import pytest

from app.domain import limits
from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.untimed_state import UntimedState
from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import read_problem
from tests.domain.dispatch.lane_terminal import lane_move, lane_terminal, rtg

BLOCK = {"yard_cranes": [rtg("RTG1", 10), rtg("RTG2", 30), {"id": "YC1"}]}
LOAD = {"type": "load"}
DEAD = {"out_of_service": True}
ROLLING = {"zoning": "rolling"}


def faults(**changes):
    try:
        read_problem(lane_terminal(**changes))
    except InvalidInputError as invalid:
        return {fault.pointer: fault.detail for fault in invalid.faults}
    return {}


def task(**fields):
    return [{"id": "T1", "lane": "L1", "bay": 20, "duration_s": 5} | fields]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"M1": {"lane": "L9"}}, "/moves/0/lane", "no lane L9"),
        ({"RTG2": {"lane": "L9"}}, "/yard_cranes/1/lane", "no lane L9"),
        ({"yard_tasks": task(lane="L9")}, "/yard_tasks/0/lane", "no lane L9"),
        ({"M1": {"bay": 41}}, "/moves/0/bay", "outside lane L1"),
        ({"M1": {"bay": None}}, "/moves/0/bay", "needs a `bay`"),
        ({"M1": {"lane": None}}, "/moves/0/lane", "needs the `lane`"),
        ({"M1": {"bay": "x"}}, "/moves/0/bay", "must be a number"),
        ({"RTG1": {"bay": None}}, "/yard_cranes/0/bay", "needs a `bay`"),
        ({"RTG1": {"location": "YC1"}}, "/yard_cranes/0/location", "no `location`"),
        ({"RTG2": {"bay": 14}}, "/yard_cranes/1/bay", "too close to RTG1"),
        ({"RTG1": {"bay": 35}}, "/yard_cranes/1/bay", "listed from bay 1 upward"),
        ({"QC1": {"bay": 3}}, "/quay_cranes/0/bay", "Only a yard crane"),
        ({"M1": {"lane": None, "bay": None}}, "/moves/0/yard_crane", "has no stack"),
        (BLOCK | {"M1": {"yard_crane": "YC1"}}, "/moves/0/yard_crane", "two stacks"),
        ({"M1": {"yard_crane": "RTG1", "lane": None, "bay": None}}, "/moves/0/lane", "works in lane L1"),
        ({"M3": {"yard_crane": "RTG2"}}, "/moves/2/yard_crane", "RTG2 cannot reach bay 5"),
        ({"L1": {"entry": "GATE"}}, "/lanes/0/entry", "no travel times"),
        ({"L1": {"closures": [{"from_bay": 1, "to_bay": 41, "end_at": 5}]}}, "/lanes/0/closures/0/to_bay", "outside"),
        ({"L1": {"bays": 1000, "gantry_s_per_bay": 3600}}, "/lanes/0/gantry_s_per_bay", "At this pace"),
        ({"M1": LOAD | {"other_stacks": [{"lane": "L1", "bay": 3}]}}, "/moves/0/other_stacks", "Only a discharge"),
        ({"M1": {"other_stacks": [{"yard_s": 3}]}}, "/moves/0/other_stacks/0/yard_crane", "has no stack"),
        ({"AGV1": {"lane": "L1", "bay": 3}}, "/vehicles/0/location", "either"),
        ({"AGV1": {"location": None}}, "/vehicles/0/location", "either"),
        ({"RTG1": {"zone": {"from_bay": 1, "to_bay": 9}}}, "/yard_cranes/0/zone", "Free zoning"),
        ({"L1": ROLLING, "RTG2": {"zone": {"from_bay": 9, "to_bay": 50}}}, "/yard_cranes/1/zone/to_bay", "outside"),
        ({"RTG1": DEAD}, "/moves/2/bay", "splits its lane"),
        ({"RTG2": DEAD, "yard_tasks": task(bay=26)}, "/yard_tasks/0/bay", "splits its lane"),
        ({"RTG2": DEAD | {"locked": ["M1"]}}, "/moves/0", "must stay with RTG2"),
        ({"RTG1": {"holding": "M1"}}, "/yard_cranes/0/holding", "receives M1"),
        ({"RTG2": {"holding": "M3"}, "M3": LOAD}, "/yard_cranes/1/holding", "cannot hand over M3"),
        ({"RTG2": {"locked": ["M3"]}}, "/yard_cranes/1/locked/0", "within its reach"),
        ({"RTG1": {"locked": ["M1"]}, "RTG2": {"locked": ["M1"]}}, "/yard_cranes/1/locked/0", "locked to RTG1"),
        ({"RTG1": {"holding": "M1"}, "M1": LOAD, "yard_tasks": task(before="M1")}, "/yard_cranes/0/holding", "before"),
    ],
)
def test_a_fault_is_named_alone(changes, pointer, words):
    found = faults(**changes)
    assert list(found) == [pointer]
    assert words in found[pointer]


def test_a_bay_between_the_reaches_of_all_cranes_is_refused():
    cranes = [rtg("RTG1", 1), rtg("RTG2", 40)]
    found = faults(L1={"separation_bays": 20}, yard_cranes=cranes)
    assert found == {"/moves/0/bay": "No crane can reach bay 20 of L1: idle cranes take room too."}


def test_a_lane_has_a_limit_on_its_cranes():
    cranes = [rtg(f"RTG{n}", 5 * n + 1) for n in range(limits.CRANES_PER_LANE + 1)]
    assert list(faults(L1={"bays": 999}, yard_cranes=cranes)) == ["/lanes/0"]
    assert faults(L1={"bays": 999}, yard_cranes=cranes[:-1]) == {}


def test_a_dead_crane_may_cut_off_all_stacks_but_one():
    assert faults(RTG1=DEAD, M3={"other_stacks": [{"lane": "L1", "bay": 15}]}) == {}
    assert len(faults(RTG1=DEAD, M3={"other_stacks": [{"lane": "L1", "bay": 14}]})) == 2


def full_truck(bay):
    """The only vehicle must drop M2 before it has room for M1, which RTG1 holds."""
    return {
        "vehicles": [{"id": "AGV1", "location": "QC1"}],
        "moves": [lane_move("M1", 10, **LOAD), lane_move("M2", bay, on_vehicle="AGV1")],
        "RTG1": {"holding": "M1"},
    }


def test_a_start_must_deadlock_only_if_no_other_crane_can_help():
    opening = find_opening(UntimedState(read_problem(lane_terminal(**full_truck(6)))))
    assert opening.chosen == {"M2": (0, "RTG2"), "M1": (0, "RTG1")}
    assert "AGV1 carries M2, but RTG1 must do M1 first" in faults(**full_truck(5))["/moves/1/on_vehicle"]


def test_another_stack_or_a_lasting_zone_decides_a_deadlock():
    assert faults(**full_truck(5), M2={"other_stacks": [{"lane": "L1", "bay": 30}]}) == {}
    zone = {"from_bay": 20, "to_bay": 40}
    assert faults(**full_truck(6), L1=ROLLING, RTG2={"zone": zone | {"end_at": 300}}) == {}
    assert "deadlock" in faults(**full_truck(6), L1=ROLLING, RTG2={"zone": zone})["/moves/1/on_vehicle"]


def test_tasks_and_moves_locked_crosswise_must_deadlock():
    tasks = task(before="M1") + task(id="T2", before="M2")
    assert faults(yard_tasks=tasks, RTG1={"locked": ["M1", "T2"]}, RTG2={"locked": ["T1", "M2"]}) == {}
    (detail,) = faults(yard_tasks=tasks, RTG1={"locked": ["M1", "T2"]}, RTG2={"locked": ["M2", "T1"]}).values()
    assert "deadlock" in detail

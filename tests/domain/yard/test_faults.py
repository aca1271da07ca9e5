"""Faults between the fields of a lane problem point at the field to mend."""

import pytest

from app.domain.yard.faults import yard_faults
from app.domain.yard.problem import YardProblem


def faults(a=None, b=None, first=None, second=None, **fields):
    problem = {
        "kind": "yard",
        "bays": 40,
        "cranes": [{"id": "A", **(a or {})}, {"id": "B", **(b or {})}],
        "moves": [{"id": "M1", "bay": 5, **(first or {})}, {"id": "M2", "bay": 20, **(second or {})}],
    }
    return [(fault.pointer, fault.detail) for fault in yard_faults(YardProblem(**problem | fields))]


ZONE = {"from_bay": 1, "to_bay": 20}
DEAD = {"bay": 35, "out_of_service": True}


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"b": {"id": "A"}}, "/cranes/1/id", "already used"),
        ({"second": {"id": "M1"}}, "/moves/1/id", "already used"),
        ({"a": {"breaks": [{"start_at": 9, "end_at": 9}]}}, "/cranes/0/breaks/0/end_at", "end after"),
        ({"b": {"breaks": [{"start_at": at, "end_at": 9} for at in (5, 0)]}}, "/cranes/1/breaks/0", "overlaps"),
        ({"cranes": []}, "/cranes", "no crane"),
        ({"separation_bays": 39}, "/bays", "need 41 bays"),
        ({"a": {"bay": 32}}, "/cranes/0/bay", "bays 1 to 31"),
        ({"a": {"bay": 10}, "b": {"bay": 18}}, "/cranes/1/bay", "bay 19 or above"),
        ({"a": {"available_at": 5}}, "/cranes/0/available_at", "needs the `bay`"),
        ({"a": {"out_of_service": True}}, "/cranes/0/bay", "needs the `bay`"),
        ({"first": {"bay": 41}}, "/moves/0/bay", "outside the lane"),
        ({"separation_bays": 25}, "/moves/1/bay", "No crane in service can reach bay 20"),
        ({"b": DEAD, "second": {"bay": 27}}, "/moves/1/bay", "No crane in service can reach bay 27"),
        ({"first": {"pinned_to": "C"}}, "/moves/0/pinned_to", "no crane C"),
        ({"first": {"pinned_to": "B"}}, "/moves/0/pinned_to", "cannot reach bay 5"),
        ({"a": {"locked": ["M3"]}}, "/cranes/0/locked/0", "no move M3"),
        ({"a": {"locked": ["M2"]}, "b": {"locked": ["M2"]}}, "/cranes/1/locked/0", "already locked to A"),
        ({"a": {"locked": ["M2"]}, "second": {"pinned_to": "B"}}, "/cranes/0/locked/0", "pinned to B"),
        ({"first": {"after": ["M3"]}}, "/moves/0/after/0", "no move M3"),
        ({"first": {"after": ["M1"]}}, "/moves/0/after", "M1 after M1"),
        ({"first": {"after": ["M2"]}, "a": {"locked": ["M1", "M2"]}}, "/moves/0/after", "M1 after M2 after M1"),
        ({"a": {"zone": ZONE}, "zoning": "free"}, "/cranes/0/zone", "no zones"),
        ({"b": DEAD | {"zone": ZONE}}, "/cranes/1/zone", "out of service"),
        ({"a": {"zone": ZONE | {"end_at": 300}}, "zoning": "fixed"}, "/cranes/0/zone/end_at", "for good"),
        ({"a": {"zone": ZONE | {"end_at": 100}}}, "/cranes/0/zone/end_at", "multiples of 300"),
        ({"a": {"zone": ZONE}, "b": {"zone": {"from_bay": 28, "to_bay": 40}}}, "/cranes/1/zone/from_bay", "bay 29"),
        ({"closures": [ZONE | {"start_at": 9, "end_at": 9}]}, "/closures/0/end_at", "end after"),
        ({"closures": [{"from_bay": 9, "to_bay": 8, "end_at": 9}]}, "/closures/0/to_bay", "below the first"),
    ],
)
def test_one_fault(changes, pointer, words):
    [(found, detail)] = faults(**changes)
    assert found == pointer
    assert words in detail


def test_all_faults_come_at_once():
    found = faults(a={"locked": ["M7"]}, b={"bay": 3}, first={"bay": 99})
    assert [pointer for pointer, _ in found] == ["/cranes/1/bay", "/moves/0/bay", "/cranes/0/locked/0"]


def test_work_that_could_outlast_the_clock_is_refused():
    moves = [{"id": number, "bay": 1} for number in range(3_000)]
    assert [pointer for pointer, _ in faults(bays=100_000, gantry_s_per_bay=3_600, moves=moves)] == [
        "/gantry_s_per_bay"
    ]


def test_a_lane_without_work_needs_no_cranes():
    assert faults(cranes=[], moves=[]) == []

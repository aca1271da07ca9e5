import random
from copy import deepcopy

import pytest

from app.domain import limits
from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import canonical, read_options, read_problem
from app.domain.parsing.requests import read_job_request
from tests.live.problems import small_dispatch, small_yard
from tests.random_problems.dispatch import random_dispatch
from tests.random_problems.yard import random_yard

ODD_VALUES = [None, True, -1, 1.5, 10**400, float("nan"), "", "x", "\x00", [], [[]], {}, {"a": 1}, "2030-01-01T00:00"]


def faults_of(read, *data):
    with pytest.raises(InvalidInputError) as refused:
        read(*data)
    return {fault.pointer: fault.detail for fault in refused.value.faults}


def test_lists_malformed_fields_together_with_faults_between_fields():
    """The second move has one of each, and neither hides the other."""
    problem = small_dispatch()
    problem["moves"][0] |= {"type": "lift", "yard_s": float("inf")}
    problem["moves"][1] |= {"quay_s": -1, "yard_crane": "ASC9"}
    problem["vehicles"].append({"id": "AGV1", "location": "QC1"})
    faults = faults_of(read_problem, problem)
    assert faults.keys() == {
        "/moves/0/type",
        "/moves/0/yard_s",
        "/moves/1/quay_s",
        "/moves/1/yard_crane",
        "/vehicles/1/id",
    }
    assert faults["/moves/1/quay_s"] == "`quay_s` must not be negative."


@pytest.mark.parametrize(
    ("problem", "path"),
    [
        (small_dispatch(), ("moves", 0, "quay_crane")),
        (small_dispatch(), ("moves", 0)),
        (small_dispatch(), ("vehicles", 0, "location")),
        (small_dispatch(), ("travel", "speed_mps")),
        (small_dispatch(), ("travel", "points", "QC1")),
        (small_yard(), ("bays",)),
        (small_yard(), ("cranes", 1, "bay")),
        (small_yard(), ("moves", 1, "bay")),
    ],
)
def test_one_malformed_field_is_one_fault(problem, path):
    """What stands in for it while the rest is checked must not show."""
    holder = problem
    for part in path[:-1]:
        holder = holder[part]
    holder[path[-1]] = True
    assert list(faults_of(read_problem, problem)) == ["/" + "/".join(map(str, path))]


@pytest.mark.parametrize(("sent", "meant"), [("readyAt", "ready_at"), ("handling", "handling_s"), ("Bay", "bay")])
def test_suggests_the_nearest_known_name(sent, meant):
    """Among the fields of the object that holds it."""
    problem = small_yard(moves=[{"id": "M1", "bay": 3, sent: 1}])
    assert f"nearest known name is `{meant}`" in faults_of(read_problem, problem)[f"/moves/0/{sent}"]


def test_a_request_lists_the_faults_of_all_its_parts():
    """The options are read even though the problem is refused."""
    request = {"problem": small_yard(bays=0), "options": {"time_limit": 3, "seed": -1}, "lable": "x"}
    assert faults_of(read_job_request, request).keys() == {
        "/problem/bays",
        "/options/time_limit",
        "/options/seed",
        "/lable",
    }


def test_reads_loose_json_as_clean_json():
    """Numbers as strings, ids as numbers, words in another case, nulls, fractions and timestamps."""
    loose = {
        "id": 7,
        "bay": "3",
        "type": "LOAD",
        "weight": None,
        "handling_s": 90.2,
        "ready_at": "2030-05-01T04:01:00Z",
    }
    problem = read_problem(small_yard(kind="Yard", moves=[loose]))
    assert canonical(problem)["moves"] == [{"id": "7", "bay": 3, "type": "load", "handling_s": 91, "ready_at": 60}]


def test_refuses_a_timestamp_without_an_offset():
    """It could be in any time zone."""
    problem = small_yard(moves=[{"id": "M1", "bay": 3, "ready_at": "2030-05-01T06:00:00"}])
    assert "no UTC offset" in faults_of(read_problem, problem)["/moves/0/ready_at"]


def test_names_a_limit_that_is_passed():
    """One fault, and not one for each move."""
    faults = faults_of(read_problem, small_yard(moves=[{"id": "M", "bay": 1}] * (limits.MOVES + 1)))
    assert faults == {"/moves": "`moves` has more than the limit of 50,000 entries."}


def test_stops_reading_a_matrix_once_its_faults_cannot_be_listed():
    """Of these four million."""
    travel = {"locations": list(range(2000)), "seconds": [["far"] * 2000] * 2000}
    assert len(faults_of(read_problem, small_dispatch(travel=travel))) == limits.FAULTS_LISTED + 1


def test_iterations_lift_the_default_time_limit_only():
    """A limit that was asked for still holds."""
    problem = read_problem(small_yard())
    assert read_options(problem, None).limit_s == 10
    assert read_options(problem, {"iterations": 5}).limit_s == limits.TIME_LIMIT_S
    assert read_options(problem, {"iterations": 5, "time_limit_s": 10}).limit_s == 10


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, dict | list):
            yield from places(value)


@pytest.mark.parametrize("make", [random_dispatch, random_yard])
def test_any_damage_is_read_or_refused(make):
    """No other exception escapes, the input is left as it was, and what is read can be read again."""
    rng = random.Random(1)
    for _ in range(300):
        problem = make(rng, moves=3)
        for holder, key in rng.sample(list(places(problem)), rng.randint(1, 3)):
            holder[key] = deepcopy(rng.choice(ODD_VALUES))
        before = repr(problem)
        try:
            clean = canonical(read_problem(problem))
        except InvalidInputError as refused:
            details = [fault.detail for fault in refused.faults]
        else:
            details = []
            assert canonical(read_problem(clean)) == clean
        assert not any("?0/" in detail for detail in details)
        assert repr(problem) == before

"""A value that is well-formed but implausible is read as it stands, with a warning that says where it is."""

from pathlib import Path

import pytest

from app.files.importing import UserFile, import_files
from tests.files.sheets import LANE, QUAY, imported, moves_in, warnings_for

DISPATCH_HEADER = "Move,Container,Move kind,QC,YC,Quay,Yard"


def column(title, cells):
    return f"bay;{title}\n" + "".join(f"1;{cell}\n" for cell in cells.split("|"))


@pytest.mark.parametrize(
    ("title", "cells", "cause"),
    [
        ("Handling", "1.5|2", "looks like minutes"),
        ("Handling", "0|120", "no work at all"),
        ("Handling", "150000", "very long"),
        ("Handling", "1:30:00", "written 0:02:30"),
        ("Handling (min)", "150", "Check the unit"),
        ("Ready", "2030-04-30 06:10|06:10", "before the start"),
        ("Ready", "2031-05-01 06:10|06:10", "a week after"),
        ("Ready", "2030-05-02 06:10|2030-05-02 07:00", "Check `origin`"),
        ("Ready", "0610|1015", "time of day"),
        ("Ready", "601|612|625|638|644|659|707|713", "time of day"),
        ("Ready", "0.2569|0.26", "fraction of a day"),
        ("Ready", "01.05.2030|2030-05-01", "midnight"),
        ("Weight", "2300|28000", "read as the truck's priority"),
        ("Weight", "2.3|28", "title it 'Weight (kg)'"),
    ],
)
def test_a_column_gets_one_warning_with_its_first_row(title, cells, cause):
    (warning,) = warnings_for(column(title, cells))
    assert warning.startswith(f"Row 2, column '{title}': '{cells.split('|')[0]}' ")
    assert cause in warning


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Handling", "45|150|900|0:02:30|2 min"),
        ("Handling (minutes)", "1.5|2"),
        ("Ready", "0|0"),
        ("Ready", "-1800|610|172800"),
        ("Ready", "600|650|700|750|800|850|900|950|1000"),
        ("Ready (h)", "0.25|0.5"),
        ("Weight", "0.5|1|20|100"),
        ("Weight", "2|3|5"),
    ],
)
def test_ordinary_values_get_none(title, cells):
    assert warnings_for(column(title, cells)) == []


@pytest.mark.parametrize("path", sorted(Path("examples").glob("*.json")), ids=str)
def test_the_examples_get_none(path):
    assert import_files(UserFile(path.name, path.read_bytes())).warnings == []


def test_the_other_rows_are_listed_and_the_values_kept():
    read = imported(column("Weight", "|".join(["1", *["28000"] * 14])))
    (warning,) = read.warnings
    assert warning.pointer == "/problem/moves/1/weight"
    assert warning.detail.endswith("The same holds in rows 4, 5, 6, 7, 8, 9, 10, 11, 12, 13 and 3 more.")
    assert read.request.problem.moves[1].weight == 28000


@pytest.mark.parametrize("header", ["bay,Weight (kg)", "bay,Weight [t]", "bay,Weight\n,kg"])
def test_a_weight_with_a_unit_of_mass_is_passed_over(header):
    assert moves_in(f"{header}\n1,28") == [{"id": "M1", "bay": 1}]
    assert "not read: 'Weight" in warnings_for(f"{header}\n1,28")[0]


def test_a_road_trucks_time_is_doubted_at_its_yard_task():
    (warning,) = imported(f"{DISPATCH_HEADER}\nA,,DSCH,QC1,YC1,75,100\nT,,RECV,,YC1,,2", QUAY).warnings
    assert warning.pointer == "/problem/yard_tasks/0/duration_s"
    assert warning.detail.startswith("Row 3, column 'Yard'")


def test_a_box_may_come_and_go_but_not_come_twice():
    rows = [f"M{number},QPLU2408918,{kind},QC1,YC1,75,100" for number, kind in enumerate(["DSCH", "LOAD", "DSCH"])]
    (warning,) = warnings_for("\n".join([DISPATCH_HEADER, *rows]), QUAY)
    assert warning.startswith("Row 4, column 'Container'")
    assert "in move M0" in warning


def test_an_unknown_vessel_and_a_deadline_that_cannot_be_met():
    content = f"{DISPATCH_HEADER},Ship,Ready,Due\nA,,DSCH,QC1,YC1,75,100,v1,0,900\nB,,DSCH,QC1,YC1,75,100,V 1,900,60"
    vessel, due = sorted(warnings_for(content, QUAY | {"quay_cranes": [{"id": "QC1", "vessel": "V1"}]}), reverse=True)
    assert vessel.startswith("Row 3, column 'Ship': 'V 1' is no vessel")
    assert due.startswith("Row 3, column 'Due': '60' is before the move is ready")
    assert warnings_for(content, QUAY) == [due]


def test_a_list_without_moves_and_a_column_without_a_title():
    assert warnings_for("id,bay\n") == ["There are no moves below the header in row 1."]
    assert warnings_for(",bay,,id\n0,1,,A\n1,2,600,B\n2,3,700,C") == [
        "Row 3, column 3: '600' has no title, so it is not read."
    ]


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"travel": QUAY["travel"] | {"speed_mps": 20}}, "travel/speed_mps"),
        ({"travel": QUAY["travel"] | {"points": {"QC1": [51.95, 4.05], "YC1": [51.951, 4.052]}}}, "travel/points"),
        ({"default_times": {"cranes": {"QC1": {"load": 1.5}}}}, "default_times/cranes/QC1/load"),
    ],
)
def test_a_wrong_unit_in_the_terminal(changes, pointer):
    (warning,) = imported(f"{DISPATCH_HEADER}\nA,,DSCH,QC1,YC1,75,100", QUAY | changes).warnings
    assert warning.pointer == f"/problem/{pointer}"


def test_instants_are_judged_from_now():
    assert warnings_for(column("Ready", "2030-05-11 06:10"), LANE | {"now": "2030-05-11T06:00:00+02:00"}) == []

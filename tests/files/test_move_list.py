"""A move list as people really save it reads as a clean one, or is refused with its row and the cause."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import canonical
from app.files.importing import UserFile, import_files
from tests.files.sheets import LANE, QUAY, faults_for, imported, moves_in, warnings_for

CLEAN = "id,type,bay,ready_at,weight,pinned_to\nA1,receive,12,600,1.5,Süd\n042,deliver,1400,90,2,007\n"
MOVES = [
    {"id": "A1", "type": "receive", "bay": 12, "ready_at": 600, "weight": 1.5, "pinned_to": "Süd"},
    {"id": "042", "type": "deliver", "bay": 1400, "ready_at": 90, "weight": 2, "pinned_to": "007"},
]
AS_SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "cp850", "mac_roman")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "continental": "sep=;\n" + CLEAN.replace(",", ";").replace("1.5", "1,5").replace("1400", "1.400"),
    "thousands": CLEAN.replace("1400", '"1,400"'),
    "padding": CLEAN.replace(",", " ,\xa0").replace("\n", ",,\n"),
    "titles": CLEAN.replace("id,type,bay,ready_at", "Move No.,MOVE KIND, Bay ,Ready At (s)"),
    "title and gaps": "Bay plan, night shift\n\n" + CLEAN.replace("\n", "\n,,,\n") + "Printed 1 May\nTotal,2\n",
    "header on each page": CLEAN.replace("\n042", f"\n{CLEAN.splitlines()[0]}\n042"),
    "pasted from a chat": f"```csv\n{CLEAN}```\n",
    "units row": CLEAN.replace("\nA1", "\n,,-,[min]\nA1").replace("600", "10").replace("90", "1.5"),
    "tos words": CLEAN.replace("receive", "RECV").replace("deliver", "Dlvr"),
    "names changed by a spreadsheet": CLEAN.replace("Süd", "SÜD").replace("007", "7").replace("042", '="042"'),
}


def one_cell(title, cell, terminal=LANE, **settings):
    (move,) = moves_in(f"id;bay;{title}\nA;1;{cell}\n", terminal, **settings)
    return list(move.values())[-1] if len(move) == 3 else None


@pytest.mark.parametrize("content", AS_SAVED.values(), ids=AS_SAVED)
def test_a_list_as_saved_reads_as_the_clean_one(content):
    assert moves_in(content) == MOVES


def test_the_spreadsheet_example_holds_the_small_examples_work():
    files = (Path("examples/spreadsheet", name) for name in ("terminal.yaml", "moves.csv"))
    read = import_files(*(UserFile(path.name, path.read_bytes()) for path in files))
    problem = canonical(read.request.problem)
    assert [move.pop("length_ft") for move in problem["moves"]][:3] == [20, 40, 40]
    assert [move.pop("ready_at", 0) for move in problem["moves"]][-1] == 360
    assert problem == json.loads(Path("examples/dispatch-small.json").read_text())
    assert read.warnings == []


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("2030-05-01 06:10", 600),
        ("2030-05-01T04:10:00Z", 600),
        ("2030/5/1 6:10:00", 600),
        ("01.05.2030 06:10", 600),
        ("5/1/30 6:10 AM", 600),
        ("01/05/2030 06:10:00", 600),
        ("1-May-30 06:10", 600),
        ("Wed, 01 May 2030 04:10:00 GMT", 600),
        ("1 May 2030 06:10 UTC+02:00", 600),
        ("06:10", 600),
        ("5:58 am", -120),
        ("0:00:00", 18 * 3600),
        ("47604,25694444", 600),
        ("47604", 47604),
        ("10 min", 600),
        ("-30", -30),
    ],
)
def test_instants_count_from_the_origin(cell, seconds):
    """The origin is 06:00 on 1 May at +02:00, which is day 47604.25 to a spreadsheet."""
    assert one_cell("ready", cell) == seconds


def test_a_night_shifts_times_run_past_midnight():
    assert one_cell("ready", "01:00", LANE | {"origin": "2030-05-01T22:00:00+02:00"}) == 3 * 3600


def test_a_time_zone_follows_the_clocks_change():
    """On 31 March 2030, Amsterdam goes from 02:00 to 03:00."""
    night = LANE | {"origin": "2030-03-31T01:00:00+01:00"}
    assert one_cell("ready", "04:00", night, time_zone="Europe/Amsterdam") == 2 * 3600
    (found,) = faults_for("bay;ready\n1;02:30", night, time_zone="Europe/Amsterdam")
    assert "clocks change" in found.detail


def test_local_times_beside_an_origin_in_utc_get_a_warning():
    utc = LANE | {"origin": "2030-05-01T04:00:00Z"}
    assert "read as UTC" in warnings_for("bay;ready\n1;06:10", utc)[0]
    assert warnings_for("bay;ready\n1;06:10", utc, time_zone="Europe/Amsterdam") == []


@pytest.mark.parametrize(
    ("title", "cell", "seconds"),
    [
        ("handling", "0:02:30", 150),
        ("Handling (min)", "2,5", 150),
        ("handling_s", "149,2", 150),
        ("duration", "-", None),
    ],
)
def test_durations(title, cell, seconds):
    assert one_cell(title, cell) == seconds


def test_one_clear_number_settles_the_decimal_mark_for_the_rest():
    assert [move["weight"] for move in moves_in("bay;weight\n1;1.234\n2;0,5")] == [1234, 0.5]
    assert one_cell("weight", "1.234", decimal="point") == 1.234


@pytest.mark.parametrize(
    ("title", "cell", "cause"),
    [
        ("weight", "1.234", "could mean 1.234 or 1234"),
        ("handling", "2:30", "h:mm:ss"),
        ("handling", "about 90", "not a number"),
        ("handling", "NaN", "not a number"),
        ("handling", "#DIV/0!", "spreadsheet's error"),
        ("handling", "-5", "must not be negative"),
        ("ready", "03/04/2030 06:00", "another order"),
        ("ready", "31/02/2030", "not a date"),
        ("ready", "02:00", "add its date"),
        ("ready", "1 May 06:00", "lacks its year"),
        ("ready", "1 May 2030 06:00 CST", "UTC offset"),
        ("type", "SHFT", "DSCH, LOAD, RECV or DLVR"),
        ("container", "1.23457E+11", "format the column as text"),
        ("pinned_to", "Nord", "no crane Nord"),
    ],
)
def test_a_doubtful_cell_is_refused_once_with_its_row_and_column(title, cell, cause):
    (found,) = faults_for(f"Title\nid;bay;{title}\n\nA;1;{cell}\n")
    assert found.detail.startswith(f"Row 4, column '{title}': ")
    assert cause in found.detail
    assert found.pointer.startswith("/problem/moves/0/")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("A,1", "is a header"),
        ("id,type\nA,load", "no column for `bay`"),
        ("bay,Bay\n1,2", "two columns for `bay`"),
        ("bay,redy_at\n1,2", "close to `ready_at`"),
        ("bay,weight\n1,1,5", "more cells than the header"),
        ('id,bay\n"A,1\nB,2', "Row 2 opens a quotation mark"),
        ("id,bay\nЯщик,1".encode("cp1251"), "name its `encoding`"),
        ("id,bay\nÄÖÜß,1\n".encode() + b"\xe9,2", "Line 3 is not utf-8"),
        (b"\xd0\xcf\x11\xe0 old", "xls"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("bay" + "," * 10_000_001, "limit of 3,000,000 cells"),
        ("bay\n" + "1\n" * 100_100, "limit of 50,000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_doubtful_file_is_refused_with_the_cause(content, cause):
    (found,) = faults_for(content)
    assert cause in found.detail


def test_every_fault_is_named_at_once_in_the_order_of_the_rows():
    faults = faults_for("id,bay,handling\nA,9999,1\nB,1,x\nA,,1\n")
    assert [found.detail[:5] for found in faults if found.detail.startswith("Row")] == [
        "Row 2",
        "Row 3",
        "Row 4",
        "Row 4",
    ]


def test_a_clock_time_needs_an_origin():
    (found,) = faults_for("bay,ready\n1,06:10", LANE | {"origin": None})
    assert "`origin`" in found.detail


def test_a_code_page_is_named_or_taken_with_a_warning():
    assert moves_in("id,bay\nЯщик,1".encode("cp1251"), encoding="windows-1251")[0]["id"] == "Ящик"
    assert "'Müller'" in warnings_for("id,bay\nMüller,1".encode("cp1252"))[0]
    assert "not a known encoding" in faults_for("bay\n1", encoding="zip")[0].detail


def test_what_is_passed_over_is_said():
    terminal = LANE | {"moves": [{"id": "old", "bay": 1}]}
    columns, note, replaced = warnings_for("id,bay,Type,Move kind,Weight (kg)\nA,1,GP,LOAD,24000\nPage 1\n", terminal)
    assert "'Type', 'Weight (kg)'" in columns
    assert "Row 3" in note
    assert "replaces" in replaced


def test_a_wrong_check_digit_is_only_a_warning():
    content = "bay,Container No\n1,csqu 305438-3\n2,CSQU3054384\n"
    assert [move["id"] for move in moves_in(content)] == ["CSQU3054383", "CSQU3054384"]
    (warning,) = warnings_for(content)
    assert warning.startswith("Row 3, column 'Container No'")
    assert "gives 3" in warning


@pytest.mark.parametrize(
    ("codes", "feet"),
    [
        ("22G1;2210;2200;22GP;22OT;28U1;2EG1;20FT", 20),
        ("45G1;40';4500;42HC;4EG1;4EGP;49P0;40FT", 40),
        ("L5G1;45 ft;45HC;LEG1;L5GP;9200;9400;9500;9510;9532", 45),
    ],
)
def test_lengths_come_from_size_codes(codes, feet):
    rows = "".join(f"\nDSCH;QC1;YC1;1;1;{code}" for code in codes.split(";"))
    assert {move["length_ft"] for move in moves_in(f"type;qc;yc;quay;yard;ISO{rows}", QUAY)} == {feet}


@pytest.mark.parametrize("code", ["48FT", "24FT", "43FT", "48HC", "LOAD", "LINE", "LESS", "LONG", "9999", "M5G1"])
def test_what_only_looks_like_a_size_code_is_refused(code):
    (found,) = faults_for(f"type;qc;yc;quay;yard;Size\nDSCH;QC1;YC1;1;1;{code}", QUAY)
    assert found.detail.startswith(f"Row 2, column 'Size': '{code}' is not a length")


def test_a_code_that_could_be_two_lengths_is_refused():
    assert "could mean 45 feet" in faults_for("type;qc;yc;quay;yard;ISO\nDSCH;QC1;YC1;1;1;45GP", QUAY)[0].detail


def test_road_trucks_in_a_dispatch_list_become_yard_tasks():
    header = "id,type,qc,yc,quay_s,yard_s\n"
    problem = imported(f"{header}A,DSCH,QC1,YC1,80,90\nT,RECV,,YC1,,120\n", QUAY).request.problem
    assert [move.id for move in problem.moves] == ["A"]
    assert canonical(problem)["yard_tasks"] == [{"id": "T", "yard_crane": "YC1", "duration_s": 120}]
    assert faults_for(f"{header}T,DLVR,,YC1,,\n", QUAY)[0].detail.startswith("Row 2, column 'yard_s'")


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.text('0123456789.,:/-+ TZeEap"\x00May', max_size=24), min_size=4, max_size=4))
def test_no_cell_ends_in_anything_but_moves_or_faults(cells):
    try:
        outcome = moves_in("bay;ready;handling;after\n" + ";".join(cells))
    except InvalidInputError as refused:
        outcome = refused.faults
    assert isinstance(outcome, list)

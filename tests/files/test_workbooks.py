"""Move lists in xlsx."""

import io
from datetime import datetime, time, timedelta

from openpyxl import Workbook

from tests.files.sheets import faults_for, moves_in


def workbook(merge=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_typed_cells_are_read_from_the_sheet_that_holds_moves():
    rows = [
        ["Night shift"],
        [],
        [None, "ID", "Bay", "Ready", "Handling"],
        [None, 17, 12.0, datetime(2030, 5, 1, 6, 10), time(0, 2, 30)],
        [None, "B", "40", time(7), timedelta(seconds=90)],
    ]
    assert moves_in(workbook(Notes=[["Move", "along"]], Moves=rows)) == [
        {"id": "17", "bay": 12, "ready_at": 600, "handling_s": 150},
        {"id": "B", "bay": 40, "ready_at": 3600, "handling_s": 90},
    ]


def test_one_of_several_sheets_of_moves_must_be_named():
    content = workbook(Day=[["bay"], [1]], Night=[["bay"], [2]])
    assert "'Day', 'Night'" in faults_for(content)[0].detail
    assert "no sheet 'Dusk'" in faults_for(content, sheet="Dusk")[0].detail
    assert moves_in(content, sheet="night") == [{"id": "M1", "bay": 2}]


def test_a_value_merged_over_rows_belongs_to_each():
    content = workbook("B2:B3", Moves=[["bay", "weight"], [1, 5], [2], [3]])
    assert [move.get("weight") for move in moves_in(content)] == [5, 5, None]


def test_a_formula_that_was_never_worked_out_is_not_read_as_empty():
    assert "Cell B2 has a formula" in faults_for(workbook(Moves=[["bay", "ready"], [1, "=60*10"]]))[0].detail


def test_an_id_that_the_spreadsheet_turned_into_a_date_is_refused():
    (found,) = faults_for(workbook(Moves=[["id", "bay"], [datetime(2030, 1, 2), 1]]))
    assert found.detail.startswith("Row 2, column 'id'")

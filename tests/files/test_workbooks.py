"""Move lists in xlsx."""

import io
from contextlib import contextmanager
from datetime import datetime, time, timedelta

import pytest
import xlsxwriter
from openpyxl import Workbook

from tests.files.sheets import faults_for, moves_in, warnings_for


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


@contextmanager
def exported(content):
    """A sheet of two moves from XlsxWriter, which many programs export with. Its third column is left to the test."""
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["id", "bay", "handling"], ["A", 1], ["B", 2]]):
            sheet.write_row(number, 0, row)
        yield book, sheet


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


def test_the_zero_that_stands_for_a_formulas_result_is_refused():
    with exported(content := io.BytesIO()) as (_, sheet):
        sheet.write_column("C2", ["=3600/30", "=C2+20"])
    first, second = faults_for(content.getvalue())
    assert first.detail.startswith("Row 2, column 'handling': Cell C2 has a formula but no result")
    assert "recalculated" in second.detail


def test_a_formula_without_a_result_does_no_harm_where_it_is_not_read():
    with exported(content := io.BytesIO()) as (_, sheet):
        sheet.write_column("D1", ["Cost", "=B2*2"])
        sheet.write_row("A4", ["Total", None, "=SUM(C2:C3)"])
    assert moves_in(content.getvalue()) == [{"id": "A", "bay": 1}, {"id": "B", "bay": 2}]


def test_a_zero_among_real_results_is_read_with_a_warning():
    with exported(content := io.BytesIO()) as (_, sheet):
        sheet.write_formula("C2", "=3600/30", value=120)
        sheet.write_column("D1", ["ready", 5, "=D2-5"])
    assert [move.get("handling_s") for move in moves_in(content.getvalue())] == [120, None]
    (warning,) = warnings_for(content.getvalue())
    assert warning.startswith("Row 3 has a formula whose saved result may be out of date")


def test_results_that_were_saved_without_calculating_get_a_warning():
    with exported(content := io.BytesIO()) as (book, sheet):
        book.set_calc_mode("manual")
        sheet.write_formula("C2", "=3600/30", value=90)
    assert "may be out of date" in warnings_for(content.getvalue())[0]


def with_time(value, number_format):
    with exported(content := io.BytesIO()) as (book, sheet):
        sheet.write_datetime("C2", value, book.add_format({"num_format": number_format}))
    return content.getvalue()


@pytest.mark.parametrize("number_format", ["h:mm", "hh:mm AM/PM", 'h:mm" hrs"'])
def test_a_duration_typed_in_two_parts_is_as_unclear_as_the_same_text(number_format):
    assert faults_for(with_time(time(1, 30), number_format)) == faults_for("id,bay,handling\nA,1,1:30")


@pytest.mark.parametrize(("value", "number_format"), [(time(0, 2), "h:mm:ss"), (time(0, 2), "mm:ss")])
def test_a_duration_that_shows_its_seconds_is_clear(value, number_format):
    assert moves_in(with_time(value, number_format))[0]["handling_s"] == 120


def test_rows_that_are_hidden_or_struck_through_are_read_with_a_warning():
    with exported(content := io.BytesIO()) as (book, sheet):
        sheet.set_row(1, options={"hidden": True})
        sheet.set_row(8, options={"hidden": True})
        sheet.write("A3", "B", book.add_format({"font_strikeout": True}))
    assert len(moves_in(content.getvalue())) == 2
    assert [warning.split(",")[0] for warning in warnings_for(content.getvalue())] == [
        "Row 2 is hidden",
        "Row 3 is struck through",
    ]


def test_an_id_that_the_spreadsheet_turned_into_a_date_is_refused():
    (found,) = faults_for(workbook(Moves=[["id", "bay"], [datetime(2030, 1, 2), 1]]))
    assert found.detail.startswith("Row 2, column 'id'")

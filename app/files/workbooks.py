"""The cells of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import time
from itertools import islice
from typing import Any

from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries

from app.files.columns import HEADER_WITHIN_ROWS, Vocabulary
from app.files.formulas import RECALCULATE, find_formulas
from app.files.numbers import TwoPartTime
from app.files.settings import UnreadableFileError
from app.files.tables import MOST_COLUMNS, Row, Table, Uncalculated, tidy

_UNPACKED_MB = 100
_MOST_SHEETS = 100
_MOST_MERGED_CELLS = 1_000_000
_MERGED_RANGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\s(?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d+)"')
# The parts of a number format that show no digits: text, an escaped character, a colour or a locale.
_DECORATION = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')


def read_workbook(content: bytes, vocabulary: Vocabulary, sheet_name: str | None) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            return _read(archive, content, vocabulary, sheet_name)
    except UnreadableFileError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part leads it into
        raise UnreadableFileError("The file is not an xlsx workbook, or it is damaged. Save it again.") from error


def _read(archive: zipfile.ZipFile, content: bytes, vocabulary: Vocabulary, sheet_name: str | None) -> Table:
    if sum(part.file_size for part in archive.infolist()) > _UNPACKED_MB * 2**20:
        raise UnreadableFileError(f"The workbook unpacks to more than the limit of {_UNPACKED_MB} MB.")
    reader: Any = ExcelReader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    reader.read()
    sheets = reader.wb.worksheets
    sheet = _named(sheets, sheet_name) if sheet_name else _with_moves(sheets[:_MOST_SHEETS], vocabulary)
    # Only openpyxl's streaming mode is quick and safe on large files, and it shows no formulas, merges or hidden rows.
    source = archive.read(sheet._worksheet_path)
    formulas = find_formulas(source, archive.read(reader.parser.workbook_part_name))
    struck: set[int] = set()
    rows = tidy(_rows_as_shown(sheet, formulas.uncalculated, struck))
    _fill_merged(rows, source, below=vocabulary.header_row(rows)[1] + 1)
    doubts = {
        "is hidden, but is read. Delete it if it is not to be planned": set(map(int, _HIDDEN_ROW.findall(source))),
        "is struck through, but is read. Delete it if it is not to be planned": struck,
        f"has a formula whose saved result may be out of date. {RECALCULATE}": formulas.doubtful_rows,
    }
    return Table(rows, doubts=doubts)


def _rows(sheet: Any, values_only: bool = True) -> Iterator[Row]:
    sheet.reset_dimensions()  # some exporters state a wrong size
    return sheet.iter_rows(values_only=values_only)


def _rows_as_shown(sheet: Any, uncalculated: set[str], struck: set[int]) -> Iterator[Row]:
    """Adds the rows that are struck through to `struck`."""
    for number, row in enumerate(_rows(sheet, values_only=False), 1):
        cells = row[:MOST_COLUMNS]
        first = next((cell for cell in cells if cell.value is not None), None)
        if first and _is_struck(first):
            struck.add(number)
        yield [_value(cell, uncalculated) for cell in cells]


def _is_struck(cell: Any) -> bool:
    with suppress(IndexError):  # some exporters write no styles
        return bool(cell.font.strike)
    return False


def _value(cell: Any, uncalculated: set[str]) -> Any:
    if uncalculated and cell is not EMPTY_CELL and cell.coordinate in uncalculated:
        return Uncalculated(cell.coordinate)
    value = cell.value
    if isinstance(value, time) and not value.second and "s" not in _DECORATION.sub("", cell.number_format).lower():
        return TwoPartTime(value.hour, value.minute)
    return value


def _named(sheets: list[Any], name: str) -> Any:
    for sheet in sheets:
        if sheet.title.strip().casefold() == name.strip().casefold():
            return sheet
    raise UnreadableFileError(f"The workbook has no sheet {name[:40]!r}. It has {_titles(sheets)}.")


def _with_moves(sheets: list[Any], vocabulary: Vocabulary) -> Any:
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    tops = [tidy(islice(_rows(sheet), HEADER_WITHIN_ROWS)) for sheet in shown]
    fitting = [sheet for sheet, top in zip(shown, tops, strict=True) if vocabulary.fits(top)]
    if len(fitting) > 1:
        raise UnreadableFileError(f"Several sheets hold moves: {_titles(fitting)}. Name the `sheet` to read.")
    return fitting[0] if fitting else max(zip(shown, tops, strict=True), key=lambda s: vocabulary.header_row(s[1]))[0]


def _titles(sheets: list[Any]) -> str:
    return ", ".join(repr(sheet.title) for sheet in sheets[:_MOST_SHEETS])


def _fill_merged(rows: list[Row], source: bytes, below: int) -> None:
    """A value merged down over several moves, such as their crane, belongs to each of them."""
    left = _MOST_MERGED_CELLS
    for merged in _MERGED_RANGE.finditer(source):
        column, top, _, bottom = (bound or 0 for bound in range_boundaries(merged[1].decode()))
        if not below < top <= len(rows) or column > min(len(rows[top - 1]), MOST_COLUMNS):
            continue
        for index in range(top, min(bottom, len(rows))):
            if (left := left - 1) < 0:
                raise UnreadableFileError(f"The sheet has more than the limit of {_MOST_MERGED_CELLS:,} merged cells.")
            if rows[index]:
                cells = [*rows[index], *[""] * (column - len(rows[index]))]
                cells[column - 1] = rows[top - 1][column - 1]
                rows[index] = cells

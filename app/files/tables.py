"""The cells of a CSV file, or of the right sheet of a workbook."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from app.domain import limits
from app.files.columns import HEADER_WITHIN_ROWS, Vocabulary
from app.files.settings import UnreadableFileError

MOST_COLUMNS = 200
_MOST_FILLED_ROWS = 2 * limits.MOVES + HEADER_WITHIN_ROWS  # moves and yard tasks
_MOST_CELLS = 3_000_000
_TOO_MANY_CELLS = f"The file has more than the limit of {_MOST_CELLS:,} cells."
_MOST_ROWS = 1_048_576  # as in a spreadsheet
_SEPARATORS = ",;\t|"
_LAST_LINE = "\ufffe"
_UNSEEN = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\x1a]")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([^']+)'?""")

Row = Sequence[Any]


@dataclass(frozen=True)
class Uncalculated:
    """Stands in a cell for the result that its formula lacks."""

    reference: str

    def __str__(self) -> str:
        return f"the formula in {self.reference}"


@dataclass
class Table:
    # An empty cell is "", and an empty row has no cells.
    rows: list[Row]
    # None for a workbook.
    separator: str | None = None
    # What the values do not show, as the rest of a sentence about a row, and the rows of which it is true.
    doubts: dict[str, set[int]] = field(default_factory=dict)


def read_csv(text: str, vocabulary: Vocabulary) -> Table:
    def known_titles(separator: str) -> int:
        try:
            return vocabulary.header_row(tidy(islice(_records(text, separator), HEADER_WITHIN_ROWS)))[0]
        except UnreadableFileError:
            return 0

    if max(map(text.count, _SEPARATORS)) > limits.JSON_VALUES:
        raise UnreadableFileError(_TOO_MANY_CELLS)
    separator = max(_SEPARATORS, key=known_titles)
    return Table(tidy(_records(text, separator)), separator)


def tidy(rows: Iterable[Row]) -> list[Row]:
    """Rows without padding, and within the limits."""
    kept: list[Row] = []
    filled = seen = 0
    for row in rows:
        row = row[:MOST_COLUMNS]
        cells = [] if row.count("") + row.count(None) == len(row) else [_tidy_cell(cell) for cell in row]
        if (seen := seen + len(cells)) > _MOST_CELLS:
            raise UnreadableFileError(_TOO_MANY_CELLS)
        while cells and cells[-1] == "":
            cells.pop()
        kept.append(cells)
        filled += bool(cells)
        if filled > _MOST_FILLED_ROWS or len(kept) > _MOST_ROWS:
            raise UnreadableFileError(f"The file has more rows than the limit of {limits.MOVES:,} moves allows.")
    return kept


def _tidy_cell(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    text = _UNSEEN.sub("", cell).strip()
    guarded = _KEPT_AS_TEXT.fullmatch(text)
    return (guarded[1] or guarded[2] or "") if guarded else text


def _records(text: str, separator: str) -> Iterator[list[str]]:
    # The csv module lets an open quote swallow the rest of the file. The added last line shows whether one has.
    lines = io.StringIO(re.sub(r"\r+\n?", "\n", text) + "\n" + _LAST_LINE)
    row = 0
    try:
        for record in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            if record == [_LAST_LINE]:
                return
            row += 1
            yield record
    except csv.Error:
        row += 1
    raise UnreadableFileError(f"Row {row} opens a quotation mark and never closes it, or is not CSV.")

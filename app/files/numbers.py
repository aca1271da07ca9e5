"""Numbers and durations as spreadsheets write them. Each reader raises ValueError with the rest of a sentence."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import time, timedelta
from typing import Any

from app.domain.fields import read_number
from app.files.settings import DecimalMark

_LONGEST = 40
_GAPS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_WRITTEN: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII),
    "comma": re.compile(r"[+-]?(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d+)?", re.ASCII),
}
_ELAPSED = re.compile(r"(\d{1,5}):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)", re.ASCII)
_WITH_UNIT = re.compile(r"(.*\d)\s?(s|secs?|seconds?|mins?|minutes?)", re.IGNORECASE)


class TwoPartTime(time):
    """A workbook's time that is shown as 1:30. Whoever typed that may have meant minutes and seconds."""

    def __str__(self) -> str:
        return f"{self.hour}:{self.minute:02}"


def decimal_mark_in(cells: Iterable[Any]) -> DecimalMark | None:
    """The decimal mark that the cells show, if all that show one agree."""
    readings = (_readings(cell) for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    marks = {mark for reading in readings if len(reading) == 1 for mark in reading}
    return marks.pop() if len(marks) == 1 else None


def is_number(cell: Any) -> bool:
    return type(cell) in (int, float) or (isinstance(cell, str) and bool(_readings(cell)))


class Numbers:
    """Reads the numbers of one file."""

    def __init__(self, mark: DecimalMark | None, separator: str | None) -> None:
        self._mark = mark
        self._separator = separator

    def number(self, cell: Any) -> int | float:
        if not isinstance(cell, str):
            return read_number(cell)
        if not (readings := _readings(cell)):
            raise ValueError("is not a number")
        if len(set(readings.values())) == 1:
            return read_number(readings.popitem()[1])
        # Programs that put commas between cells write a decimal point.
        if mark := self._mark or ("point" if self._separator == "," and "." in cell else None):
            return read_number(readings[mark])
        low, high = sorted(readings.values(), key=abs)
        raise ValueError(f"could mean {low:g} or {high:g}; say whether the `decimal` mark is a point or a comma")

    def whole(self, cell: Any) -> int | float:
        """A count, where 1.234 can only be a thousand and more."""
        whole = {v for v in _readings(cell).values() if v.is_integer()} if isinstance(cell, str) else set()
        return int(whole.pop()) if len(whole) == 1 else self.number(cell)

    def seconds(self, cell: Any, unit_s: int | None = None) -> int | float:
        if isinstance(cell, timedelta):
            return cell.total_seconds()
        if isinstance(cell, time):
            cell = str(cell)
        if isinstance(cell, str) and len(cell) <= _LONGEST:
            if elapsed := _ELAPSED.fullmatch(cell):
                return int(elapsed[1]) * 3600 + int(elapsed[2]) * 60 + float(elapsed[3].replace(",", "."))
            if re.fullmatch(r"\d+:\d\d", cell):
                raise ValueError("could mean minutes and seconds, or hours and minutes; write it as h:mm:ss")
            if named := _WITH_UNIT.fullmatch(cell):
                cell = named[1]
                unit_s = 60 if named[2].lower().startswith("m") else 1
        return self.number(cell) * (unit_s or 1)


def _readings(text: str) -> dict[DecimalMark, float]:
    if len(text) > _LONGEST:
        return {}
    text = _GAPS.sub("", unicodedata.normalize("NFKC", text)).replace("\u2212", "-")
    plain = {"point": text.replace(",", ""), "comma": text.replace(".", "").replace(",", ".")}
    return {mark: float(plain[mark]) for mark, written in _WRITTEN.items() if written.fullmatch(text)}

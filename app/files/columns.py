"""Finds the header of a move list, and the field that each column holds."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, NamedTuple

from app.domain.dispatch.problem import Move
from app.domain.yard.problem import LaneMove
from app.files.settings import UnreadableFileError
from app.files.words import NO_VALUE

HEADER_WITHIN_ROWS = 50
TIMES_ADVICE = "The terminal's `default_times` can give the times that moves lack."

_MODELS: dict[str, type[Move | LaneMove]] = {"dispatch": Move, "yard": LaneMove}
# Of two columns for one field, the one named earlier is read. Beside "Move kind", "Type" is the container's.
_NAMES = {
    "id": "move id, id, move no, move number, move",
    "type": "move type, move kind, type, kind, operation",
    "quay_crane": "quay crane, quay crane id, qc, qc id, sts, sts crane, pow, point of work",
    "yard_crane": "yard crane, yard crane id, yc, yc id, asc, rmg, rtg",
    "quay_s": "quay s, quay time, quay, qc time",
    "yard_s": "yard s, yard time, yard, yc time",
    "handling_s": "handling s, handling time, handling, duration",
    "vessel": "vessel, vessel id, vessel name, ship",
    "sequence": "sequence, seq, sequence no, sequence number, seq no",
    "ready_at": "ready at, ready, ready time, arrival, arrival time, eta",
    "due_at": "due at, due, due time, deadline",
    "length_ft": "length ft, length, size, iso, iso code, iso type, type iso, size type, iso size type, size type code",
    "container": "container, container no, container nr, container number, container id, cntr, cntr no, unit nbr",
    "bay": "bay, bay no, bay number",
    "lane": "lane, lane id, yard lane, yard block, block, block id",
    "yard_location": "yard location, stack location",
    "other_stacks": "other stacks, alternative stacks",
    "twin_with": "twin with, twin move, twin id, twin container",
}
# A vessel has bays too, so a dispatch list that has both must be read for the yard's.
_NAMES_IN_DISPATCH = _NAMES | {"bay": f"yard bay, stack bay, {_NAMES['bay']}"}
_SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
}
_UNITS_OF_MASS = ("kg", "kgs", "t", "mt", "tons", "tonnes", "lb", "lbs")
_STACK_FIELDS = ("yard_crane", "lane", "bay")
_LIKENESS_OF_A_TYPO = 0.86


class Column(NamedTuple):
    place: int
    title: str
    field: str
    # Seconds in the unit that the title names, if it names one.
    unit_s: int | None
    rank: int


@dataclass
class Header:
    row: int
    last_row: int
    cells: Sequence[Any]
    columns: dict[str, Column] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        return max(place for place, cell in enumerate(self.cells, 1) if cell != "")


class Vocabulary:
    """The column titles that a kind of move list may have."""

    def __init__(self, kind: str, has_default_times: bool = False, in_lanes: Sequence[bool] = ()) -> None:
        """`in_lanes` holds, for each yard crane of a dispatch terminal, whether it works in a lane."""
        fields = [name for name in _MODELS[kind].model_fields if name != "metadata"]
        names = _NAMES
        self._required = ["bay"]
        self._has_yard_cranes = bool(in_lanes)
        if kind == "dispatch":
            names = _NAMES_IN_DISPATCH
            self._required = _dispatch_columns(in_lanes)
            # Without lanes, a column of bays or blocks is none of ours.
            fields = [name for name in fields if any(in_lanes) or name not in ("lane", "bay")]
        if has_default_times:
            self._required = [name for name in self._required if not name.endswith("_s")]
        self._titles = {
            _squeezed(title): (name, rank)
            for name in fields
            for rank, title in enumerate(names.get(name, name).split(","))
        }

    def header_row(self, rows: Sequence[Sequence[Any]]) -> tuple[int, int]:
        """The number of known titles in the row that has most, and that row's index."""
        counts = [len(self._fields(row)) for row in rows[:HEADER_WITHIN_ROWS]] or [0]
        return max(counts), counts.index(max(counts))

    def fits(self, rows: Sequence[Sequence[Any]]) -> bool:
        return any(not self._missing(self._fields(row)) for row in rows[:HEADER_WITHIN_ROWS])

    def read_header(self, rows: Sequence[Sequence[Any]]) -> Header:
        if not any(rows):
            raise UnreadableFileError("The file is empty. It needs a header, and then a row for each move.")
        known, index = self.header_row(rows)
        if not known:
            needs = _listed(self._required)
            raise UnreadableFileError(
                f"None of the first {HEADER_WITHIN_ROWS} rows is a header. It needs the columns {needs}."
            )
        header = Header(index + 1, index + 1, rows[index])
        for column in sorted(self._columns(header.cells), key=lambda column: column.rank):
            first = header.columns.setdefault(column.field, column)
            if first is not column and first.rank == column.rank:
                raise UnreadableFileError(
                    f"Row {header.row} has two columns for `{column.field}`: {first.title!r} and {column.title!r}."
                )
        if self._has_yard_cranes and not _has_own_stacking(header, rows[index + 1 :]):
            header.columns.pop("yard_location", None)
        read = {column.place for column in header.columns.values()}
        header.unread = [str(cell)[:60] for place, cell in enumerate(header.cells) if cell != "" and place not in read]
        self._refuse_typos(header)
        _take_units(header, rows[index + 1] if index + 1 < len(rows) else [])
        if missing := self._missing(header.columns.keys()):
            advice = f" {TIMES_ADVICE}" if any(name.endswith("_s") for name in missing) else ""
            if "yard_crane" in missing and not self._has_yard_cranes:
                advice += " Where vehicles stack for themselves, `yard_location` takes the place of `yard_crane`."
            raise UnreadableFileError(
                f"The header in row {header.row} has no column for {_listed(missing)}. "
                f"It needs {_listed(self._required)}.{advice}"
            )
        return header

    def _missing(self, fields: Collection[str]) -> list[str]:
        replaced = _STACK_FIELDS if "yard_location" in fields else ()
        return [name for name in self._required if name not in fields and name not in replaced]

    def _fields(self, cells: Sequence[Any]) -> set[str]:
        return {column.field for column in self._columns(cells)}

    def _columns(self, cells: Sequence[Any]) -> list[Column]:
        found = (self._column(place, cell) for place, cell in enumerate(cells) if cell and isinstance(cell, str))
        return [column for column in found if column]

    def _column(self, place: int, title: str) -> Column | None:
        words = _words(title)
        if known := self._titles.get("".join(words)):
            return Column(place, title, known[0], None, known[1])
        if len(words) < 2 or not (known := self._titles.get("".join(words[:-1]))):
            return None
        name, rank = known
        if name.endswith(("_s", "_at")) and words[-1] in _SECONDS_PER_UNIT:
            return Column(place, title, name, _SECONDS_PER_UNIT[words[-1]], rank)
        return Column(place, title, name, None, rank) if name == "length_ft" and words[-1] in ("ft", "feet") else None

    def _refuse_typos(self, header: Header) -> None:
        """To pass over a misspelt `ready_at` would give a schedule that looks right and is not."""
        absent = {
            title: name for title, (name, _) in self._titles.items() if name not in {*header.columns, "yard_location"}
        }
        for title in header.unread:
            if _squeezed(title).removeprefix("weight") in _UNITS_OF_MASS and len(_words(title)) > 1:
                continue
            for near in get_close_matches(_squeezed(title), absent, n=1, cutoff=_LIKENESS_OF_A_TYPO):
                raise UnreadableFileError(
                    f"Row {header.row}: the column {title!r} is not known, but is close to `{absent[near]}`. "
                    "Give it that name if it is meant, and a different one if not."
                )


def _dispatch_columns(in_lanes: Sequence[bool]) -> list[str]:
    """Where only some cranes are in lanes, either way to name a stack may be all that a list uses."""
    stack = ["yard_crane"] if not any(in_lanes) else ["lane", "bay"] if all(in_lanes) else []
    return ["type", "quay_crane", *stack, "quay_s", "yard_s"]


def _has_own_stacking(header: Header, rows: Sequence[Sequence[Any]]) -> bool:
    """Whether a row gives a yard location in place of a crane. Beside one, it is the TOS's name for a position."""
    if (location := header.columns.get("yard_location")) is None:
        return False
    others = [header.columns[name].place for name in _STACK_FIELDS[:2] if name in header.columns]

    def is_filled(row: Sequence[Any], place: int) -> bool:
        return place < len(row) and str(row[place]).lower() not in ("", *NO_VALUE)

    return not others or any(
        is_filled(row, location.place) and not any(is_filled(row, p) for p in others) for row in rows
    )


def _take_units(header: Header, below: Sequence[Any]) -> None:
    """Some headers have a second row, with the units."""
    units = [_squeezed(str(cell)) for cell in below]
    if any(units) and all(unit in ("", "ft", "kwh", *_UNITS_OF_MASS, *_SECONDS_PER_UNIT) for unit in units):
        header.last_row += 1
        for name, column in header.columns.items():
            if column.place < len(units) and units[column.place] in _SECONDS_PER_UNIT:
                header.columns[name] = column._replace(unit_s=_SECONDS_PER_UNIT[units[column.place]])
        weight = header.columns.get("weight")
        if weight and weight.place < len(units) and units[weight.place] in _UNITS_OF_MASS:
            header.unread.append(header.columns.pop("weight").title)


def _listed(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", title[:100]).casefold())


def _squeezed(title: str) -> str:
    return "".join(_words(title))

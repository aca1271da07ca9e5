"""Turns the rows of a move list into the moves of a problem."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from app.domain.errors import Fault, fault
from app.files.cells import RowReader
from app.files.columns import Column, Header
from app.files.default_times import DefaultTimes
from app.files.settings import SheetSettings
from app.files.tables import Row, Table
from app.files.words import Names, read_container

_FOOTER = re.compile(r"(grand |sub-?)?totals?:?|sum:?", re.IGNORECASE)
# In a dispatch list, a road truck is work for the yard crane alone.
_TASK_FIELDS = {
    "id": "id",
    "yard_crane": "yard_crane",
    "lane": "lane",
    "bay": "bay",
    "yard_s": "duration_s",
    "ready_at": "ready_at",
    "due_at": "due_at",
}
_ROWS_NAMED = 10


class Value(NamedTuple):
    """A cell that has been read."""

    row: int
    cell: Any
    read: Any
    # The move or yard task that it is part of, and its place in the problem.
    entry: dict[str, Any]
    path: tuple[str, int, str]


@dataclass
class MoveList:
    header: Header
    # By the list of the problem that they join, `moves` or `yard_tasks`: the entries, and the row of each.
    entries: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: {"moves": [], "yard_tasks": []})
    rows: dict[str, list[int]] = field(default_factory=lambda: {"moves": [], "yard_tasks": []})
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    # By the row's number: its cells, and the fields that were read from them.
    sources: dict[int, tuple[Row, dict[str, Any]]] = field(default_factory=dict)

    def values(self, column: Column) -> list[Value]:
        """In the order of the rows."""
        values = []
        for part, rows in self.rows.items():
            name = _TASK_FIELDS.get(column.field) if part == "yard_tasks" else column.field
            for index, row in enumerate(rows):
                cells, entry = self.sources[row]
                if name and column.field in entry:
                    values.append(Value(row, cells[column.place], entry[column.field], entry, (part, index, name)))
        return sorted(values, key=lambda value: value.row)

    def foreign_text(self) -> Iterator[tuple[int, str]]:
        """Each value that has more than ASCII in it, with its row."""
        for part, entries in self.entries.items():
            for row, entry in zip(self.rows[part], entries, strict=True):
                yield from ((row, str(value)) for value in entry.values() if not str(value).isascii())

    def placed(self, found: Fault) -> Fault:
        """A fault of the problem, with its row and column where it lies in this list."""
        _, part, index, name, *_ = [*found.pointer.split("/"), "", "", ""]
        if not index.isdigit() or int(index) >= len(rows := self.rows.get(part, [])):
            return found
        column = self.header.columns.get("yard_s" if name == "duration_s" else name)
        place = f"Row {rows[int(index)]}" + (f", column {column.title!r}" if column else "")
        return Fault(pointer=found.pointer, detail=f"{place}: {found.detail}")


def read_moves(
    table: Table, header: Header, terminal: dict[str, Any], settings: SheetSettings, times: DefaultTimes | None = None
) -> MoveList:
    moves = MoveList(header)
    if header.unread:
        titles = ", ".join(map(repr, header.unread))
        moves.warnings.append(fault(f"Row {header.row}: these columns are not read: {titles}.", "moves"))
    rows = list(_rows_with_moves(table, moves))
    moves.warnings += _warnings_about(rows, table, header)
    reader = RowReader(header, [row for _, row in rows], table.separator, terminal, settings)
    for count, (number, row) in enumerate(rows, 1):
        entry, complaints = reader.read(row)
        moves.sources[number] = (row, entry)
        if times:
            entry = times.filled(entry)
        if "id" not in header.columns:
            entry = {"id": entry.get("container", f"M{count}")} | entry
        part = "moves"
        if terminal["kind"] == "dispatch" and entry.get("type") in ("receive", "deliver"):
            part = "yard_tasks"
            entry = _as_task(entry)
            complaints = _as_task(complaints)
        index = len(moves.rows[part])
        moves.entries[part].append(entry)
        moves.rows[part].append(number)
        moves.faults += (fault(detail, part, index, name) for name, detail in complaints.items())
        if table.separator and len(row) > header.width:
            advice = f"Put a value that holds {table.separator!r} in quotation marks."
            moves.faults.append(fault(f"It has more cells than the header. {advice}", part, index))
    if "twin_with" in header.columns:
        _name_twins(moves.entries["moves"])
    if reader.assumed_utc:
        detail = "Times without an offset are read as UTC, like the `origin`. If they are local, name the `time_zone`."
        moves.warnings.append(fault(detail, "moves"))
    return moves


def also_in(rows: list[int]) -> str:
    """A sentence to follow a warning about an earlier row."""
    if not rows:
        return ""
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return f" The same holds in {'rows' if rows[1:] else 'row'} {', '.join(map(str, rows[:_ROWS_NAMED]))}{more}."


def _warnings_about(rows: list[tuple[int, Row]], table: Table, header: Header) -> Iterator[Fault]:
    if not rows:
        yield fault(f"There are no moves below the header in row {header.row}.", "moves")
    for doubt, numbers in table.doubts.items():
        if found := [number for number, _ in rows if number in numbers]:
            yield fault(f"Row {found[0]} {doubt}.{also_in(found[1:])}", "moves")
    # A first column without a title is usually a count of the rows.
    titled = {0} | {place for place, title in enumerate(header.cells) if title != ""}
    for number, row in rows:
        for place in (place for place, cell in enumerate(row) if cell != "" and place not in titled):
            titled.add(place)
            detail = f"Row {number}, column {place + 1}: {str(row[place])[:60]!r} has no title, so it is not read."
            yield fault(detail, "moves")


def _name_twins(moves: list[dict[str, Any]]) -> None:
    """A TOS may name a twin by its container number, and a spreadsheet may have changed the spelling of an id."""
    ids = Names(move["id"] for move in moves if "id" in move)
    by_container = {(move.get("container"), move.get("type")): move["id"] for move in moves if "id" in move}
    for move in moves:
        if (name := move.get("twin_with")) is not None:
            boxed = by_container.get((read_container(name), move.get("type")), name)
            move["twin_with"] = ids.read(name) if name in ids else boxed


def _as_task(move: dict[str, Any]) -> dict[str, Any]:
    return {_TASK_FIELDS[name]: value for name, value in move.items() if name in _TASK_FIELDS}


def _rows_with_moves(table: Table, moves: MoveList) -> Iterator[tuple[int, Row]]:
    """All but rules, repeated headers, comments, totals and the remarks below the last move."""
    header = moves.header
    body = [
        (number, row, filled)
        for number, row in enumerate(table.rows[header.last_row :], header.last_row + 1)
        if (filled := [str(cell) for cell in row if str(cell).strip("-=_+`")]) and row != header.cells
    ]
    last = max((number for number, _, filled in body if filled[1:] and not _FOOTER.fullmatch(filled[0])), default=0)
    for number, row, (first, *others) in body:
        remark = not others and (first.startswith("#") or (number > last and " " in first))
        if remark or _FOOTER.fullmatch(first):
            moves.warnings.append(fault(f"Row {number} is read as a note, not a move: {first[:60]!r}.", "moves"))
        else:
            yield number, row

"""Turns the rows of a move list into the moves of a problem."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from app.domain.errors import Fault, fault
from app.domain.fields import read_timestamp
from app.files.columns import Column, Header
from app.files.instants import Instants
from app.files.numbers import Numbers, decimal_mark_in
from app.files.settings import SheetSettings, UnreadableFileError
from app.files.tables import Row, Table
from app.files.words import Names, read_container, read_length_ft, read_move_type, read_name

_EQUIPMENT_LISTS = ("quay_cranes", "yard_cranes", "vehicles", "cranes", "vessels")
_EQUIPMENT_FIELDS = ("quay_crane", "yard_crane", "on_vehicle", "pinned_to", "vessel")
_COUNTS = ("bay", "sequence")
_NO_VALUE = ("", "-", "\u2013", "\u2014", "n/a", "null", "none", "nan")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#+)")
_FOOTER = re.compile(r"(grand |sub-?)?totals?:?|sum:?", re.IGNORECASE)
# In a dispatch list, a road truck is work for the yard crane alone.
_TASK_FIELDS = {
    "id": "id",
    "yard_crane": "yard_crane",
    "yard_s": "duration_s",
    "ready_at": "ready_at",
    "due_at": "due_at",
}


@dataclass
class MoveList:
    header: Header
    # By the list of the problem that they join, `moves` or `yard_tasks`: the entries, and the row of each.
    entries: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: {"moves": [], "yard_tasks": []})
    rows: dict[str, list[int]] = field(default_factory=lambda: {"moves": [], "yard_tasks": []})
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)

    def placed(self, found: Fault) -> Fault:
        """A fault of the problem, with its row and column where it lies in this list."""
        _, part, index, name, *_ = [*found.pointer.split("/"), "", "", ""]
        if not index.isdigit() or int(index) >= len(rows := self.rows.get(part, [])):
            return found
        column = self.header.columns.get("yard_s" if name == "duration_s" else name)
        place = f"Row {rows[int(index)]}" + (f", column {column.title!r}" if column else "")
        return Fault(pointer=found.pointer, detail=f"{place}: {found.detail}")


def equipment_names(terminal: dict[str, Any]) -> list[str]:
    """The ids in a terminal that is not yet known to be valid."""
    lists = (terminal.get(name) for name in _EQUIPMENT_LISTS)
    items = [item for found in lists if isinstance(found, list) for item in found if isinstance(item, dict)]
    return [str(item[key]) for item in items for key in ("id", "vessel") if isinstance(item.get(key), str | int)]


def read_moves(table: Table, header: Header, terminal: dict[str, Any], settings: SheetSettings) -> MoveList:
    moves = MoveList(header)
    if header.unread:
        titles = ", ".join(map(repr, header.unread))
        moves.warnings.append(fault(f"Row {header.row}: these columns are not read: {titles}.", "moves"))
    rows = list(_rows_with_moves(table, moves))
    readers = _readers(table, header, [row for _, row in rows], terminal, settings)
    for count, (number, row) in enumerate(rows, 1):
        entry, complaints = _read_row(row, header, readers)
        if "id" not in header.columns:
            entry = {"id": entry.get("container", f"M{count}")} | entry
        part = "moves"
        if terminal["kind"] == "dispatch" and entry.get("type") in ("receive", "deliver"):
            part, entry, complaints = "yard_tasks", _as_task(entry), _as_task(complaints)
        index = len(moves.rows[part])
        moves.entries[part].append(entry)
        moves.rows[part].append(number)
        moves.faults += (fault(detail, part, index, name) for name, detail in complaints.items())
        if table.separator and len(row) > header.width:
            advice = f"Put a value that holds {table.separator!r} in quotation marks."
            moves.faults.append(fault(f"It has more cells than the header. {advice}", part, index))
    return moves


def _as_task(move: dict[str, Any]) -> dict[str, Any]:
    return {_TASK_FIELDS[name]: value for name, value in move.items() if name in _TASK_FIELDS}


def _rows_with_moves(table: Table, moves: MoveList) -> Iterator[tuple[int, Row]]:
    header = moves.header
    last = max((number for number, row in enumerate(table.rows, 1) if sum(cell != "" for cell in row) > 1), default=0)
    for number, row in enumerate(table.rows[header.row :], header.row + 1):
        filled = [str(cell) for cell in row if cell != ""]
        if row == header.cells or all(set(cell) <= set("-=_+") for cell in filled):
            continue
        remark = len(filled) == 1 and (number > last or filled[0].startswith("#")) and not filled[0].isalnum()
        if remark or _FOOTER.fullmatch(filled[0]):
            moves.warnings.append(fault(f"Row {number} is read as a note, not a move: {filled[0][:60]!r}.", "moves"))
        else:
            yield number, row


def _read_row(
    row: Row, header: Header, readers: dict[str, Callable[[Any], Any]]
) -> tuple[dict[str, Any], dict[str, str]]:
    entry, complaints = {}, {}
    for name, read in readers.items():
        cell = _cell(row, header.columns[name])
        if cell == "" or (name != "id" and isinstance(cell, str) and cell.lower() in _NO_VALUE):
            continue
        try:
            if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
                raise ValueError("is a spreadsheet's error, not a value")
            entry[name] = read(cell)
        except ValueError as error:
            complaints[name] = f"{str(cell)[:60]!r} {error}."
        except OverflowError:
            complaints[name] = f"{str(cell)[:60]!r} is far out of range."
    return entry, complaints


def _cell(row: Row, column: Column) -> Any:
    return row[column.place] if column.place < len(row) else ""


def _readers(
    table: Table, header: Header, rows: list[Row], terminal: dict[str, Any], settings: SheetSettings
) -> dict[str, Callable[[Any], Any]]:
    measured = [c for c in header.columns.values() if c.field.endswith(("_s", "_at")) or c.field == "weight"]
    mark = settings.decimal or decimal_mark_in(_cell(row, column) for column in measured for row in rows)
    numbers, names = Numbers(mark, table.separator), Names(equipment_names(terminal))
    origin, zone = _origin(terminal), _zone(settings.time_zone)

    def reader(column: Column) -> Callable[[Any], Any]:
        if column.field.endswith("_at"):
            return Instants([_cell(row, column) for row in rows], origin, zone, numbers, column.unit_s).seconds
        if column.field.endswith("_s"):
            return lambda cell: numbers.seconds(cell, column.unit_s)
        return by_field.get(column.field, read_name)

    by_field: dict[str, Callable[[Any], Any]] = {
        "type": read_move_type,
        "length_ft": read_length_ft,
        "container": read_container,
        "weight": numbers.number,
        "after": lambda cell: re.split(r"\s*[,;|]\s*", read_name(cell)),
        **dict.fromkeys(_COUNTS, numbers.whole),
        **dict.fromkeys(_EQUIPMENT_FIELDS, names.read),
    }
    return {name: reader(column) for name, column in header.columns.items()}


def _origin(terminal: dict[str, Any]) -> datetime | None:
    with suppress(ValueError):
        return read_timestamp(terminal.get("origin"))
    return None


def _zone(name: str | None) -> tzinfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        raise UnreadableFileError(f"{str(name)[:40]!r} is not a time zone. An example is Europe/Amsterdam.") from None

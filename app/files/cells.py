"""Reads a row's cells, each as its column needs."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from app.domain.fields import read_timestamp
from app.files.columns import Column, Header
from app.files.formulas import RECALCULATE
from app.files.instants import Instants
from app.files.numbers import Numbers, decimal_mark_in
from app.files.settings import SheetSettings, UnreadableFileError
from app.files.stacks import Stacks, read_slot
from app.files.tables import Row, Uncalculated
from app.files.words import NO_VALUE, Names, read_container, read_length_ft, read_move_type, read_name

_EQUIPMENT_LISTS = ("quay_cranes", "yard_cranes", "vehicles", "cranes", "vessels", "lanes")
_EQUIPMENT_FIELDS = ("quay_crane", "yard_crane", "on_vehicle", "pinned_to", "vessel", "lane")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#+)")


def equipment_names(terminal: dict[str, Any]) -> list[str]:
    """The ids in a terminal that is not yet known to be valid."""
    lists = (terminal.get(name) for name in _EQUIPMENT_LISTS)
    items = [item for found in lists if isinstance(found, list) for item in found if isinstance(item, dict)]
    return [str(item[key]) for item in items for key in ("id", "vessel") if isinstance(item.get(key), str | int)]


class RowReader:
    """It sees all rows first, since one cell can settle how the others are written."""

    def __init__(
        self, header: Header, rows: list[Row], separator: str | None, terminal: dict[str, Any], settings: SheetSettings
    ) -> None:
        self._columns = columns = list(header.columns.values())
        measured = [column for column in columns if column.field.endswith(("_s", "_at", "_kwh", "weight"))]
        mark = settings.decimal or decimal_mark_in(_cell(row, column) for column in measured for row in rows)
        self._numbers = Numbers(mark, separator)
        self._names = Names(equipment_names(terminal))
        self._stacks = Stacks(terminal)
        origin = _origin(terminal)
        zone = _zone(settings.time_zone)
        self._instants = {
            column: Instants([_cell(row, column) for row in rows], origin, zone, self._numbers, column.unit_s)
            for column in columns
            if column.field.endswith("_at")
        }
        self._readers = [self._reader(column) for column in columns]

    @property
    def assumed_utc(self) -> bool:
        return any(instants.assumed_utc for instants in self._instants.values())

    def read(self, row: Row) -> tuple[dict[str, Any], dict[str, str]]:
        """The fields that could be read, and a sentence for each that could not."""
        entry = {}
        complaints = {}
        for column, read in zip(self._columns, self._readers, strict=True):
            cell = _cell(row, column)
            if cell == "" or (column.field != "id" and isinstance(cell, str) and cell.lower() in NO_VALUE):
                continue
            if isinstance(cell, Uncalculated):
                complaints[column.field] = f"Cell {cell.reference} has a formula but no result. {RECALCULATE}."
                continue
            try:
                if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
                    raise ValueError("is a spreadsheet's error, not a value")
                entry[column.field] = read(cell)
            except ValueError as error:
                complaints[column.field] = f"{str(cell)[:60]!r} {error}."
            except OverflowError:
                complaints[column.field] = f"{str(cell)[:60]!r} is far out of range."
        return entry, complaints

    def _reader(self, column: Column) -> Callable[[Any], Any]:
        if column in self._instants:
            return self._instants[column].seconds
        if column.field.endswith("_s"):
            return lambda cell: self._numbers.seconds(cell, column.unit_s)
        readers: dict[str, Callable[[Any], Any]] = {
            "type": read_move_type,
            "length_ft": read_length_ft,
            "container": read_container,
            "weight": self._numbers.number,
            "energy_kwh": self._numbers.number,
            "yard_location": self._stacks.locations.read,
            "other_stacks": self._stacks.read,
            "in_slot": read_slot,
            "bay": self._numbers.whole,
            "sequence": self._numbers.whole,
            "after": lambda cell: re.split(r" ?[,;|] *", read_name(cell)),
        }
        return self._names.read if column.field in _EQUIPMENT_FIELDS else readers.get(column.field, read_name)


def _cell(row: Row, column: Column) -> Any:
    return row[column.place] if column.place < len(row) else ""


def _origin(terminal: dict[str, Any]) -> datetime | None:
    with suppress(ValueError):
        return read_timestamp(terminal.get("origin"))
    return None


def _zone(name: str | None) -> tzinfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        raise UnreadableFileError(f"{str(name)[:40]!r} is not a time zone. An example is Europe/Amsterdam.") from None

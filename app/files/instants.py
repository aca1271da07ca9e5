"""Dates and times as spreadsheets write them, as seconds from the problem's origin."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property
from typing import Any

from dateutil import parser

from app.files.numbers import Numbers, is_number

# A day and a month that are swapped move a date by 27 days or more, so only one reading can be this near.
_NEAR = timedelta(days=13)
# A time without a date is taken to lie in the working day that starts at the origin.
_EARLIEST_TIME = timedelta(hours=-2)
_LATEST_TIME = timedelta(hours=18)
_SERIAL_EPOCH = datetime(1899, 12, 30)
_LONGEST = 60
_TIME_ALONE = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s?([ap]\.?m\.?)?", re.IGNORECASE | re.ASCII)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./-])\s?(\d\d?)\2\s?(\d{1,4})\.?,?(?:[\sT]+(.+))?", re.ASCII)
_ZONE_NAME = re.compile(r"(?<=[\d\s])(UTC|GMT)\s?(?=[+-]\d)")


class Instants:
    """Reads one column of instants. Raises ValueError with the rest of a sentence."""

    def __init__(
        self, cells: Sequence[Any], origin: datetime | None, zone: tzinfo | None, numbers: Numbers, unit_s: int | None
    ) -> None:
        self.assumed_utc = False
        self._cells = cells
        self._zone_given = zone is not None
        self._origin = origin
        self._zone = zone or (origin.tzinfo if origin else None)
        self._numbers = numbers
        self._unit_s = unit_s

    def seconds(self, cell: Any) -> int | float:
        if is_number(cell) and self._holds_serial_dates:
            return self._since_origin(_SERIAL_EPOCH + timedelta(seconds=round(self._numbers.number(cell) * 86_400)))
        if isinstance(cell, str) and not is_number(cell) and not re.search(r"\d\s?(s|secs?|mins?)$", cell):
            return self._since_origin(self._read_text(cell))
        if isinstance(cell, time):
            return self._since_origin(self._on_the_day(cell))
        if isinstance(cell, date):
            return self._since_origin(cell if isinstance(cell, datetime) else datetime.combine(cell, time()))
        return self._numbers.seconds(cell, self._unit_s)

    def _known_origin(self) -> datetime:
        if self._origin is None:
            raise ValueError("is a clock time, but the terminal has no valid `origin` to count from")
        return self._origin

    @cached_property
    def _start(self) -> datetime:
        """The origin on the wall clock."""
        return self._known_origin().astimezone(self._zone).replace(tzinfo=None)

    @cached_property
    def _holds_serial_dates(self) -> bool:
        """A date cell that has lost its format shows days since 1899, with the time as a fraction."""
        with suppress(ValueError, OverflowError):
            days = [self._numbers.number(cell) for cell in self._cells if is_number(cell)]
            near = all(abs(_SERIAL_EPOCH + timedelta(days=day) - self._start) <= _NEAR for day in days)
            return near and any(day % 1 for day in days)
        return False

    def _since_origin(self, moment: datetime) -> float:
        origin = self._known_origin()
        if moment.tzinfo is None:
            self.assumed_utc = not self._zone_given and not origin.utcoffset()
            moment = moment.replace(tzinfo=self._zone)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise ValueError("falls in the hour in which the clocks change; add its UTC offset")
        return (moment.astimezone(UTC) - origin).total_seconds()

    def _on_the_day(self, clock: time) -> datetime:
        for days in (0, 1, -1):
            moment = datetime.combine(self._start.date() + timedelta(days=days), clock)
            if _EARLIEST_TIME <= moment - self._start <= _LATEST_TIME:
                return moment
        raise ValueError("could be before the `origin` or on the next day; add its date")

    def _read_text(self, text: str) -> datetime:
        if len(text) > _LONGEST:
            raise ValueError("is not a number of seconds, a date or a time")
        text = " ".join(_ZONE_NAME.sub("", text).split())
        with suppress(ValueError):
            return datetime.fromisoformat(text)
        if _TIME_ALONE.fullmatch(text):
            return self._on_the_day(_parse(text).time())
        if numeric := _NUMERIC_DATE.fullmatch(text):
            clock = _parse(numeric[5]).timetz() if numeric[5] else time()
            return datetime.combine(self._date_of(numeric[1], numeric[3], numeric[4]), clock)
        moment = _parse(text)
        if moment.date() != _parse(text, default=datetime(2004, 3, 2)).date():
            raise ValueError("lacks its year, month or day")
        return moment

    def _date_of(self, first: str, second: str, third: str) -> date:
        orders = [(first, second, third)] if len(first) > 2 else [(third, second, first), (third, first, second)]
        dates = set()
        for year, month, day in orders:
            with suppress(ValueError):
                dates.add(date(int(year) + (2000 if len(year) <= 2 else 0), int(month), int(day)))
        if not dates:
            raise ValueError("is not a date in the calendar")
        near = {day for day in dates if abs(day - self._start.date()) <= _NEAR}
        # A short year could itself be the day, so such a date counts only near the origin.
        if near or (len(dates) == 1 and max(len(first), len(third)) == 4):
            return (near or dates).pop()
        raise ValueError("could be read with its day and month in another order; write it as year-month-day")


def _parse(text: str, default: datetime = datetime(2000, 1, 1)) -> datetime:
    try:
        return parser.parse(text, default=default, tzinfos=_zone_from)
    except (parser.ParserError, ArithmeticError):
        raise ValueError("is not a number of seconds, a date or a time") from None


def _zone_from(name: str | None, offset_s: int | None) -> int | None:
    if name and offset_s is None:
        raise ValueError("names a time zone by an abbreviation, and those are not unique; give its UTC offset")
    return offset_s

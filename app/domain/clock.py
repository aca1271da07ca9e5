"""Instants and durations as people read them."""

import math
from contextlib import suppress
from datetime import datetime, timedelta

_DAY_S = 86_400
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)


def clock(at: int, origin: datetime | None, *, seconds: bool = True) -> str:
    """The time of day, with the date where that is not the origin's. Without an origin, the time from the start."""
    if origin is not None:
        with suppress(OverflowError):
            moment = origin + timedelta(seconds=at)
            day = "" if moment.date() == origin.date() else f"{moment.day} {moment:%b} "
            return day + moment.strftime("%H:%M:%S" if seconds else "%H:%M")
    hours, rest = divmod(abs(at), 3600)
    return f"{'-' if at < 0 else ''}{hours}:{rest // 60:02}" + (f":{rest % 60:02}" if seconds else "")


def span_of(seconds: float) -> str:
    hours, rest = divmod(round(seconds), 3600)
    if hours:
        return f"{hours:,} h {rest // 60} min"
    return f"{rest // 60} min {rest % 60} s" if rest >= 60 else f"{rest} s"


def ticks(start_at: int, end_at: int, origin: datetime | None, most: int) -> list[tuple[int, str]]:
    """Round times between two instants, with their labels."""
    least = (end_at - start_at) / most
    step = next((step for step in _TICK_STEPS_S if step >= least), _DAY_S * math.ceil(least / _DAY_S))
    past_midnight = 0 if origin is None else 3600 * origin.hour + 60 * origin.minute + origin.second
    first = start_at + -(start_at + past_midnight) % step
    return [(at, clock(at, origin, seconds=step < 60)) for at in range(first, end_at + 1, step)]

"""What breaks do to a holder's time. `calendar` is any record with a range of rows in `breaks`, which are sorted.

None of these falls as its input rises, so one forward pass still times a plan.
"""

from typing import Any

import numpy as np

from workers.compiled import shared


@shared
def arrival_at(start: int, travel_s: int, calendar: Any, breaks: np.ndarray) -> int:
    """When a drive or a gantry run ends that may begin at `start`."""
    end = start + travel_s
    for row in range(calendar.first_break, calendar.end_break):
        if travel_s and start < breaks[row, 1] and breaks[row, 0] < end:
            end += breaks[row, 1] - max(start, breaks[row, 0])
    return end


@shared
def departure_at(end: int, travel_s: int, calendar: Any, breaks: np.ndarray) -> int:
    """The last start from which `arrival_at` gives `end` or less."""
    start = end - travel_s
    for row in range(calendar.end_break - 1, calendar.first_break - 1, -1):
        if travel_s and start < breaks[row, 1] and breaks[row, 0] < end:
            start -= min(end, breaks[row, 1]) - breaks[row, 0]
    return start


@shared
def first_fit(time: int, before: int, after: int, calendar: Any, breaks: np.ndarray) -> int:
    """The first instant from `time` on with no break around it. Work that takes no time still cannot be in one."""
    after = max(after, 1 - before)
    for row in range(calendar.first_break, calendar.end_break):
        if time - before < breaks[row, 1] and breaks[row, 0] < time + after:
            time = breaks[row, 1] + before
    return time


@shared
def last_fit(time: int, before: int, after: int, calendar: Any, breaks: np.ndarray) -> int:
    """The last such instant up to `time`."""
    after = max(after, 1 - before)
    for row in range(calendar.end_break - 1, calendar.first_break - 1, -1):
        if time - before < breaks[row, 1] and breaks[row, 0] < time + after:
            time = breaks[row, 0] - after
    return time

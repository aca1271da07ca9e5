"""What breaks do to a holder's time. `calendar` is any record with a range of rows in `breaks`, which are sorted.

None of these falls as its input rises, so one forward pass still times a plan.
"""

from typing import Any

import numpy as np

from workers.compiled import shared

# Whole in a plan, and not under noise.
Seconds = Any


@shared
def arrival_at(start: Seconds, travel_s: Seconds, calendar: Any, breaks: np.ndarray) -> Seconds:
    """When a drive or a gantry run ends that may begin at `start`."""
    end = start + travel_s
    for row in range(calendar.first_break, calendar.end_break):
        if travel_s and start < breaks[row, 1] and breaks[row, 0] < end:
            end += breaks[row, 1] - max(start, breaks[row, 0])
    return end


@shared
def departure_at(end: Seconds, travel_s: Seconds, calendar: Any, breaks: np.ndarray) -> Seconds:
    """The last start from which `arrival_at` gives `end` or less."""
    start = end - travel_s
    for row in range(calendar.end_break - 1, calendar.first_break - 1, -1):
        if travel_s and start < breaks[row, 1] and breaks[row, 0] < end:
            start -= min(end, breaks[row, 1]) - breaks[row, 0]
    return start


@shared
def first_fit(time: Seconds, before: Seconds, after: Seconds, calendar: Any, breaks: np.ndarray) -> Seconds:
    """The first instant from `time` on with no break around it. Work that takes no time still cannot be in one."""
    after = max(after, 1 - before)
    for row in range(calendar.first_break, calendar.end_break):
        if time - before < breaks[row, 1] and breaks[row, 0] < time + after:
            time = breaks[row, 1] + before
    return time


@shared
def last_fit(time: Seconds, before: Seconds, after: Seconds, calendar: Any, breaks: np.ndarray) -> Seconds:
    """The last such instant up to `time`."""
    after = max(after, 1 - before)
    for row in range(calendar.end_break - 1, calendar.first_break - 1, -1):
        if time - before < breaks[row, 1] and breaks[row, 0] < time + after:
            time = breaks[row, 0] - after
    return time

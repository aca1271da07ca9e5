"""How long it takes to drive and to gantry where there are lanes, and when a stand leaves room for another.

The geometry is the yard solver's: two cranes are clear of each other exactly when the lower one's *offset* is not above
the higher one's. Steps, choices, holders and the annealer's nodes name their columns alike, so the rules take any.
"""

import math
from typing import Any

import numpy as np

from workers.compiled import shared
from workers.dispatch.model.tables import NONE


@shared
def _whole_s(seconds: float) -> int:
    return math.ceil(seconds - 1e-9)


@shared
def drive_s(origin: Any, target: Any, travel: np.ndarray, lanes: Any) -> int:
    """A vehicle goes straight on to the same or a higher bay of its lane, and to any other place by the exit."""
    if origin.lane != NONE and origin.lane == target.lane and origin.bay <= target.bay:
        return _whole_s((target.bay - origin.bay) * lanes[origin.lane].drive_s_per_bay)
    return origin.out_s + travel[origin.place, target.place] + target.into_s


@shared
def gantry_s(lane: Any, bays: int) -> int:
    return _whole_s(abs(bays) * lane.gantry_s_per_bay)


@shared
def gantry_between_s(origin: Any, target: Any, lanes: Any) -> int:
    """One crane's way between two stands. Outside lanes there is none."""
    if origin.lane == NONE or target.lane == NONE:
        return 0
    return gantry_s(lanes[target.lane], target.bay - origin.bay)


@shared
def overlap_bays(one: Any, other: Any) -> int:
    """By how many bays the stands of two cranes of one lane are too close. They conflict if it is above 0."""
    return one.offset - other.offset if one.crane < other.crane else other.offset - one.offset


@shared
def next_period(instant: int, period: int) -> int:
    """When rolling zones may next change. Conflicting stands cannot start within one period."""
    return (instant // period + 1) * period


@shared
def clear_at(stand: Any, time: int, bays: int, lane: Any) -> int:
    """When another crane can start a stand that overlaps by `bays` with this one, whose step is at `time`."""
    clear = time + stand.after + gantry_s(lane, bays)
    return max(clear, next_period(time - stand.before, lane.period)) if lane.period else clear


@shared
def when_open(step: Any, time: int, closures: np.ndarray) -> int:
    """The first instant from `time` on that keeps a step's stand out of its bay's closures."""
    for row in range(step.first_closure, step.end_closure):
        if closures[row, 0] >= time + step.after:
            break
        time = max(time, closures[row, 1] + step.before)
    return time

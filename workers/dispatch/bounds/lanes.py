"""Bounds from the work in a lane, whichever cranes do it. They read a terminal from `relaxing.relaxed`."""

from collections.abc import Iterator

import numpy as np

from workers.dispatch.bounds.chains import Heads
from workers.dispatch.bounds.cranes import (
    fetches_for,
    jobs_of,
    one_crane,
    room_on_the_way,
    stacking_finish,
    stackings_for,
)
from workers.dispatch.model.tables import NONE, Terminal

# Of a lane's stretches that only one crane at a time can work, so many of the busiest are tried.
_STRETCHES = 4


def lane_bound(terminal: Terminal, heads: Heads, counted: np.ndarray, tails: np.ndarray) -> int:
    """The least finish of the `counted` quay steps that the lanes allow."""
    drops = stackings_for(terminal, counted)
    room = room_on_the_way(terminal)
    stacked = [stacking_finish(terminal, heads, drops[own], room) for own in _one_at_a_time(terminal, drops)]
    return max([_finish(terminal, heads, *fetches_for(terminal, heads, counted, tails)), *stacked])


def lane_finishes(terminal: Terminal, heads: Heads, lane: int) -> tuple[int, int]:
    """The least that the latest finish of a lane's cranes can be, and the least sum of their finishes."""
    steps = terminal.steps
    own = np.flatnonzero(steps["pending"] & (steps["lane"] == lane))
    if not len(own):
        return 0, 0
    latest = _finish(terminal, heads, own, np.zeros(len(own), np.int64))
    first, last = _crane_ranges(terminal, own)
    return latest, max(latest, _busy_s(terminal, own, int(last.max() - first.min()) + 1))


def _finish(terminal: Terminal, heads: Heads, chosen: np.ndarray, behind: np.ndarray) -> int:
    """The least time by which some stands, and the work `behind` each of them, can be over."""
    jobs = jobs_of(terminal, heads, chosen, behind)
    bounds = [one_crane(jobs[own]) for own in _one_at_a_time(terminal, chosen)]
    for own, cranes in _crews(terminal, chosen):
        releases, _, tails = jobs[own].T
        bounds.append(int(releases.min() + -(-_busy_s(terminal, chosen[own], cranes) // cranes) + tails.min()))
    return max(bounds, default=0)


def _by_lane(terminal: Terminal, chosen: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    lanes = terminal.steps["lane"][chosen]
    return ((lane, np.flatnonzero(lanes == lane)) for lane in np.unique(lanes[lanes != NONE]).tolist())


def _one_at_a_time(terminal: Terminal, chosen: np.ndarray) -> Iterator[np.ndarray]:
    """Sets of stands, as indices into `chosen`, whose bays lie too close for two cranes."""
    steps = terminal.steps
    for lane, own in _by_lane(terminal, chosen):
        own = own[np.argsort(steps["bay"][chosen[own]])]
        bays = steps["bay"][chosen[own]]
        done = np.append(0, np.cumsum(steps["before"][chosen[own]] + steps["after"][chosen[own]], dtype=np.int64))
        # Of the stretches that end at one stand, only the longest matters.
        ends, firsts = np.unique(np.searchsorted(bays, bays + terminal.lanes["pitch"][lane]), return_index=True)
        for busiest in np.argsort(done[firsts] - done[ends])[:_STRETCHES]:
            yield own[firsts[busiest] : ends[busiest]]


def _crews(terminal: Terminal, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """Sets of stands, as indices into `chosen`, that only so many neighbouring cranes can do."""
    for _, own in _by_lane(terminal, chosen):
        first, last = _crane_ranges(terminal, chosen[own])
        for low, high in {(int(first.min()), int(last.max())), *zip(first.tolist(), last.tolist(), strict=True)}:
            yield own[(low <= first) & (last <= high)], high - low + 1


def _crane_ranges(terminal: Terminal, stands: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranks of the first and the last crane that may do each of some stands in one lane."""
    steps = {name: terminal.steps[name][stands] for name in ("lane", "bay", "first_choice", "end_choice")}
    pitch = terminal.lanes["pitch"][steps["lane"]]
    # One more offset, so that the last step's choices have an end too.
    offsets = np.append(terminal.choices["offset"], 0)
    spans = np.column_stack([steps["first_choice"], steps["end_choice"]]).ravel()
    first, last = ((steps["bay"] - most.reduceat(offsets, spans)[::2]) // pitch for most in (np.maximum, np.minimum))
    return first, last


def _busy_s(terminal: Terminal, stands: np.ndarray, cranes: int) -> int:
    """The work at some stands in one lane, and the gantrying: the cranes cross all gaps but the widest."""
    steps = {name: terminal.steps[name][stands] for name in ("lane", "bay", "before", "after")}
    gaps = np.sort(np.diff(np.unique(steps["bay"])))[::-1]
    gantry_s = gaps[cranes - 1 :].sum() * terminal.lanes["gantry_s_per_bay"][steps["lane"][0]]
    return int((steps["before"] + steps["after"]).sum(dtype=np.int64) + int(gantry_s))

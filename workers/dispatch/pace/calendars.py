"""The breaks of many arcs' holders at once."""

from collections.abc import Iterator

import numpy as np

from workers.dispatch.model.tables import NEVER


def paused_s(arcs: np.ndarray, breaks: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """By arc, the seconds from `first` to `last` that its holder rests."""
    paused = np.zeros(len(arcs), np.int64)
    for start, end in _in_turn(arcs, breaks):
        paused += np.maximum(np.minimum(last, end) - np.maximum(first, start), 0)
    return paused


def breaks_around(arcs: np.ndarray, breaks: np.ndarray, instants: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By arc, the end of its holder's last break that is over by an instant, and the start of the next one."""
    rested_at = np.full(len(arcs), -NEVER)
    rests_at = np.full(len(arcs), NEVER)
    for start, end in _in_turn(arcs, breaks):
        is_over = end <= instants
        rested_at = np.where(is_over, end, rested_at)
        rests_at = np.where(is_over, rests_at, np.minimum(rests_at, start))
    return rested_at, rests_at


def _in_turn(arcs: np.ndarray, breaks: np.ndarray) -> Iterator[np.ndarray]:
    """The starts and the ends of each holder's first break, then of its second, and so on. NEVER where it has none."""
    padded = np.vstack([breaks, (NEVER, NEVER)])
    for number in range((arcs["end_break"] - arcs["first_break"]).max(initial=0)):
        rows = arcs["first_break"] + number
        yield padded[np.where(rows < arcs["end_break"], rows, -1)].T

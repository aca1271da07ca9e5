"""Collecting garbage at Python's usual rate takes a third of the time to load solvers or to check a long plan."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_UNCOLLECTED = 500_000
# Fewer, since a command may run for days.
_OBJECTS_UNCOLLECTED_IN_COMMAND = 100_000


def collect_seldom_until_exit() -> None:
    """For a process of our own, which need not collect at its exit either."""
    gc.set_threshold(_OBJECTS_UNCOLLECTED_IN_COMMAND)
    atexit.register(gc.freeze)


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """The caller's setting comes back afterwards. One that is as sparing already stays as it is."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < OBJECTS_UNCOLLECTED:
        yield
        return
    gc.set_threshold(OBJECTS_UNCOLLECTED)
    try:
        yield
    finally:
        gc.set_threshold(*usual)

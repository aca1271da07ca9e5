"""Saves a method's best so far while it runs, at a rate that leaves the CPU to the method."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from typing import Self

from app.domain.resources.job import ProgressPoint
from workers.budget import Incumbent

log = logging.getLogger(__name__)

# A job that is done by then needs no draft.
_FIRST_S = 0.05
_LEAST_GAP_S = 0.25
_MOST_GAP_S = 10.0
# Saving takes at most one part in so many of one core.
_THRIFT = 20
# A draft holds up the method, so a job that is over in so many times its cost has none. It would soon be done again.
_WORTH_A_DRAFT = 8
# By then a method that keeps its deadline has returned.
_LATE_S = 0.3


class Incumbents:
    """Within the `with` block, a thread calls `save` with the latest reported. That takes about `cost_s`."""

    def __init__(self, save: Callable[[Incumbent], None], began: float, deadline: float, cost_s: float = 0) -> None:
        self._cost_s = cost_s
        self._save = save
        self._began = began
        self._deadline = deadline
        self._latest: Incumbent | None = None
        self._points: list[ProgressPoint] = []
        self._next_point_s = 0.0
        self._lock = threading.Lock()
        self._news = threading.Event()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=copy_context().run, args=(self._keep_saving,), daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        self._thread.join()

    def close(self) -> None:
        """The result is at hand, so no more is saved."""
        self._closed.set()
        self._news.set()

    @property
    def closed(self) -> bool:
        return self._closed.is_set()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    def report(self, incumbent: Incumbent) -> None:
        with self._lock:
            self._latest = incumbent
            if self.elapsed_s >= self._next_point_s:
                self._add_point(incumbent.objective, incumbent.lower_bound)
        self._news.set()

    def take_points(self, last: tuple[float, float] | None = None) -> list[ProgressPoint]:
        """The history since the previous call. It ends at `last`, an objective and a bound, or else at the latest."""
        with self._lock:
            if last is not None:
                self._add_point(*last)
            elif self._latest is not None and not (
                self._points and self._points[-1].objective == self._latest.objective
            ):
                self._add_point(self._latest.objective, self._latest.lower_bound)
            points = self._points
            self._points = []
        return points

    def _add_point(self, objective: float, lower_bound: float) -> None:
        elapsed_s = self.elapsed_s
        self._points.append(ProgressPoint(elapsed_s=round(elapsed_s, 3), objective=objective, lower_bound=lower_bound))
        self._next_point_s = max(elapsed_s + 0.02, elapsed_s * 1.03)

    def _keep_saving(self) -> None:
        now = time.monotonic()
        due = now + _FIRST_S if self._deadline - now > _WORTH_A_DRAFT * self._cost_s else math.inf
        while not self.closed and self._news.wait() and not self._closed.wait(self._wait_s(due)):
            self._news.clear()
            assert self._latest is not None
            cpu_s = time.thread_time()
            try:
                self._save(self._latest)
            except Exception:
                log.exception("A method's best so far was not saved.")
            self._cost_s = time.thread_time() - cpu_s
            due = time.monotonic() + max(_LEAST_GAP_S, _THRIFT * self._cost_s, min(self.elapsed_s / 5, _MOST_GAP_S))

    def _wait_s(self, due: float) -> float:
        """A draft that would still be under way when the method returns is saved only if the method is late."""
        now = time.monotonic()
        if max(due, now) + 2 * self._cost_s < self._deadline:
            return due - now
        late_s = max(self._deadline - now, 0) + _LATE_S + self._cost_s
        return late_s if now < self._deadline or due == math.inf else max(late_s, due - now)

"""Shares out a search's effort, measured by the clock or, for a repeatable result, in steps."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from workers.budget import Budget

ItemT = TypeVar("ItemT")

# About what one core does. It only converts steps into the seconds that the search plans with.
STEPS_PER_S = 1_000_000
# A repeatable search must not depend on the machine, so it always has this many lanes.
_COUNTED_LANES = 2


class Effort:
    """A span of seconds on each of `lanes` cores. With `counted`, only `spend` makes its seconds pass."""

    def __init__(self, budget: Budget, seconds: float, counted: bool, done: Callable[[], bool], lanes: int) -> None:
        self.budget = budget
        self.seconds = seconds
        self.counted = counted
        self.done = done
        self.lanes = lanes
        self._began = time.monotonic()
        self._spent = 0.0
        self._threads: ThreadPoolExecutor | None = None

    @classmethod
    def of(cls, budget: Budget, iterations: int | None, done: Callable[[], bool]) -> "Effort":
        if iterations is None:
            return cls(budget, budget.remaining_s, False, done, budget.cores)
        return cls(budget, iterations / STEPS_PER_S / _COUNTED_LANES, True, done, _COUNTED_LANES)

    @property
    def left(self) -> float:
        if self.budget.spent or self.done():
            return 0.0
        return max(0.0, self.seconds - (self._spent if self.counted else time.monotonic() - self._began))

    def spend(self, steps: float) -> None:
        self._spent += steps / STEPS_PER_S

    def take(self, seconds: float) -> "Effort":
        """The next `seconds` as an effort of their own."""
        seconds = min(seconds, self.left)
        self._spent += seconds
        part = Effort(self.budget, seconds, self.counted, self.done, self.lanes)
        part._threads = self._threads
        return part

    @contextmanager
    def keeping_threads(self) -> Iterator[ThreadPoolExecutor]:
        """Within the block, it and its parts share one set. A thread takes longer to start than a short stage."""
        if self._threads is not None:
            yield self._threads
            return
        try:
            with ThreadPoolExecutor(max(self.lanes - 1, 1)) as self._threads:
                yield self._threads
        finally:
            self._threads = None

    def share(self, items: Sequence[ItemT], work: Callable[[ItemT, "Effort"], None]) -> None:
        """Spend what is left on the items, side by side on the lanes."""
        seconds = self.left

        def run_lane(lane: int) -> None:
            own = items[lane :: self.lanes]
            effort = Effort(self.budget, seconds if self.counted else self.left, self.counted, self.done, 1)
            for index, item in enumerate(own):
                work(item, effort.take(effort.left / (len(own) - index)))

        lanes = min(self.lanes, len(items))
        with self.keeping_threads() as pool:
            others = [pool.submit(run_lane, lane) for lane in range(1, lanes)]
            run_lane(0)
            for other in others:
                other.result()
        self._spent += seconds

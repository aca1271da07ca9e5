"""What a method is given to work with, and what it hands back."""

import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from workers.quota import cpu_quota

SolutionT = TypeVar("SolutionT")


def available_cores() -> int:
    """Those that this process may run on, and no more than its CPU quota pays for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cpu_quota()))


@dataclass(frozen=True)
class Incumbent:
    """A method's best so far. `build` makes the solution, later and from any thread, so that reporting is cheap."""

    objective: float
    lower_bound: float
    build: Callable[[], Any]


@dataclass
class Outcome(Generic[SolutionT]):
    """A method's answer: a solution with its times, and a bound that holds for the problem as posed."""

    solution: SolutionT
    lower_bound: float


@dataclass
class Budget:
    """A method looks at `spent` at least every 100 ms, and reports its first schedule and each better one."""

    deadline: float  # on the clock of time.monotonic
    cancel: threading.Event = field(default_factory=threading.Event)
    report: Callable[[Incumbent], None] = lambda incumbent: None
    cores: int = field(default_factory=available_cores)

    @classmethod
    def of(cls, seconds: float, **rest: Any) -> "Budget":
        return cls(time.monotonic() + seconds, **rest)

    @property
    def remaining_s(self) -> float:
        return 0.0 if self.cancel.is_set() else max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return self.remaining_s == 0

    def part(self, seconds: float) -> "Budget":
        """A budget for one stage, which ends after `seconds` or with this one."""
        return Budget(min(self.deadline, time.monotonic() + seconds), self.cancel, self.report, self.cores)

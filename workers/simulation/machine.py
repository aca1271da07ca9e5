"""A crane or vehicle in the simulation: its timed work, and its breakdowns."""

from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import simpy

from app.domain import limits
from app.domain.breaks import Break
from app.domain.calendar import Calendar
from app.domain.noise.uncertainty import Noise
from workers.risk.noise import durations, mean_remaining

Process = Generator[simpy.Event, Any, None]

_NO_BREAKS = Calendar([])


class Timed(NamedTuple):
    """A piece of work. The controller knows all of it but `seconds`."""

    seconds: int
    nominal_s: int
    noise: Noise | None


def draw_work(noise: Noise | None, nominal: list[int], rng: np.random.Generator) -> Iterator[Timed]:
    return work_at(noise, nominal, rng.random(len(nominal)))


def work_at(noise: Noise | None, nominal: list[int], levels: np.ndarray) -> Iterator[Timed]:
    """The work at these levels, from 0 to 1, of the noise."""
    real = durations(noise, np.array(nominal, float), levels).astype(int).tolist()
    return (Timed(seconds, nominal_s, noise) for seconds, nominal_s in zip(real, nominal, strict=True))


def draw_wait_s(rng: np.random.Generator, mean_s: float) -> int:
    return max(1, round(rng.exponential(min(mean_s, limits.PLANNED_INSTANT_S))))


class Machine:
    def __init__(self, env: simpy.Environment, name: str, in_service: bool, breaks: Iterable[Break] = ()) -> None:
        self.env = env
        self.id = name
        self.in_service = in_service
        self.calendar = Calendar(list(breaks))
        self.on_duty = self.busy = self.down = self._may_fail = False
        self.breakdowns = 0
        self.step: Timed | None = None
        self._done_s = 0
        self._since = 0
        self._pauses = _NO_BREAKS
        self._turned = env.event()

    @property
    def free(self) -> bool:
        return self.on_duty and not (self.busy or self.down)

    @property
    def rest(self) -> Break | None:
        """The break that it is in."""
        return self.calendar.hit_by(int(self.env.now), int(self.env.now)) if self.calendar else None

    @property
    def remaining_s(self) -> int:
        """What the step under way is expected to take yet, from how long it has been going."""
        if self.step is None:
            return 0
        elapsed_s = self._done_s + (0 if self.down else self._going_s())
        return mean_remaining(self.step.noise, self.step.nominal_s, elapsed_s)

    def _going_s(self) -> int:
        """The progress since the step began, or last went on after a breakdown."""
        now = int(self.env.now)
        return now - self._since - int(self._pauses.paused_s(self._since, now))

    def work(self, step: Timed, pauses: bool = False) -> Process:
        """A breakdown pauses it, and so do the machine's breaks if it `pauses`."""
        self.step = step
        self._done_s = 0
        self._pauses = self.calendar if pauses else _NO_BREAKS
        while self._done_s < step.seconds:
            self._since = int(self.env.now)
            if self.down:
                yield self._turned
            else:
                ended = self.env.timeout(self._pauses.arrival(self._since, step.seconds - self._done_s) - self._since)
                yield ended | self._turned if self._may_fail else ended
                self._done_s += self._going_s()
        self.step = None

    def keep_failing(
        self, rng: np.random.Generator, an_hour: float, repair_s: int, tell: Callable[[], None]
    ) -> Process:
        """Times to failure and to repair are exponential. Work does not affect them, so all policies meet the same."""
        self._may_fail = True
        while True:
            yield self.env.timeout(draw_wait_s(rng, repair_s if self.down else 3_600 / an_hour))
            self.down = not self.down
            self.breakdowns += self.down
            turned = self._turned
            self._turned = self.env.event()
            turned.succeed()
            tell()

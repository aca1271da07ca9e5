"""Draws and expectations of noise, all by inverting its distribution (Vos, figure 7-2)."""

import math
from enum import IntEnum
from typing import Any, Protocol

import numpy as np

from app.domain.noise.uncertainty import Noise, Uncertainty

# Expectations are means over these levels of the distribution.
_LEVELS = (np.arange(512) + 0.5) / 512


class Purpose(IntEnum):
    """Each has random numbers of its own, so no plan is ever judged on the scenarios that it was made for."""

    PLANNING = 1
    REPORT = 2
    SIMULATION = 3


class Streams:
    """A generator for each source of noise, so that a change to one source leaves the others' draws alone."""

    def __init__(self, purpose: Purpose, *seed: int) -> None:
        self.work, self.travel, self.lateness = (np.random.default_rng([purpose, source, *seed]) for source in range(3))


class Truck(Protocol):
    ready_at: int
    past_gate: bool | None


def amounts(noise: Noise, levels: np.ndarray, above: Any = -math.inf) -> np.ndarray:
    """The amounts at these levels, from 0 to 1, of the distribution, given that they are `above` something."""
    if noise.mean is not None:
        shape = noise.shape or 1
        scale = noise.mean / math.gamma(1 + 1 / shape)
        if not scale:
            return np.maximum(np.zeros_like(levels), above)
        with np.errstate(over="ignore"):
            passed = np.minimum((np.maximum(above, 0) / scale) ** shape, 1e300)
        return np.maximum(scale * (passed - np.log1p(-levels)) ** (1 / shape), above)
    assert noise.low is not None
    assert noise.high is not None
    low = noise.low
    width = noise.high - noise.low
    passed = np.clip((above - low) / (width or 1), 0, 1)
    if noise.mode is None:
        return np.maximum(low + width * (passed + levels * (1 - passed)), above)
    return np.maximum(low + width * _triangular((noise.mode - low) / (width or 1), passed, levels), above)


def _triangular(mode: float, passed: Any, levels: np.ndarray) -> np.ndarray:
    """On 0 to 1, of which the part up to `passed` is ruled out."""
    below = np.where(passed <= mode, passed**2 / (mode or 1), 1 - (1 - passed) ** 2 / (1 - mode or 1))
    levels = below + levels * (1 - below)
    return np.where(levels < mode, np.sqrt(levels * mode), 1 - np.sqrt(np.maximum(1 - levels, 0) * (1 - mode)))


def mean_amount(noise: Noise | None) -> float:
    if noise is None:
        return 0.0
    return noise.mean if noise.mean is not None else float(amounts(noise, _LEVELS).mean())


def durations(noise: Noise | None, nominal: Any, levels: np.ndarray) -> np.ndarray:
    """Whole seconds. Work that takes no time is no work, and stays so."""
    if noise is None:
        return nominal + np.zeros_like(levels)
    scale = nominal if noise.unit == "share" else nominal > 0
    return np.maximum(np.rint(nominal + scale * amounts(noise, levels)), 0)


def mean_durations(noise: Noise | None, nominal: list[int]) -> list[int]:
    distinct, places = np.unique(np.array(nominal, float), return_inverse=True)
    means = [round(float(durations(noise, seconds, _LEVELS).mean())) for seconds in distinct]
    return [means[place] for place in places]


def mean_remaining(noise: Noise | None, nominal: int, elapsed: int) -> int:
    """The seconds that a step is expected to go on for, given that it has not ended yet."""
    if noise is None or not nominal:
        return max(nominal - elapsed, 1)
    scale = nominal if noise.unit == "share" else 1
    return max(round(nominal + scale * float(amounts(noise, _LEVELS, (elapsed - nominal) / scale).mean())) - elapsed, 1)


class Arrivals:
    """When trucks reach their cranes, as far as that is known at `now` (Van Dijk, section 8.1)."""

    def __init__(self, uncertainty: Uncertainty, trucks: list[Any], now: int) -> None:
        self._noise = uncertainty.lateness
        self.planned = np.array([truck.ready_at for truck in trucks], float)
        # One that passes the gate this instant is late by so much.
        self._least = max(now, 0) + uncertainty.gate_s - self.planned
        unsaid = np.array([truck.past_gate is None for truck in trucks], bool)
        passed = np.array([bool(truck.past_gate) for truck in trucks], bool)
        self.certain = passed | (unsaid & (self._least >= 0)) | (self._noise is None)
        self.overdue = ~self.certain & (self._least >= 0)

    def at(self, levels: np.ndarray) -> np.ndarray:
        """The last axis of `levels` is by truck."""
        if self._noise is None:
            return self.planned + np.zeros_like(levels)
        return self.planned + np.where(self.certain, 0, np.rint(amounts(self._noise, levels, self._least)))

    def expected(self) -> list[int]:
        late = np.zeros(len(self.planned))
        if self._noise is not None:
            late[~self.certain] = mean_amount(self._noise)
            # Only a truck that can no longer be as early as the distribution allows needs a mean of its own.
            for truck in np.flatnonzero(~self.certain & (self._least > (self._noise.low or 0))):
                late[truck] = amounts(self._noise, _LEVELS, self._least[truck]).mean()
        return np.rint(self.planned + late).astype(np.int64).tolist()

"""Climbs a smooth concave function above a floor, by limited-memory BFGS on the coordinates that are free to move."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from workers.yard.arrays import Floats

_MEMORY = 8
_SHORTENING = 0.3
_LEAST_STEP = 0.02
_MOST_GROWTH = 10

# The value and the slope at a point.
Function = Callable[[Floats], tuple[float, Floats]]


def climb(function: Function, point: Floats, floor: Floats, stride: float) -> Iterator[Floats]:
    """The highest point so far after each call of the function, for ever. `stride` scales the first step."""
    value, slope = function(point)
    memory: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    scale = stride
    while True:
        free = (slope > 0) | (point > floor)
        direction = _direction(slope * free, memory, scale) * free
        step = 1.0
        while step > _LEAST_STEP:
            trial = np.maximum(point + step * direction, floor)
            trial_value, trial_slope = function(trial)
            if trial_value >= value:
                break
            step *= _SHORTENING
            yield point
        else:
            memory.clear()
            scale = min(scale, stride) * _SHORTENING
            continue
        moved = trial - point
        bent = (slope - trial_slope) * (moved != 0)
        if (curvature := _dot(moved, bent)) > 1e-9:
            memory.append((moved, bent, curvature))
            scale = min(curvature / _dot(bent, bent), _MOST_GROWTH * scale)
        elif moved.any():
            scale *= 2
        point = trial
        value = trial_value
        slope = trial_slope
        yield point


def _direction(slope: Floats, memory: deque[tuple[Floats, Floats, float]], scale: float) -> Floats:
    shares = []
    for moved, bent, curvature in reversed(memory):
        shares.append(_dot(moved, slope) / curvature)
        slope -= shares[-1] * bent
    slope *= scale
    for moved, bent, curvature in memory:
        slope += (shares.pop() - _dot(bent, slope) / curvature) * moved
    return slope


def _dot(first: Floats, second: Floats) -> float:
    """Without BLAS, whose threads would take the search's core."""
    return float(np.einsum("i,i", first, second))

"""Random numbers for kernels. `dice` is one cell, which holds the state."""

import math

import numpy as np

from workers.compiled import hot_helper
from workers.yard.arrays import Ints


@hot_helper
def below(dice: Ints, limit: int) -> int:
    # Unsigned, since the compiler takes it that signed numbers never overflow.
    dice[0] = state = np.uint64(dice[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(state >> np.uint64(34))) * min(limit, 1 << 32) >> 30


@hot_helper
def either(dice: Ints) -> int:
    return 2 * below(dice, 2) - 1


@hot_helper
def bearable_at(dice: Ints, heat: float) -> float:
    """The most by which an annealer's next step may raise the cost."""
    return -heat * math.log((1 + below(dice, 1 << 20)) / (1 << 20))

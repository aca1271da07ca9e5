"""Hashes for the kernels' own tables."""

import numpy as np

from workers.compiled import hot_helper


@hot_helper
def scramble(number: int) -> int:
    # Unsigned, because a signed overflow is undefined once compiled. The result leaves room for sums.
    bits = np.uint64(number + 2) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64((bits ^ (bits >> np.uint64(29))) >> np.uint64(8))  # type: ignore[return-value]

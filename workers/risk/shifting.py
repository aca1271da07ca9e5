"""Moves one entry of a plan's order to another place."""

import numpy as np

from workers.compiled import hot_helper


@hot_helper
def shift(order: np.ndarray, at: int, to: int) -> None:
    number = order[at]
    way = 1 if to > at else -1
    for position in range(at, to, way):
        order[position] = order[position + way]
    order[to] = number

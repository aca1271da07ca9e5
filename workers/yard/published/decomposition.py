"""Time decomposition to a given depth (Van Dijk 2015, section 7.2, algorithm 8).

The thesis adds a cut that charges each assignment it has tried with the delay that it causes in the next period, and
solves again. That visits the assignments from the cheapest up. Here they are visited in the same order by narrowing
the moves' choice of cranes, which needs no cut and so works with every method.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from workers.yard.arrays import Ints, LaneArrays, Plan
from workers.yard.published.frame import has_fixed_zones
from workers.yard.published.windows import Windows, after_work, without_starts
from workers.yard.stretches import stretches_of


class Decomposition:
    """`periods` hold the moves that become ready in this period and in each that is looked ahead to."""

    def __init__(self, windows: Windows, periods: list[Ints]) -> None:
        self._windows = windows
        self._periods = [moves for moves in periods if len(moves)]
        self._least: dict[int, float] = {}

    def solve(self, lane: LaneArrays, depth: int = 0) -> tuple[Ints, Plan, float]:
        """A period's moves, their best plan, and the cost of that with the periods after it."""
        moves, window = self._windows.take(lane, self._periods[depth])
        best = self._windows.solve(window)
        if depth + 1 == len(self._periods) or self._windows.share.spent:
            return moves, best, best.cost
        if depth not in self._least:
            self._least[depth] = self.solve(without_starts(lane), depth + 1)[2]

        ceiling = math.inf
        number = count()
        untried: list[tuple[float, int, LaneArrays, Plan | None]] = [(best.cost, next(number), window, best)]
        while untried and untried[0][0] + self._least[depth] < ceiling and not self._windows.share.spent:
            _, _, narrowed, plan = heapq.heappop(untried)
            if plan is None:
                plan = self._windows.solve(narrowed)
                heapq.heappush(untried, (plan.cost, -next(number), narrowed, plan))
                continue
            left = after_work(lane, moves[plan.order], plan.crane[plan.order], plan.start[plan.order])
            cost = plan.cost + self.solve(left, depth + 1)[2]
            # A look ahead that was cut short has left periods out, and would seem cheap.
            if cost < ceiling and not self._windows.share.spent:
                best = plan
                ceiling = cost
            for other in _other_zones(narrowed, plan.crane):
                heapq.heappush(untried, (plan.cost, next(number), other, None))
        return moves, best, ceiling if ceiling < math.inf else best.cost + self._least[depth]


def _other_zones(window: LaneArrays, crane: Ints) -> Iterator[LaneArrays]:
    """Lanes that between them allow every assignment of `window` but this one, each just once."""
    stretches = stretches_of(window)
    first = window.first_crane.copy()
    last = window.last_crane.copy()
    for moves in np.split(stretches.moves, stretches.begin[1:-1]):
        below = last.copy()
        above = first.copy()
        below[moves] = crane[moves] - 1
        above[moves] = crane[moves] + 1
        for low, high in ((first.copy(), below), (above, last.copy())):
            if has_fixed_zones(other := window._replace(first_crane=low, last_crane=high)):
                yield other
        first[moves] = last[moves] = crane[moves]

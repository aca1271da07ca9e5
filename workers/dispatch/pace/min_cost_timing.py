"""Times that minimise convex costs of the gaps between them.

Each cost is a sum of hinges, `price * max(0, wanted - gap)`. The dual of that linear program is a circulation of
least cost with one arc a hinge, which OR-Tools solves far quicker than the program itself. The times are then
longest paths over what complementary slackness says of each gap.
"""

from collections import deque
from dataclasses import dataclass, field

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

# The node whose time is 0.
ZERO = 0

_REQUIRED = -1


@dataclass
class MinCostTiming:
    """Nodes are numbered from 1. Every node needs a chain of required gaps from `ZERO`."""

    nodes: int
    _arcs: list[tuple[int, int, int, int]] = field(default_factory=list)

    def require(self, first: int, second: int, gap: int) -> None:
        self._arcs.append((first, second, gap, _REQUIRED))

    def prefer(self, first: int, second: int, gap: int, price: int) -> None:
        """Each second by which the gap is shorter costs `price`."""
        self._arcs.append((first, second, gap, price))

    def solve(self) -> list[int] | None:
        """The earliest of the cheapest times, by node. None if the figures are too large for the solver."""
        firsts, seconds, gaps, prices = np.array(self._arcs, dtype=np.int64).T
        capacities = np.where(prices == _REQUIRED, prices.clip(0).sum() + 1, prices)
        circulation = SimpleMinCostFlow()
        arcs = circulation.add_arcs_with_capacity_and_unit_cost(firsts, seconds, capacities, -gaps)
        if circulation.solve() != circulation.OPTIMAL:
            return None
        flows = circulation.flows(arcs)
        at_least = (flows < capacities) | (prices == _REQUIRED)
        at_most = flows > 0
        return self._longest_paths(
            np.concatenate([firsts[at_least], seconds[at_most]]).tolist(),
            np.concatenate([seconds[at_least], firsts[at_most]]).tolist(),
            np.concatenate([gaps[at_least], -gaps[at_most]]).tolist(),
        )

    def _longest_paths(self, tails: list[int], heads: list[int], lengths: list[int]) -> list[int]:
        onward: list[dict[int, int]] = [{} for _ in range(self.nodes + 1)]
        for tail, head, length in zip(tails, heads, lengths, strict=True):
            if head != ZERO:
                onward[tail][head] = max(length, onward[tail].get(head, length))
        times = [0] + [-(2**62)] * self.nodes
        queue = deque(range(self.nodes + 1))
        queued = [True] * (self.nodes + 1)
        while queue:
            tail = queue.popleft()
            queued[tail] = False
            for head, length in onward[tail].items():
                if times[tail] + length > times[head]:
                    times[head] = times[tail] + length
                    if not queued[head]:
                        queued[head] = True
                        queue.append(head)
        return times

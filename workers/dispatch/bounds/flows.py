"""A network in which vehicles flow from the ends of some rides to the starts of others, at least cost."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

# With more arcs than this between two layers, their sources are merged, which weakens the bound and keeps it quick.
_MOST_ARCS = 40_000
END = 0


class Network:
    def __init__(self) -> None:
        self._flow = SimpleMinCostFlow()
        self._count = 1
        self._supply = 0

    def nodes(self, supplies: np.ndarray) -> np.ndarray:
        numbers = np.arange(self._count, self._count + len(supplies), dtype=np.int32)
        self._flow.set_nodes_supplies(numbers, supplies.astype(np.int64))
        self._count += len(supplies)
        self._supply += int(supplies.sum())
        return numbers

    def arcs(
        self, tails: np.ndarray, heads: np.ndarray | int, costs: np.ndarray | int, capacity: np.ndarray | int = 2**20
    ) -> None:
        tails, heads, costs, capacity = (np.ravel(each) for each in np.broadcast_arrays(tails, heads, costs, capacity))
        self._flow.add_arcs_with_capacity_and_unit_cost(
            tails.astype(np.int32), heads.astype(np.int32), capacity.astype(np.int64), costs.astype(np.int64)
        )

    def join(self, tails: np.ndarray, heads: np.ndarray, costs: np.ndarray) -> None:
        """An arc from each tail to each head."""
        if costs.size <= _MOST_ARCS:
            self.arcs(tails[:, None], heads[None, :], costs)
        else:
            hub = self.nodes(np.zeros(1))
            toll = costs.min(axis=0)
            self.arcs(tails, hub, (costs - toll).min(axis=1))
            self.arcs(hub, heads, toll)

    def rides(
        self, distance: np.ndarray, origins: np.ndarray, targets: np.ndarray, units: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each ride takes so many `units` from one place to another, by default one, and they then drive on to any.

        Returns the places where rides start, the node for each of those, and the node at which each ride ends.
        """
        demand = np.bincount(origins, units)
        supply = np.bincount(targets, units)
        places = np.flatnonzero(demand)
        sources = np.flatnonzero(supply)
        wanted = self.nodes(-demand[places])
        left = self.nodes(supply[sources])
        self.join(left, wanted, distance[np.ix_(sources, places)])
        return places, wanted, left[np.searchsorted(sources, targets)]

    def exits(self, tails: np.ndarray, costs: np.ndarray, capacity: np.ndarray, most: int) -> None:
        """Arcs to the end. No more than `most` are used, so the others at each node are left out."""
        order = np.lexsort((costs, tails))
        kept = order[np.arange(len(order)) - np.searchsorted(tails[order], tails[order]) < most]
        self.arcs(tails[kept], END, costs[kept], capacity[kept])

    def cost(self) -> int | None:
        """The least cost, with all that is left over flowing to the end. None where the numbers are too large."""
        self._flow.set_node_supply(END, -self._supply)
        return self._flow.optimal_cost() if self._flow.solve() == self._flow.OPTIMAL else None

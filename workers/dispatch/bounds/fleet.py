"""Bounds from the fleet's workload.

Every move follows one other move or a vehicle's start. The cheapest such matching, a transportation problem between
places, is no dearer than the empty travel of any real set of routes.
"""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from workers.dispatch.bounds.chains import Heads, is_multi_load
from workers.dispatch.model.tables import PICKUP, Terminal, in_service, routes_of
from workers.dispatch.model.takes import takes

# With more arcs than this between two layers, their sources are merged, which weakens the bound and keeps it quick.
_MOST_ARCS = 40_000
_END = 0


class _Network:
    def __init__(self) -> None:
        self._flow, self._count, self._supply = SimpleMinCostFlow(), 1, 0

    def nodes(self, supplies: np.ndarray) -> np.ndarray:
        numbers = np.arange(self._count, self._count + len(supplies), dtype=np.int32)
        self._flow.set_nodes_supplies(numbers, supplies.astype(np.int64))
        self._count, self._supply = self._count + len(supplies), self._supply + int(supplies.sum())
        return numbers

    def arcs(self, tails: np.ndarray, heads: np.ndarray | int, costs: np.ndarray | int, capacity: int = 2**20) -> None:
        tails, heads, costs = (np.ravel(array) for array in np.broadcast_arrays(tails, heads, costs))
        self._flow.add_arcs_with_capacity_and_unit_cost(
            tails.astype(np.int32), heads.astype(np.int32), np.full(len(tails), capacity), costs.astype(np.int64)
        )

    def join(self, tails: np.ndarray, heads: np.ndarray, costs: np.ndarray) -> None:
        """An arc from each tail to each head."""
        if costs.size <= _MOST_ARCS:
            self.arcs(tails[:, None], heads[None, :], costs)
        else:
            hub, toll = self.nodes(np.zeros(1)), costs.min(axis=0)
            self.arcs(tails, hub, (costs - toll).min(axis=1))
            self.arcs(hub, heads, toll)

    def cost(self) -> int | None:
        """The least cost, with all that is left over flowing to the end. None where the numbers are too large."""
        self._flow.set_node_supply(_END, -self._supply)
        return self._flow.optimal_cost() if self._flow.solve() == self._flow.OPTIMAL else None


def fleet_bound(terminal: Terminal, heads: Heads, counted: np.ndarray, tails: np.ndarray, known: int) -> int:
    """The least finish of the `counted` quay steps that the fleet allows, given that it is at least `known`."""
    unstarted = terminal.steps["pending"][routes_of(terminal, counted)["pickup"]]
    counted, tails = counted[unstarted], tails[unstarted]
    fleet = terminal.vehicles[in_service(terminal)]
    if len(counted) <= len(fleet) // 2:
        return known
    workload = _shared_rides if is_multi_load(terminal) else _single_rides
    return max(known, -(-workload(terminal, heads, fleet, counted, tails, known) // len(fleet)))


def _single_rides(
    terminal: Terminal, heads: Heads, fleet: np.ndarray, counted: np.ndarray, tails: np.ndarray, known: int
) -> int:
    """The sum over vehicles of the finish that each one's route implies."""
    routes = routes_of(terminal, counted)
    pickups = terminal.steps[routes["pickup"]]
    drops = terminal.steps[routes["drop"]]
    busy = pickups["handover"] + heads.trip[pickups["move"]] + drops["handover"]
    network = _Network()
    places, wanted, left = _link_moves(network, heads.distance, pickups, drops)
    is_discharge = terminal.steps["action"][counted] == PICKUP
    network.arcs(left, _END, tails - np.where(is_discharge, busy, drops["handover"]), capacity=1)

    vehicles = network.nodes(np.ones(len(fleet)))
    network.arcs(vehicles, _END, known)
    arrivals = fleet["free"][:, None] + heads.distance[fleet["place"]]
    earliest = heads.earliest[routes["pickup"]]
    # The earliest moves can each open only one route; any other opens it no sooner than they.
    first = np.argsort(earliest)[: 2 * len(fleet)]
    openers = network.nodes(np.zeros(len(first)))
    network.join(vehicles, openers, np.maximum(arrivals[:, pickups["place"][first]], earliest[first]))
    network.arcs(openers, wanted[np.searchsorted(places, pickups["place"][first])], 0, capacity=1)
    network.join(vehicles, wanted, np.maximum(arrivals[:, places], earliest[first[-1]]))
    cost = network.cost()
    return 0 if cost is None else cost + int(busy.sum())


def _shared_rides(
    terminal: Terminal, heads: Heads, fleet: np.ndarray, counted: np.ndarray, tails: np.ndarray, known: int
) -> int:
    """The same where containers ride together: each counts its handovers and its share of a full vehicle."""
    routes = routes_of(terminal, counted)
    pickups = terminal.steps[routes["pickup"]]
    drops = terminal.steps[routes["drop"]]
    company = np.minimum(fleet["max_containers"].max(), fleet["max_teu"].max() - pickups["teu"] + 1)
    delivery = heads.trip[pickups["move"]] // company + drops["handover"]
    is_discharge = terminal.steps["action"][counted] == PICKUP
    still_aboard = np.sort(delivery[is_discharge])[::-1][: fleet["max_containers"].sum()]
    return int(np.minimum(fleet["free"], known).sum() + (pickups["handover"] + delivery).sum() - still_aboard.sum())


def empty_travel_bound(terminal: Terminal) -> int:
    pickups = terminal.steps[terminal.routes["pickup"]]
    drops = terminal.steps[terminal.routes["drop"]]
    unstarted = pickups["pending"]
    if not (takes("empty_travel_bound", terminal) and unstarted.any()):
        return 0
    network = _Network()
    places, wanted, left = _link_moves(network, terminal.travel, pickups[unstarted], drops[unstarted])
    starts = terminal.vehicles["place"].copy()
    aboard = drops[~unstarted]
    starts[aboard["pinned"]] = aboard["place"]
    starts = starts[in_service(terminal)]
    vehicles = network.nodes(np.ones(len(starts)))
    network.join(vehicles, wanted, terminal.travel[np.ix_(starts, places)])
    network.arcs(np.append(vehicles, np.unique(left)), _END, 0)
    return network.cost() or 0


def _link_moves(
    network: _Network, distance: np.ndarray, pickups: np.ndarray, drops: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the pickups' places, the nodes that want vehicles there, and the node where each move leaves one."""
    places, demand = np.unique(pickups["place"], return_counts=True)
    sources, source_of, supply = np.unique(drops["place"], return_inverse=True, return_counts=True)
    wanted, left = network.nodes(-demand), network.nodes(supply)
    network.join(left, wanted, distance[np.ix_(sources, places)])
    return places, wanted, left[source_of]

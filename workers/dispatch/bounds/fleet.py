"""Bounds from the fleet's workload.

Every move follows one other move or a vehicle's start. The cheapest such matching, a transportation problem between
places, is no dearer than the empty travel of any real set of routes.
"""

from bisect import bisect_left

import numpy as np

from workers.dispatch.bounds.chains import Heads, is_multi_load, shortest_ways
from workers.dispatch.bounds.charging import chargers_finish, charging_s
from workers.dispatch.bounds.flows import END, Network
from workers.dispatch.bounds.rides import Rides, leave_in_slots, rides_for, workload_of
from workers.dispatch.model.tables import Terminal, in_service
from workers.dispatch.model.takes import takes


def fleet_bound(terminal: Terminal, heads: Heads, counted: np.ndarray, tails: np.ndarray, known: int) -> int:
    """The least finish of the `counted` quay steps that the fleet allows, given that it is at least `known`."""
    rides = rides_for(terminal, heads, counted, tails)
    fleet = terminal.vehicles[in_service(terminal)]
    if len(rides.pickup) <= len(fleet) // 2:
        return known
    if not (is_multi_load(terminal) or _is_ample(heads, fleet, rides, known)):
        known = max(known, -(-_single_rides(terminal, heads, fleet, rides, known) // len(fleet)))
    if is_multi_load(terminal) or terminal.has_batteries or (fleet["first_break"] < fleet["end_break"]).any():
        known = max(known, _time_for_workload(terminal, heads, fleet, rides))
    return known


def _is_ample(heads: Heads, fleet: np.ndarray, rides: Rides, known: int) -> bool:
    """Whether even the dearest matching leaves the fleet within a `known` finish, so that none need be sought."""
    if len(rides.pickup) < len(fleet):
        return False
    furthest_s = heads.distance.max(axis=0)[rides.origin].astype(np.int64)
    work_s = (furthest_s + rides.pickup_s + rides.trip_s + rides.drop_s).sum()
    opened_at = max(fleet["free"].max(), np.sort(heads.earliest[rides.pickup])[: 2 * len(fleet)][-1])
    return bool(work_s + np.sort(rides.tail_s)[: len(fleet)].sum() <= (known - opened_at) * len(fleet))


def _single_rides(terminal: Terminal, heads: Heads, fleet: np.ndarray, rides: Rides, known: int) -> int:
    """The sum over vehicles of the finish that each one's route implies."""
    busy = rides.pickup_s + rides.trip_s + rides.drop_s
    each = np.ones(len(busy), int)
    network = Network()
    places, wanted, left = nodes = network.rides(heads.distance, rides.origin, rides.target)
    network.exits(left, rides.tail_s - np.where(rides.discharge, busy, rides.drop_s), each, len(fleet))
    leave_in_slots(terminal, network, rides, nodes, busy, each)

    vehicles = network.nodes(np.ones(len(fleet)))
    network.arcs(vehicles, END, known)
    arrivals = fleet["free"][:, None] + heads.distance[fleet["place"]]
    earliest = heads.earliest[rides.pickup]
    # The earliest moves can each open only one route; any other opens it no sooner than they.
    first = np.argsort(earliest)[: 2 * len(fleet)]
    openers = network.nodes(np.zeros(len(first)))
    network.join(vehicles, openers, np.maximum(arrivals[:, rides.origin[first]], earliest[first]))
    network.arcs(openers, wanted[np.searchsorted(places, rides.origin[first])], 0, capacity=1)
    network.join(vehicles, wanted, np.maximum(arrivals[:, places], earliest[first[-1]]))
    cost = network.cost()
    return 0 if cost is None else cost + int(busy.sum())


def _time_for_workload(terminal: Terminal, heads: Heads, fleet: np.ndarray, rides: Rides) -> int:
    """The fleet needs so many seconds outside its breaks. It needs more to charge, which it may do in them."""
    workload = workload_of(terminal, heads, rides)
    work_s = workload.handling_s + workload.driving_s
    if work_s <= 0:
        return 0
    at_chargers_s = charging_s(terminal, workload)
    counts = fleet["end_break"] - fleet["first_break"]
    rows = np.arange(counts.sum()) + np.repeat(fleet["end_break"] - np.cumsum(counts), counts)
    breaks = np.maximum(terminal.breaks[rows], np.repeat(fleet["free"], counts)[:, None])

    def is_enough(instant: int) -> bool:
        on_duty_s = np.maximum(instant - fleet["free"], 0).sum()
        resting_s = np.diff(np.minimum(breaks, instant)).sum()
        return bool(on_duty_s >= work_s + max(resting_s, at_chargers_s))

    latest = int(breaks.max(initial=fleet["free"].max())) + work_s + at_chargers_s
    done_at = max(bisect_left(range(latest), True, key=is_enough), chargers_finish(terminal, at_chargers_s))
    at_quay_s = terminal.steps["handover"][np.where(rides.discharge, rides.pickup, rides.drop)]
    return done_at + int((rides.tail_s - at_quay_s).min())


def empty_travel_bound(terminal: Terminal) -> int:
    steps = terminal.steps
    pickups = terminal.routes["pickup"]
    drops = terminal.routes["drop"]
    unstarted = steps["pending"][pickups]
    if not (takes("empty_travel_bound", terminal) and unstarted.any()):
        return 0
    # An empty vehicle drives straight to its next pickup, unless it goes by chargers.
    travel = shortest_ways(terminal.travel[:-1, :-1]) if terminal.has_batteries else terminal.travel
    network = Network()
    places, wanted, left = network.rides(travel, steps["place"][pickups[unstarted]], steps["place"][drops[unstarted]])
    starts = terminal.vehicles["place"].copy()
    aboard = drops[~unstarted & steps["pending"][drops]]
    starts[steps["pinned"][aboard]] = steps["place"][aboard]
    starts = starts[in_service(terminal)]
    vehicles = network.nodes(np.ones(len(starts)))
    network.join(vehicles, wanted, travel[np.ix_(starts, places)])
    network.arcs(np.append(vehicles, np.unique(left)), END, 0)
    return network.cost() or 0

"""Kernels for a tree of assignment orders (Meersmans 2002, sections 4.2.5 to 4.3.4).

A node has given some loads to vehicles, in an order that the yard cranes follow too. A vehicle whose load is not yet
the next at its quay crane is blocked. Loads are numbered by quay crane, in stowage order.
"""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot
from workers.dispatch.model.tables import NEVER, NONE

LOAD = np.dtype(
    [
        (name, "i8")
        for name in (
            *("yard", "quay", "yard_place", "quay_place", "ready", "fetch", "yard_handover", "quay_handover"),
            "delivery",  # from the start of the pickup to the quay
            "stowing",  # how long the drop holds the quay crane
            "outward",  # from the common point to the quay
            "homeward",  # from the start of the drop to the common point
        )
    ]
)
# The rows of a node: by load, by vehicle, by crane, and a count of the steps done.
CARRIER, ARRIVAL, DROP_AT, PICKUP_TURN, DROP_TURN, VEHICLE_FREE, PLACE, CRANE_FREE, NEXT_LOAD, COUNT = range(10)
ROWS = 10


class Loading(NamedTuple):
    loads: np.ndarray
    travel: np.ndarray
    to_common_point: np.ndarray  # by place
    by_tail: np.ndarray  # the loads, by falling work left at their quay crane
    vehicles: int
    cranes: int
    shortest_round: int
    # By term of the objective:
    weights: np.ndarray
    floors: np.ndarray
    tails: np.ndarray  # by load, the least time from its drop to the term's finish; negative if it does not count
    yard_order: np.ndarray  # the loads, by falling delivery plus tail
    fleet_order: np.ndarray  # the loads, by falling outward plus tail


@hot
def assign(loading: Loading, node: np.ndarray, number: int) -> bool:
    """Give a load to the free vehicle that reaches it first. False if all are blocked."""
    load = loading.loads[number]
    vehicle = NONE
    arrival = NEVER
    for other in range(loading.vehicles):
        time = node[VEHICLE_FREE, other] + loading.travel[node[PLACE, other], load.yard_place]
        if time < arrival:
            vehicle = other
            arrival = time
    if vehicle == NONE:
        return False
    time = max(arrival, load.ready, node[CRANE_FREE, load.yard] + load.fetch)
    node[CRANE_FREE, load.yard] = time + load.yard_handover
    node[VEHICLE_FREE, vehicle] = NEVER
    node[CARRIER, number] = vehicle
    node[ARRIVAL, number] = time + load.delivery
    node[PICKUP_TURN, number] = node[COUNT, 0]
    node[COUNT, 0] += 1

    quay = load.quay
    for waiting in range(node[NEXT_LOAD, quay], len(loading.loads)):
        load = loading.loads[waiting]
        vehicle = node[CARRIER, waiting]
        if load.quay != quay or vehicle == NONE:
            break
        time = max(node[ARRIVAL, waiting], node[CRANE_FREE, quay])
        node[CRANE_FREE, quay] = time + load.stowing
        node[NEXT_LOAD, quay] = waiting + 1
        node[VEHICLE_FREE, vehicle] = time + load.quay_handover
        node[PLACE, vehicle] = load.quay_place
        node[DROP_AT, waiting] = time
        node[DROP_TURN, waiting] = node[COUNT, 0]
        node[COUNT, 0] += 1
    return True


@hot
def _finish(loading: Loading, term: int, drops: np.ndarray) -> int:
    finish = loading.floors[term]
    for number in range(len(loading.loads)):
        finish = max(finish, drops[number] + loading.tails[term, number])
    return finish


@hot
def complete(loading: Loading, node: np.ndarray) -> float:
    """Assign the rest by falling tail, and return the objective: infinite for a deadlock (4.3.4)."""
    for number in loading.by_tail:
        if node[CARRIER, number] == NONE and not assign(loading, node, number):
            return np.inf
    objective = 0.0
    for term in range(len(loading.weights)):
        objective += loading.weights[term] * _finish(loading, term, node[DROP_AT])
    return objective


@hot
def _earliest_drops(loading: Loading, node: np.ndarray, drops: np.ndarray, yard_free: np.ndarray) -> None:
    """The quay crane bound (4.4), where a load also waits for its forerunners at its yard crane (4.13)."""
    quay = NONE
    free = 0
    for number in range(len(loading.loads)):
        load = loading.loads[number]
        if load.quay != quay:
            quay = load.quay
            free = node[CRANE_FREE, load.quay]
            for crane in range(loading.cranes):
                yard_free[crane] = node[CRANE_FREE, crane]
        drops[number] = node[DROP_AT, number]
        if number >= node[NEXT_LOAD, quay]:
            arrival = node[ARRIVAL, number]
            if node[CARRIER, number] == NONE:
                arrival = max(yard_free[load.yard] + load.fetch, load.ready) + load.delivery
                yard_free[load.yard] += load.fetch + load.yard_handover
            drops[number] = max(free, arrival)
            free = drops[number] + load.stowing


@hot
def _one_machine(loading: Loading, node: np.ndarray, term: int, yard_free: np.ndarray) -> int:
    """No yard crane waits for a vehicle, and each takes the longest tail first (4.6)."""
    finish = 0
    for crane in range(loading.cranes):
        yard_free[crane] = node[CRANE_FREE, crane]
    for number in loading.yard_order[term]:
        if node[CARRIER, number] == NONE:
            load = loading.loads[number]
            finish = max(finish, yard_free[load.yard] + load.fetch + load.delivery + loading.tails[term, number])
            yard_free[load.yard] += load.fetch + load.yard_handover
    return finish


@hot
def _parallel_machines(loading: Loading, node: np.ndarray, term: int, drops: np.ndarray, back_at: np.ndarray) -> int:
    """No vehicle waits for a crane, each round is the shortest, and the longest tail goes first (4.12)."""
    for vehicle in range(loading.vehicles):
        back_at[vehicle] = node[VEHICLE_FREE, vehicle] + loading.to_common_point[node[PLACE, vehicle]]
    for number in range(len(loading.loads)):
        if node[CARRIER, number] != NONE and number >= node[NEXT_LOAD, loading.loads[number].quay]:
            back_at[node[CARRIER, number]] = drops[number] + loading.loads[number].homeward
    finish = 0
    for number in loading.fleet_order[term]:
        if node[CARRIER, number] == NONE:
            first = 0
            for vehicle in range(loading.vehicles):
                if back_at[vehicle] < back_at[first]:
                    first = vehicle
            finish = max(finish, back_at[first] + loading.loads[number].outward + loading.tails[term, number])
            back_at[first] += loading.shortest_round
    return finish


@hot
def lower_bound(loading: Loading, node: np.ndarray, cutoff: float, scratch: np.ndarray) -> float:
    """The three bounds of section 4.3.3, cheapest first. The dearer ones are skipped once `cutoff` is reached."""
    drops = scratch[0]
    bound = 0.0
    _earliest_drops(loading, node, drops, scratch[1])
    for term in range(len(loading.weights)):
        weight = loading.weights[term]
        finish = _finish(loading, term, drops)
        if bound + weight * finish < cutoff:
            finish = max(finish, _one_machine(loading, node, term, scratch[1]))
        if bound + weight * finish < cutoff:
            finish = max(finish, _parallel_machines(loading, node, term, drops, scratch[1]))
        bound += weight * finish
    return bound


@hot
def weigh(
    loading: Loading, node: np.ndarray, loads: np.ndarray, cutoff: float, scratch: np.ndarray, bounds: np.ndarray
) -> None:
    """Fill in a lower and an upper bound for the child that assigns each of `loads` next. `scratch` is two nodes."""
    child = scratch[0]
    for index in range(len(loads)):
        for row in range(ROWS):
            for column in range(node.shape[1]):
                child[row, column] = node[row, column]
        assign(loading, child, loads[index])
        lower = lower_bound(loading, child, cutoff, scratch[1])
        upper = np.inf
        if lower < cutoff:
            upper = complete(loading, child)
            lower = lower if upper < np.inf else np.inf
        bounds[index, 0] = lower
        bounds[index, 1] = upper

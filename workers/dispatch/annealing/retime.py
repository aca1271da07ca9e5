"""Keeps a window's times up to date, visiting only the nodes that a change reaches.

Its links are the arcs of `model.arcs`, and a property test holds its times to the plain pass over those.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from workers.compiled import hot_helper
from workers.dispatch.annealing.stands import mark_changes, mark_waiting, measure_queues, when_clear
from workers.dispatch.annealing.trial import Trial, mark
from workers.dispatch.annealing.window import END, Window
from workers.dispatch.annealing.yard import drive_between, gantry_between
from workers.dispatch.model.arcs import BY_CRANE, BY_VEHICLE, hold_s, lag_s
from workers.dispatch.model.tables import NEVER


@hot_helper
def vehicle_lag(window: Window, tail: Any, head: Any) -> int:
    return hold_s(tail, BY_VEHICLE) + drive_between(window.travel, window.yard, tail, head)


@hot_helper
def _crane_lag(window: Window, tail: Any, head: Any) -> int:
    return lag_s(tail, head, BY_CRANE, window.travel) + gantry_between(window.yard, tail, head)


@hot_helper
def leaves_for(window: Window, tail: Any, head: Any) -> int:
    """When the vehicle at `tail` would get to `head`."""
    return tail.time + vehicle_lag(window, tail, head)


@hot_helper
def crane_ready(window: Window, node: Any) -> int:
    previous = window.nodes[node.crane_prev]
    return max(node.ready, previous.time + _crane_lag(window, previous, node))


@hot_helper
def earliest(window: Window, node: Any) -> int:
    time = max(crane_ready(window, node), leaves_for(window, window.nodes[node.vehicle_prev], node))
    return when_clear(window.nodes, window.yard, window.order[node.position], time)


@hot_helper
def latest(window: Window, node: Any) -> int:
    by_crane, by_vehicle = window.nodes[node.crane_next], window.nodes[node.vehicle_next]
    return min(
        by_crane.latest - _crane_lag(window, node, by_crane),
        by_vehicle.latest - vehicle_lag(window, node, by_vehicle),
    )


@hot_helper
def retime(window: Window, trial: Trial) -> bool:
    """Pass the trial's changes on. Gives up, with False, at a quay step that comes far too late."""
    nodes, dirty, tally = window.nodes, trial.dirty, trial.tally[0]
    count = len(window.order)
    first = count
    for index in range(tally.links):
        position = nodes[trial.links[index].head].position
        mark(trial, position)
        first = min(first, position)
    first = mark_changes(nodes, window.order, window.yard, trial, first)
    linear, lateness, retimed, hopeless = 0.0, 0, 0, False
    for word in range(first >> 6, (count >> 6) + 1):
        while dirty[word] and not hopeless:
            position = 64 * word + np.int64(trailing_zeros(dirty[word]))
            dirty[word] &= dirty[word] - np.uint64(1)
            if position == count:  # marked through a missing link
                break
            number = window.order[position]
            node = nodes[number]
            time = earliest(window, node)
            if time != node.time:
                trial.retimed[retimed], trial.old_times[retimed] = number, node.time
                retimed += 1
                linear += node.weight * (time - node.time)
                lateness += max(time - node.due, 0) - max(node.time - node.due, 0)
                hopeless = node.at_quay and time - max(node.latest, node.time) > tally.allowance
                mark_waiting(nodes, window.yard, trial, number, max(time, node.time))
                node.time = time
                mark(trial, nodes[node.crane_next].position)
                mark(trial, nodes[node.vehicle_next].position)
        dirty[word] = 0
    tally.linear, tally.lateness, tally.retimed = linear, lateness, retimed
    return not hopeless


@hot_helper
def refresh(window: Window, deadlines: np.ndarray) -> None:
    """Sort the order by time, so that neighbours in it are worth trying together, and renew every `latest`."""
    nodes, order = window.nodes, window.order
    measure_queues(nodes, window.yard, window.size)
    for position in range(1, len(order)):
        number = order[position]
        time, place = nodes[number].time, position
        while place > 0 and nodes[order[place - 1]].time > time:
            order[place] = order[place - 1]
            place -= 1
        order[place] = number
    for position in range(len(order) - 1, -1, -1):
        number = order[position]
        node = nodes[number]
        node.position = position
        limit = NEVER if node.action == END else latest(window, node)
        node.latest = min(limit, max(deadlines[number], node.time))

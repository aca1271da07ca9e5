"""Keeps a window's times up to date, visiting only the nodes that a change reaches.

Its links are the arcs of `model.arcs`, and a property test holds its times to the plain pass over those.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import Extras, late_s
from workers.dispatch.annealing.stands import mark_changes, mark_waiting, measure_queues, when_clear
from workers.dispatch.annealing.trial import Trial, mark
from workers.dispatch.annealing.window import END, Window
from workers.dispatch.annealing.yard import Yard, drive_between, gantry_between
from workers.dispatch.model.arcs import BY_CRANE, BY_SLOT, BY_VEHICLE, hold_s, lag_s
from workers.dispatch.model.breaks import arrival_at, first_fit
from workers.dispatch.model.lanes import when_open
from workers.dispatch.model.tables import CHARGE, NEVER, NONE, TASK


@hot_helper
def vehicle_lag(window: Window, tail: Any, head: Any) -> int:
    return hold_s(tail, BY_VEHICLE) + drive_between(window.travel, window.yard, tail, head)


@hot_helper
def _crane_lag(window: Window, tail: Any, head: Any) -> int:
    return lag_s(tail, head, BY_CRANE, window.travel) + gantry_between(window.yard, tail, head)


@hot_helper
def leaves_for(window: Window, tail: Any, head: Any) -> int:
    """When the vehicle at `tail` would get to `head`."""
    return _arrival(window, window.extras, tail, head)


@hot_helper
def _arrival(window: Window, extras: Extras | None, tail: Any, head: Any) -> int:
    if extras is None:
        return tail.time + vehicle_lag(window, tail, head)
    drive_s = drive_between(window.travel, window.yard, tail, head)
    return arrival_at(tail.time + hold_s(tail, BY_VEHICLE), drive_s, tail, extras.breaks)


@hot_helper
def crane_ready(window: Window, node: Any) -> int:
    """Or its slot."""
    previous = window.nodes[node.crane_prev]
    time = max(node.ready, previous.time + _crane_lag(window, previous, node))
    return _when_slot_ready(window.nodes, window.extras, node, time)


@hot_helper
def _when_slot_ready(nodes: np.ndarray, extras: Extras | None, node: Any, time: int) -> int:
    if extras is None:
        return time
    return max(time, nodes[node.slot_prev].time + hold_s(nodes[node.slot_prev], BY_SLOT))


@hot_helper
def earliest(window: Window, node: Any) -> int:
    time = max(crane_ready(window, node), leaves_for(window, window.nodes[node.vehicle_prev], node))
    time = when_clear(window.nodes, window.yard, window.order[node.position], time)
    return _between_breaks(window, window.extras, node, time)


@hot_helper
def _between_breaks(window: Window, extras: Extras | None, node: Any, time: int) -> int:
    if extras is None:
        return time
    return _fit(window, extras, node, time) if len(extras.breaks) and node.action != CHARGE else time


@hot_helper
def _fit(window: Window, extras: Extras, node: Any, time: int) -> int:
    has_crane = node.crane != NONE
    crane = extras.holders[node.crane]
    previous = window.nodes[node.crane_prev]
    gantry_s = gantry_between(window.yard, previous, node)
    if gantry_s:
        time = max(time, arrival_at(previous.time + previous.after, gantry_s, crane, extras.breaks) + node.before)
    tried = -NEVER
    while time != tried and node.action != END:
        tried = time
        time = _when_open(window.yard, node, time)
        if has_crane:
            time = first_fit(time, node.before, node.after, crane, extras.breaks)
        if node.action < TASK:
            time = first_fit(time, 0, node.handover, node, extras.breaks)
    return time


@hot_helper
def _when_open(yard: Yard | None, node: Any, time: int) -> int:
    return time if yard is None else when_open(node, time, yard.closures)


@hot_helper
def latest(window: Window, node: Any) -> int:
    """Breaks apart, so it may be too late."""
    by_crane = window.nodes[node.crane_next]
    by_vehicle = window.nodes[node.vehicle_next]
    limit = min(
        by_crane.latest - _crane_lag(window, node, by_crane),
        by_vehicle.latest - vehicle_lag(window, node, by_vehicle),
    )
    return _latest_for_slot(window.nodes, window.extras, node, limit)


@hot_helper
def _latest_for_slot(nodes: np.ndarray, extras: Extras | None, node: Any, limit: int) -> int:
    return limit if extras is None else min(limit, nodes[node.slot_next].latest - hold_s(node, BY_SLOT))


@hot_helper
def _mark_slot(nodes: np.ndarray, extras: Extras | None, trial: Trial, node: Any) -> None:
    if extras is not None:
        mark(trial, nodes[node.slot_next].position)


@hot_helper
def retime(window: Window, trial: Trial) -> bool:
    """Pass the trial's changes on. Gives up, with False, at a quay step that comes far too late."""
    nodes = window.nodes
    dirty = trial.dirty
    tally = trial.tally[0]
    count = len(window.order)
    first = tally.first_marked
    for index in range(tally.links):
        position = nodes[trial.links[index].head].position
        mark(trial, position)
        first = min(first, position)
    first = mark_changes(nodes, window.order, window.yard, window.extras, trial, first)
    linear = 0.0
    lateness = 0
    retimed = 0
    hopeless = False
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
                trial.retimed[retimed] = number
                trial.old_times[retimed] = node.time
                retimed += 1
                linear += node.weight * (time - node.time)
                lateness += late_s(window.extras, node, time) - late_s(window.extras, node, node.time)
                hopeless = node.at_quay and time - max(node.latest, node.time) > tally.allowance
                mark_waiting(nodes, window.yard, window.extras, trial, number, max(time, node.time))
                node.time = time
                mark(trial, nodes[node.crane_next].position)
                mark(trial, nodes[node.vehicle_next].position)
                _mark_slot(nodes, window.extras, trial, node)
        dirty[word] = 0
    tally.linear = linear
    tally.lateness = lateness
    tally.retimed = retimed
    return not hopeless


@hot_helper
def refresh(window: Window, deadlines: np.ndarray) -> None:
    """Sort the order by time, so that neighbours in it are worth trying together, and renew every `latest`."""
    nodes = window.nodes
    order = window.order
    measure_queues(nodes, window.yard, window.size)
    for position in range(1, len(order)):
        number = order[position]
        time = nodes[number].time
        place = position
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

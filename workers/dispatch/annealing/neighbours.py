"""The changes that the annealer tries. Each relinks a few nodes, or returns False where it sees no hope."""

from typing import Any

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import containers_at, stop_of, worker_of
from workers.dispatch.annealing.far_changes import move_run, stop_far
from workers.dispatch.annealing.queues import (
    insert_stop,
    may_pass,
    note_vehicles,
    skip_trips,
    take_turn,
    trip_start,
    unlink_stop,
)
from workers.dispatch.annealing.retime import crane_ready, leaves_for, vehicle_lag
from workers.dispatch.annealing.slot_changes import find_slot
from workers.dispatch.annealing.trial import Trial, below, link_crane, link_vehicle
from workers.dispatch.annealing.window import END, NOWHERE, START, Window
from workers.dispatch.model.tables import DROP, NONE, PICKUP, PUT, TASK

# How many steps are looked at to find one that holds up the quay.
_MOST_DRAWS = 16


@hot_helper
def propose(window: Window, trial: Trial, mix: np.ndarray) -> bool:
    """`mix` holds, out of 100, the running shares of the kinds of change below."""
    number = stop_of(window.nodes, window.extras, 1 + below(trial, window.size))
    kind = below(trial, 100)
    # Half of the changes aim at what holds up the quay. The others make room, and shorten the drives.
    held_up = _held_up(window, trial, kind < mix[0]) if below(trial, 2) else NOWHERE
    aimed = held_up != NOWHERE
    if aimed:
        number = held_up
    node = window.nodes[number]
    if kind < mix[0] or node.vehicle == NONE:
        return _reorder_crane(window, trial, number, aimed)
    if node.action == DROP and window.nodes[node.partner].action == PICKUP and kind < mix[3]:
        number = node.partner
    far = window.far > 0 and below(trial, 16) < window.far
    other = stop_far(window, trial, number) if far else _stop_near(window, trial, number)
    if other == NOWHERE:
        return False
    if far and kind < mix[2] and below(trial, 2):
        return move_run(window, trial, trip_start(window, number), trip_start(window, other))
    if far and kind < mix[1]:
        kind = mix[1]
    if kind < mix[1]:
        return _swap_tails(window, trial, trip_start(window, number), trip_start(window, other))
    if kind < mix[2]:
        return _swap_trips(window, trial, trip_start(window, number), trip_start(window, other))
    if kind < mix[3]:
        return _reinsert_move(window, trial, number, other)
    if kind < mix[4]:
        return _exchange_moves(window, trial, number, other, far)
    return _shift_stop(window, trial, number)


@hot_helper
def _held_up(window: Window, trial: Trial, by_crane: bool) -> int:
    """A step with little slack that waits for the one before it at its yard crane, or else for its empty vehicle."""
    nodes = window.nodes
    for _ in range(_MOST_DRAWS):
        number = 1 + below(trial, window.size)
        node = nodes[number]
        if node.latest - node.time > window.tight_s:
            continue
        if by_crane:
            if not node.at_quay and node.time == crane_ready(window, node) and nodes[node.crane_prev].action < START:
                return number
        elif node.action == PICKUP and node.time == leaves_for(window, nodes[node.vehicle_prev], node):
            return number
    return NOWHERE


@hot_helper
def _stop_near(window: Window, trial: Trial, number: int) -> int:
    """A vehicle's stop or end at about the same time, or the stop after a neighbour at the same crane."""
    nodes = window.nodes
    way = below(trial, 16)
    if way == 0:
        other = nodes[window.carriers[below(trial, len(window.carriers))].start].vehicle_next
        while nodes[other].action != END and nodes[other].time < nodes[number].time:
            other = nodes[other].vehicle_next
    elif way < 3:
        worker = nodes[worker_of(nodes, window.extras, number)]
        other = stop_of(nodes, window.extras, worker.crane_prev if below(trial, 2) else worker.crane_next)
        if nodes[other].action == DROP:
            other = nodes[other].vehicle_next
    else:
        reach = window.reach << below(trial, 2)
        position = nodes[number].position + below(trial, 2 * reach + 1) - reach
        other = stop_of(nodes, window.extras, window.order[position] if 0 <= position < len(window.order) else NOWHERE)
        if nodes[other].action == DROP and not window.multi_load:
            other = nodes[other].vehicle_next
    return NOWHERE if nodes[other].vehicle_prev == NOWHERE or other == number else other


@hot_helper
def _too_late(trial: Trial, time: int, node: Any) -> bool:
    return time - max(node.latest, node.time) > trial.tally[0].allowance


@hot_helper
def _cross(window: Window, trial: Trial, one: int, other: int) -> bool:
    """Two vehicles trade all their work from these stops on."""
    nodes = window.nodes
    if one == NOWHERE or other == NOWHERE or nodes[one].vehicle == nodes[other].vehicle:
        return False
    before_one = nodes[one].vehicle_prev
    before_other = nodes[other].vehicle_prev
    note_vehicles(trial, nodes[one], nodes[other])
    link_vehicle(nodes, trial, before_one, other)
    link_vehicle(nodes, trial, before_other, one)
    return True


@hot_helper
def _swap_tails(window: Window, trial: Trial, one: int, other: int) -> bool:
    a = window.nodes[one]
    b = window.nodes[other]
    if _too_late(trial, leaves_for(window, window.nodes[a.vehicle_prev], b), b):
        return False
    if _too_late(trial, leaves_for(window, window.nodes[b.vehicle_prev], a), a):
        return False
    return _cross(window, trial, one, other)


@hot_helper
def _fits(window: Window, trial: Trial, before: int, first: int, end: int, after: int) -> bool:
    """Whether the stops from `first` up to `end` could go between two others without coming far too late."""
    nodes = window.nodes
    previous = nodes[before]
    time = previous.time
    while first != end:
        node = nodes[first]
        time = max(time + vehicle_lag(window, previous, node), crane_ready(window, node))
        if node.at_quay and _too_late(trial, time, node):
            return False
        previous = node
        first = node.vehicle_next
    return not _too_late(trial, time + vehicle_lag(window, previous, nodes[after]), nodes[after])


@hot_helper
def _swap_trips(window: Window, trial: Trial, one: int, other: int) -> bool:
    """One or two trips go to another vehicle, or elsewhere in the same one, for none, one or two of its own."""
    nodes = window.nodes
    if one == NOWHERE or other == NOWHERE or one == other:
        return False
    shape = below(trial, 8)
    after_one = skip_trips(window, one, 1 if shape < 6 else 2)
    after_other = skip_trips(window, other, 0 if shape < 2 else 1 if shape < 7 else 2)
    if after_one == NOWHERE or after_other == NOWHERE or after_one == one:
        return False
    before_one = nodes[one].vehicle_prev
    before_other = nodes[other].vehicle_prev
    if nodes[one].vehicle == nodes[other].vehicle:
        apart = nodes[after_one].position < nodes[other].position or nodes[after_other].position < nodes[one].position
        if not apart:
            return False
    elif not (
        _fits(window, trial, before_other, one, after_one, after_other)
        and _fits(window, trial, before_one, other, after_other, after_one)
    ):
        return False
    last_one = nodes[after_one].vehicle_prev
    last_other = nodes[after_other].vehicle_prev
    note_vehicles(trial, nodes[one], nodes[other])
    link_vehicle(nodes, trial, before_other, one)
    link_vehicle(nodes, trial, last_one, after_other)
    if after_other == other:
        link_vehicle(nodes, trial, before_one, after_one)
    else:
        link_vehicle(nodes, trial, before_one, other)
        link_vehicle(nodes, trial, last_other, after_one)
    return True


@hot_helper
def _reorder_crane(window: Window, trial: Trial, number: int, earlier: bool) -> bool:
    """A step passes a few others at its crane. Mostly its vehicle keeps its place there and takes the other's work."""
    nodes = window.nodes
    if nodes[number].at_quay and nodes[nodes[number].partner].action < START and below(trial, 4):
        number = nodes[number].partner
    number = worker_of(nodes, window.extras, number)
    node = nodes[number]
    way = below(trial, 64)
    forward = way & 1 and not earlier
    distance = 1 if way < 48 else 2 if way < 60 else 3 + below(trial, 6)
    passed = number
    for _ in range(distance):
        beyond = nodes[passed].crane_next if forward else nodes[passed].crane_prev
        if not (may_pass(window, number, beyond) if forward else may_pass(window, beyond, number)):
            break
        passed = beyond
    if passed == number:
        return False
    other = nodes[passed]
    link_crane(nodes, trial, node.crane_prev, node.crane_next)
    before = passed if forward else other.crane_prev
    after = nodes[before].crane_next
    link_crane(nodes, trial, before, number)
    link_crane(nodes, trial, number, after)
    if way & 6 and node.action >= PUT:
        return find_slot(window, window.extras, trial, number)
    if way & 6 == 0 or node.action >= TASK or other.action >= TASK:
        return True
    if way & 6 == 2 or node.action != other.action:
        # The step's new time may suit another vehicle altogether.
        one = number if node.action == PICKUP else node.vehicle_next
        two = _stop_near(window, trial, one if node.action == DROP else passed)
    elif node.action == PICKUP:
        one = number
        two = passed
    else:
        one = node.vehicle_next
        two = other.vehicle_next
    if nodes[nodes[one].vehicle_prev].load == 0 and nodes[nodes[two].vehicle_prev].load == 0:
        _cross(window, trial, one, two)
    return True


@hot_helper
def _is_whole(window: Window, number: int) -> bool:
    node = window.nodes[number]
    partner = window.nodes[node.partner]
    alone = containers_at(window.extras, node) == 1 and containers_at(window.extras, partner) == 1
    return node.action < TASK and partner.action < TASK and alone


@hot_helper
def _reinsert_move(window: Window, trial: Trial, pickup: int, target: int) -> bool:
    """A move goes ahead of another stop, perhaps to share the ride, and takes a new place in the yard to match."""
    nodes = window.nodes
    drop = nodes[pickup].partner
    if not window.multi_load:
        target = trip_start(window, target)
    if not _is_whole(window, pickup) or target == drop or target == pickup or target == NOWHERE:
        return False
    note_vehicles(trial, nodes[pickup], nodes[target])
    unlink_stop(window, trial, pickup)
    unlink_stop(window, trial, drop)
    room = window.carriers[nodes[target].vehicle].max_containers
    if nodes[nodes[target].vehicle_prev].load >= room and trial.tally[0].vehicle_b != NONE:
        return False
    insert_stop(window, trial, pickup, target)
    for _ in range(below(trial, 2 * room) if room > 1 else 0):
        if nodes[target].action != END:
            target = nodes[target].vehicle_next
    insert_stop(window, trial, drop, target)
    _reslot(window, trial, drop if nodes[pickup].at_quay else pickup)
    return True


@hot_helper
def _reslot(window: Window, trial: Trial, number: int) -> None:
    """Move a yard step to where its crane's queue meets its vehicle's new time of arrival."""
    nodes = window.nodes
    node = nodes[number]
    previous = nodes[node.vehicle_prev]
    time = leaves_for(window, previous, node)
    if node.vehicle_prev == node.partner:
        time += max(crane_ready(window, previous), leaves_for(window, nodes[previous.vehicle_prev], previous))
        time -= previous.time
    take_turn(window, trial, number, time)


@hot_helper
def _exchange_moves(window: Window, trial: Trial, one: int, other: int, far: bool) -> bool:
    """Two moves take each other's stops and, if those are `far` apart or on one vehicle, their turns at the cranes."""
    nodes = window.nodes
    if not (_is_whole(window, one) and _is_whole(window, other)):
        return False
    if nodes[one].action != nodes[other].action:
        other = nodes[other].partner
    alone = nodes[one].vehicle == nodes[other].vehicle
    if alone and not (window.far and trip_start(window, one) != trip_start(window, other)):
        return False
    note_vehicles(trial, nodes[one], nodes[other])
    for _ in range(2):
        after_one = nodes[one].vehicle_next
        after_other = nodes[other].vehicle_next
        unlink_stop(window, trial, one)
        unlink_stop(window, trial, other)
        insert_stop(window, trial, one, after_other)
        insert_stop(window, trial, other, after_one)
        if far or alone:
            take_turn(window, trial, worker_of(nodes, window.extras, one), nodes[other].time)
            take_turn(window, trial, worker_of(nodes, window.extras, other), nodes[one].time)
        one = nodes[one].partner
        other = nodes[other].partner
    return True


@hot_helper
def _shift_stop(window: Window, trial: Trial, number: int) -> bool:
    """A stop passes the next one or two of its vehicle, or the last."""
    nodes = window.nodes
    way = below(trial, 4)
    node = nodes[number]
    passed = node.vehicle_next if way & 1 else node.vehicle_prev
    if way & 2 and nodes[passed].action < START:
        passed = nodes[passed].vehicle_next if way & 1 else nodes[passed].vehicle_prev
    if nodes[passed].action >= START or passed == node.partner:
        return False
    if not window.multi_load and nodes[passed].partner != node.partner:
        return False
    note_vehicles(trial, node, node)
    unlink_stop(window, trial, number)
    insert_stop(window, trial, number, nodes[passed].vehicle_next if way & 1 else passed)
    if not node.at_quay:
        _reslot(window, trial, number)
    return True

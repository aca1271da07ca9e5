"""Finds the way along a window's queues, and makes the small relinkings of which the changes are built."""

from typing import Any

from workers.compiled import hot_helper
from workers.dispatch.annealing.trial import Trial, link_crane, link_vehicle
from workers.dispatch.annealing.window import END, NOWHERE, START, Window
from workers.dispatch.model.tables import NONE


@hot_helper
def trip_start(window: Window, number: int) -> int:
    """The stop, at or before this one, to which its vehicle drives empty. NOWHERE if it starts out laden."""
    nodes = window.nodes
    while nodes[nodes[number].vehicle_prev].load > 0:
        number = nodes[number].vehicle_prev
    return NOWHERE if nodes[number].action == START else number


@hot_helper
def skip_trips(window: Window, number: int, trips: int) -> int:
    """The start of a later trip, or the vehicle's end. NOWHERE if it is still laden there."""
    nodes = window.nodes
    while trips > 0 and nodes[number].action != END:
        trips -= nodes[number].load == 0
        number = nodes[number].vehicle_next
    return number if nodes[nodes[number].vehicle_prev].load == 0 else NOWHERE


@hot_helper
def note_vehicles(trial: Trial, one: Any, other: Any) -> None:
    trial.tally[0].vehicle_a = one.vehicle
    trial.tally[0].vehicle_b = other.vehicle if other.vehicle != one.vehicle else NONE


@hot_helper
def may_pass(window: Window, first: int, second: int) -> bool:
    one = window.nodes[first]
    other = window.nodes[second]
    return one.action < START and other.action < START and one.rank == other.rank and one.precedes != second


@hot_helper
def unlink_stop(window: Window, trial: Trial, number: int) -> None:
    link_vehicle(window.nodes, trial, window.nodes[number].vehicle_prev, window.nodes[number].vehicle_next)


@hot_helper
def insert_stop(window: Window, trial: Trial, number: int, ahead_of: int) -> None:
    link_vehicle(window.nodes, trial, window.nodes[ahead_of].vehicle_prev, number)
    link_vehicle(window.nodes, trial, number, ahead_of)


@hot_helper
def take_turn(window: Window, trial: Trial, number: int, time: int) -> None:
    """Move a step to where its crane's queue is at some time, or as near as the ranks allow."""
    nodes = window.nodes
    node = nodes[number]
    before = node.crane_prev
    after = node.crane_next
    while nodes[after].time < time and may_pass(window, number, after):
        before = after
        after = nodes[after].crane_next
    if after == node.crane_next:
        while nodes[before].time > time and may_pass(window, before, number):
            before, after = nodes[before].crane_prev, before
    if before != node.crane_prev:
        link_crane(nodes, trial, node.crane_prev, node.crane_next)
        link_crane(nodes, trial, before, number)
        link_crane(nodes, trial, number, after)

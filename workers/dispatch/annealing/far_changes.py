"""The large steps, for small fleets: they undo an early mistake, or move a whole run of work."""

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import stop_of, worker_of
from workers.dispatch.annealing.queues import (
    note_vehicles,
    skip_trips,
    take_turn,
)
from workers.dispatch.annealing.trial import MOST_LINKS, Trial, below, link_vehicle
from workers.dispatch.annealing.window import NOWHERE, Window
from workers.dispatch.model.tables import TASK


@hot_helper
def stop_far(window: Window, trial: Trial, number: int) -> int:
    """A vehicle's stop at any distance in the order, of which each power of two is as likely, or else an end."""
    reach = len(window.order) >> below(trial, 4)
    position = max(window.nodes[number].position + below(trial, 2 * reach + 1) - reach, 0)
    if position >= len(window.order):
        return len(window.order) - below(trial, len(window.carriers))
    other = stop_of(window.nodes, window.extras, window.order[position])
    return NOWHERE if window.nodes[other].vehicle_prev == NOWHERE or other == number else other


@hot_helper
def move_run(window: Window, trial: Trial, first: int, ahead_of: int) -> bool:
    """A few trips, or a whole run of them for one quay crane, go elsewhere and take new turns at their cranes."""
    nodes = window.nodes
    if first == NOWHERE or ahead_of == NOWHERE:
        return False
    way = below(trial, 8)
    end = skip_trips(window, first, 1 if way < 5 else 2 + below(trial, 6))
    while way < 2 and end != NOWHERE and nodes[end].action < TASK and nodes[end].quay_crane == nodes[first].quay_crane:
        end = skip_trips(window, end, 1)
    if end == NOWHERE or end == first:
        return False
    inside = nodes[first].position <= nodes[ahead_of].position <= nodes[end].position
    if inside and nodes[first].vehicle == nodes[ahead_of].vehicle:
        return False
    last = nodes[end].vehicle_prev
    before = nodes[ahead_of].vehicle_prev
    note_vehicles(trial, nodes[first], nodes[ahead_of])
    link_vehicle(nodes, trial, nodes[first].vehicle_prev, end)
    link_vehicle(nodes, trial, before, first)
    link_vehicle(nodes, trial, last, ahead_of)
    # In this order, each passes those of the run that have already moved, and so they keep their own.
    later = nodes[before].time >= nodes[first].time
    number = first if later else last
    while number != before and number != ahead_of and trial.tally[0].links < MOST_LINKS - 3:
        take_turn(window, trial, worker_of(nodes, window.extras, number), nodes[before].time + 1)
        number = nodes[number].vehicle_next if later else nodes[number].vehicle_prev
    return True

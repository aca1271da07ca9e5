"""Follows a vehicle's queue for what it carries, and for what it may."""

from typing import Any

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import Extras, containers_at
from workers.dispatch.annealing.trial import Trial
from workers.dispatch.annealing.window import END, NOWHERE, Window
from workers.dispatch.annealing.yard import drive_between
from workers.dispatch.model.tables import CHARGE, NONE, PICKUP


@hot_helper
def _has_twin(nodes: np.ndarray, extras: Extras | None, drop: Any) -> bool:
    """Whether the second container of a drop is aboard, if it has one."""
    if extras is None:
        return True
    return drop.containers == 1 or nodes[drop.twin].visit == drop.visit


@hot_helper
def follow_queue(window: Window, trial: Trial, vehicle: int) -> bool:
    """Give a vehicle the nodes now linked to it, and price its empty travel and changes. False if it cannot."""
    nodes = window.nodes
    carrier = window.carriers[vehicle]
    tally = trial.tally[0]
    tally.visit += 1
    visit = tally.visit
    allowed = True
    bound_for = NOWHERE
    previous = nodes[carrier.start]
    previous.visit = visit
    load = previous.load
    teu = previous.teu
    carrier.empty = 0
    carrier.changes = 0.0
    while previous.action != END:
        number = previous.vehicle_next
        node = nodes[number]
        node.vehicle = vehicle
        node.visit = visit
        if load == 0:
            carrier.empty += drive_between(window.travel, window.yard, previous, node)
        if node.action == PICKUP:
            load += containers_at(window.extras, node)
            teu += node.teu
            carrier.changes += node.change_price if node.usual != vehicle else 0.0
            allowed &= load <= carrier.max_containers and teu <= carrier.max_teu
            allowed &= window.pools[vehicle, node.quay_crane] and (node.pinned == NONE or node.pinned == vehicle)
            if nodes[node.partner].action == END:
                allowed &= bound_for == NOWHERE or bound_for == node.partner
                bound_for = node.partner
        elif node.action == END:
            allowed &= node.pinned == NONE or node.pinned == carrier.sort
            allowed &= bound_for == NOWHERE or bound_for == number
        elif node.action == CHARGE:
            allowed &= load == 0
        else:
            load -= containers_at(window.extras, node)
            teu -= node.teu
            allowed &= nodes[node.partner].visit == visit and _has_twin(nodes, window.extras, node)
        node.load = load
        previous = node
    return allowed

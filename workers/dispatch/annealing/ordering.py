"""Keeps a window's order in line with its links, which also finds a change that would deadlock."""

from typing import Any

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import Extras
from workers.dispatch.annealing.trial import Trial, mark_first
from workers.dispatch.annealing.window import Window
from workers.dispatch.annealing.yard import Yard


@hot_helper
def restore_order(window: Window, trial: Trial) -> bool:
    """Make every new link point forward in the order. False where the links form a cycle, which is a deadlock."""
    nodes = window.nodes
    tally = trial.tally[0]
    for index in range(tally.links):
        link = trial.links[index]
        head = nodes[link.head]
        tail = head.crane_prev if link.crane else head.vehicle_prev
        if head.locked and not link.crane and tail != link.old_prev:
            return False
        backward = tail <= len(window.order) and nodes[tail].position >= head.position
        if backward and not defer_past(window, trial, link.head, tail):
            return False
    return _restore_slots(window, window.extras, trial)


@hot_helper
def _restore_slots(window: Window, extras: Extras | None, trial: Trial) -> bool:
    if extras is None:
        return True
    nodes = window.nodes
    for index in range(trial.tally[0].slot_links):
        head = extras.slot_links[index].head
        tail = nodes[head].slot_prev
        backward = tail <= len(window.order) and nodes[tail].position >= nodes[head].position
        if backward and not defer_past(window, trial, head, tail):
            return False
    for index in range(trial.tally[0].slot_links):
        mark_first(trial, nodes[extras.slot_links[index].head].position)
    return True


@hot_helper
def defer_past(window: Window, trial: Trial, head: int, tail: int) -> bool:
    """Move `head`, and all up to `tail` that waits for it, behind `tail` (Marchetti-Spaccamela et al., 1996)."""
    nodes = window.nodes
    order = window.order
    tally = trial.tally[0]
    first = np.int64(nodes[head].position)
    last = np.int64(nodes[tail].position)
    if tally.first_moved > tally.last_moved:
        tally.first_moved = first
        tally.last_moved = first - 1
    for position in range(first, tally.first_moved):
        trial.old_order[position] = order[position]
    for position in range(tally.last_moved + 1, last + 1):
        trial.old_order[position] = order[position]
    tally.first_moved = min(first, tally.first_moved)
    tally.last_moved = max(last, tally.last_moved)

    tally.visit += 1
    visit = tally.visit
    deferred = 0
    kept = first
    nodes[head].visit = visit
    for position in range(first, last + 1):
        number = order[position]
        node = nodes[number]
        if node.visit == visit:
            nodes[node.crane_next].visit = nodes[node.vehicle_next].visit = visit
            _visit_preceded(nodes, window.yard, node)
            _visit_slot(nodes, window.extras, node)
            trial.deferred[deferred] = number
            deferred += 1
        else:
            order[kept] = number
            node.position = kept
            kept += 1
    for index in range(deferred):
        order[kept + index] = trial.deferred[index]
        nodes[trial.deferred[index]].position = kept + index
    return trial.deferred[deferred - 1] != tail


@hot_helper
def _visit_preceded(nodes: np.ndarray, yard: Yard | None, task: Any) -> None:
    """With choices, the move that a task precedes may be in another queue."""
    if yard is not None:
        nodes[task.precedes].visit = task.visit


@hot_helper
def _visit_slot(nodes: np.ndarray, extras: Extras | None, node: Any) -> None:
    if extras is not None:
        nodes[node.slot_next].visit = node.visit

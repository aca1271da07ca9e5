"""The annealer's timing between queues: tasks before their moves, conflicting stands and closures.

Of two conflicting stands, the one that is earlier in the window's order goes first. Those arcs change with every change
of the order, so they are not stored, but found by a short walk along the neighbours' queues.
"""

from typing import Any

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import Extras
from workers.dispatch.annealing.trial import Trial, is_marked, mark
from workers.dispatch.annealing.window import END, NOWHERE, START
from workers.dispatch.annealing.yard import Yard
from workers.dispatch.model.lanes import clear_at, overlap_bays, when_open
from workers.dispatch.model.tables import NONE


@hot_helper
def in_lane(node: Any) -> bool:
    return node.lane != NONE and node.action < START


@hot_helper
def next_at(nodes: np.ndarray, yard: Yard, number: int, crane: Any) -> int:
    """The first node of a crane's queue that comes later in the order than this one, or else its end."""
    position = nodes[number].position
    found = yard.beside[number, crane.rank]
    if nodes[found].crane != crane.crane:
        found = crane.end
    while nodes[found].action != END and nodes[found].position <= position:
        found = nodes[found].crane_next
    while nodes[nodes[found].crane_prev].position > position:
        found = nodes[found].crane_prev
    yard.beside[number, crane.rank] = found
    return found


@hot_helper
def _most_overlap(stand: Any, crane: Any) -> int:
    """No step in the crane's queue overlaps with the stand by more."""
    if crane.crane == stand.crane:
        return 0
    return crane.highest - stand.offset if crane.crane < stand.crane else stand.offset - crane.lowest


@hot_helper
def last_to_clear(nodes: np.ndarray, yard: Yard, number: int, time: int) -> tuple[int, int]:
    """The first instant from `time` on that the earlier stands allow a node, and the stand that decides it."""
    node = nodes[number]
    lane = yard.lanes[node.lane]
    blocker = NOWHERE
    other = lane.first_crane
    while other != NONE:
        crane = yard.cranes[other]
        other = crane.above
        most = _most_overlap(node, crane)
        if most <= 0:
            continue
        earlier = nodes[next_at(nodes, yard, number, crane)].crane_prev
        while nodes[earlier].action != START:
            stand = nodes[earlier]
            bays = overlap_bays(stand, node)
            clear = clear_at(stand, stand.time, bays if bays > 0 else most, lane) + node.before
            if clear <= time:
                break
            if bays > 0:
                time = clear
                blocker = earlier
                break
            earlier = stand.crane_prev
    return time, blocker


@hot_helper
def when_clear(nodes: np.ndarray, yard: Yard | None, number: int, time: int) -> int:
    """The first instant from `time` on that a node's tasks, the other cranes and the closures allow."""
    if yard is None:
        return time
    node = nodes[number]
    task = node.first_task
    while task != NOWHERE:
        time = max(time, nodes[task].time + nodes[task].after + node.before)
        task = nodes[task].next_task
    if not in_lane(node):
        return time
    return when_open(node, last_to_clear(nodes, yard, number, time)[0], yard.closures)


@hot_helper
def mark_waiting(
    nodes: np.ndarray, yard: Yard | None, extras: Extras | None, trial: Trial, number: int, time: int
) -> None:
    """Mark the nodes of other queues that would wait for this one, were it at `time`."""
    if yard is None:
        return
    node = nodes[number]
    mark(trial, nodes[node.precedes].position)
    if in_lane(node):
        _mark_conflicts(nodes, yard, extras, trial, number, node, time)


@hot_helper
def _mark_conflicts(
    nodes: np.ndarray, yard: Yard, extras: Extras | None, trial: Trial, number: int, stand: Any, time: int
) -> None:
    lane = yard.lanes[stand.lane]
    other = lane.first_crane
    while other != NONE:
        crane = yard.cranes[other]
        other = crane.above
        most = _most_overlap(stand, crane)
        if most <= 0:
            continue
        # A stand that a closure has put off may have been waiting for this one first.
        reach = max(clear_at(stand, time, most, lane), crane.reopens)
        later = nodes[next_at(nodes, yard, number, crane)]
        # A marked node may be new to the queue, so its time says nothing of those behind it.
        while later.action != END and (
            later.time - later.before <= reach or is_marked(trial, later.position) or _after_break(extras, later)
        ):
            if overlap_bays(stand, later) > 0:
                mark(trial, later.position)
            later = nodes[later.crane_next]


@hot_helper
def _after_break(extras: Extras | None, node: Any) -> bool:
    """Whether a break may have put a stand off, which may then have been waiting for another first."""
    if extras is None:
        return False
    crane = extras.holders[node.crane]
    found = False
    for row in range(crane.first_break, crane.end_break):
        found |= extras.breaks[row, 1] == node.time - node.before
    for row in range(node.first_break, node.end_break):
        found |= extras.breaks[row, 1] == node.time
    return found


@hot_helper
def mark_changes(
    nodes: np.ndarray, order: np.ndarray, yard: Yard | None, extras: Extras | None, trial: Trial, first: int
) -> int:
    """Mark what a new order or a new choice may bear on. Returns the `first` position that is marked."""
    if yard is None:
        return first
    tally = trial.tally[0]
    for position in range(tally.first_moved, tally.last_moved + 1):
        if in_lane(nodes[order[position]]):
            mark(trial, position)
            first = min(first, position)
    for index in range(2 * tally.rechosen):
        change = yard.rechosen[index >> 1]
        node = nodes[change.node]
        mark(trial, node.position)
        mark(trial, nodes[node.vehicle_next].position)
        first = min(first, node.position)
        stand = yard.choices[change.choice if index & 1 else node.choice]
        if stand.lane != NONE:
            _mark_conflicts(nodes, yard, extras, trial, change.node, stand, node.time)
    return first


@hot_helper
def measure_queues(nodes: np.ndarray, yard: Yard | None, size: int) -> None:
    """Narrow each crane's offsets to those that its queue now has, which spares most walks."""
    if yard is None:
        return
    for crane in yard.cranes:
        crane.lowest = 2**30
        crane.highest = 0
    for number in range(1, size + 1):
        crane = yard.cranes[nodes[number].crane]
        crane.lowest = min(crane.lowest, nodes[number].offset)
        crane.highest = max(crane.highest, nodes[number].offset)

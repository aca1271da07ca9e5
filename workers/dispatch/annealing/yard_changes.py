"""The changes that the annealer tries only where steps have choices. Each returns False where it sees no hope."""

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import stop_of, worker_of
from workers.dispatch.annealing.ordering import defer_past
from workers.dispatch.annealing.queues import may_pass
from workers.dispatch.annealing.slot_changes import find_slot
from workers.dispatch.annealing.stands import in_lane, last_to_clear, next_at
from workers.dispatch.annealing.trial import Trial, below, link_crane, rechoose
from workers.dispatch.annealing.window import NOWHERE, START, Window
from workers.dispatch.annealing.yard import MOST_RECHOSEN, Yard
from workers.dispatch.model.lanes import overlap_bays
from workers.dispatch.model.tables import NONE

# Where the running shares of these changes lie in the mix.
_CRANE = 5
_STACK = 6
_RIGHT_OF_WAY = 7
IN_YARD = 8


@hot_helper
def propose_in_yard(window: Window, yard: Yard, trial: Trial, mix: np.ndarray, kind: int) -> bool:
    nodes = window.nodes
    number = stop_of(nodes, window.extras, 1 + below(trial, window.size))
    if nodes[number].at_quay:
        number = nodes[number].partner
    if nodes[number].choice == NONE:
        return False
    if kind < mix[_CRANE]:
        return _hand_to_neighbour(window, yard, trial, number)
    if kind < mix[_STACK]:
        return _change_stack(window, yard, trial, number)
    if kind < mix[_RIGHT_OF_WAY]:
        return _go_first(window, yard, trial, number)
    return _shift_run(window, trial, number)


@hot_helper
def _neighbours_choice(nodes: np.ndarray, yard: Yard, number: int, side: int) -> int:
    """The choice of the same stack with the next crane up, or for a `side` of -1 down. NONE if there is none."""
    node = nodes[number]
    choice = node.choice + side
    if node.first_choice <= choice < node.end_choice and yard.choices[choice].stack == yard.choices[node.choice].stack:
        return choice
    return NONE


@hot_helper
def _hand_to_neighbour(window: Window, yard: Yard, trial: Trial, number: int) -> bool:
    """A step goes to the next crane. Often it takes along the steps around it that would then be in its way."""
    nodes = window.nodes
    side = 2 * below(trial, 2) - 1
    if _neighbours_choice(nodes, yard, number, side) == NONE:
        side = -side
    choice = _neighbours_choice(nodes, yard, number, side)
    if choice == NONE:
        return False
    wanted = yard.choices[choice]
    span = 1 if below(trial, 2) else 2 + below(trial, MOST_RECHOSEN - 1)
    for _ in range(below(trial, span)):
        if nodes[nodes[number].crane_prev].action != START:
            number = nodes[number].crane_prev
    for _ in range(span):
        if nodes[number].action >= START:
            break
        following = nodes[number].crane_next
        if span == 1 or overlap_bays(nodes[number], wanted) > 0:
            choice = _neighbours_choice(nodes, yard, number, side)
            if choice != NONE and not _requeue(window, yard, trial, number, choice, span == 1):
                return False
        number = following
    return trial.tally[0].rechosen > 0


@hot_helper
def _change_stack(window: Window, yard: Yard, trial: Trial, number: int) -> bool:
    node = window.nodes[number]
    # Of two draws, the one whose crane is nearer home.
    choice = node.first_choice + below(trial, node.end_choice - node.first_choice)
    other = node.first_choice + below(trial, node.end_choice - node.first_choice)
    if yard.choices[other].from_home < yard.choices[choice].from_home:
        choice = other
    if yard.choices[choice].stack == yard.choices[node.choice].stack:
        return False
    trial.tally[0].vehicle_a = node.vehicle
    if node.crane == NONE and yard.choices[choice].crane == NONE:
        rechoose(window.nodes, yard, window.extras, trial, number, choice)
        return True
    worker = worker_of(window.nodes, window.extras, number)
    if not _requeue(window, yard, trial, number, choice, True):
        return False
    return worker == number or find_slot(window, window.extras, trial, worker)


@hot_helper
def _requeue(window: Window, yard: Yard, trial: Trial, stop: int, choice: int, stray: bool) -> bool:
    """A step takes another choice, and joins that crane's queue where the order has it or, with `stray`, near there."""
    nodes = window.nodes
    number = worker_of(nodes, window.extras, stop)
    node = nodes[number]
    crane = yard.cranes[yard.choices[choice].crane]
    after = node.crane_next
    link_crane(nodes, trial, node.crane_prev, after)
    if crane.crane != node.crane:
        node.crane = NONE  # so that no walk starts from it
        after = next_at(nodes, yard, number, crane)
        way = below(trial, 4) if stray else 0
        if way == 1 and nodes[after].action < START:
            after = nodes[after].crane_next
        elif way == 2 and nodes[nodes[after].crane_prev].action < START:
            after = nodes[after].crane_prev
    link_crane(nodes, trial, nodes[after].crane_prev, number)
    link_crane(nodes, trial, number, after)
    rechoose(nodes, yard, window.extras, trial, stop, choice)
    return nodes[after].rank >= node.rank


@hot_helper
def _go_first(window: Window, yard: Yard, trial: Trial, number: int) -> bool:
    """A step that waits for another crane to get clear goes ahead of that crane's stand."""
    node = window.nodes[number]
    if not in_lane(node):
        return False
    blocker = last_to_clear(window.nodes, yard, number, node.time - 1)[1]
    return blocker != NOWHERE and defer_past(window, trial, blocker, number)


@hot_helper
def _shift_run(window: Window, trial: Trial, number: int) -> bool:
    """A crane's run of steps at one bay changes places with the run that follows."""
    nodes = window.nodes
    last = _end_of_run(nodes, number)
    second = nodes[last].crane_next
    if not may_pass(window, last, second) or nodes[number].rank != nodes[second].rank:
        return False
    end = _end_of_run(nodes, second)
    after = nodes[end].crane_next
    link_crane(nodes, trial, nodes[number].crane_prev, second)
    # Linked anew one by one, because retiming must know every node that has moved.
    while second != end:
        link_crane(nodes, trial, second, nodes[second].crane_next)
        second = nodes[second].crane_next
    link_crane(nodes, trial, end, number)
    while number != last:
        link_crane(nodes, trial, number, nodes[number].crane_next)
        number = nodes[number].crane_next
    link_crane(nodes, trial, last, after)
    return True


@hot_helper
def _end_of_run(nodes: np.ndarray, number: int) -> int:
    for _ in range(MOST_RECHOSEN // 2):
        following = nodes[nodes[number].crane_next]
        if following.action >= START or following.bay != nodes[number].bay or following.rank != nodes[number].rank:
            break
        number = nodes[number].crane_next
    return number

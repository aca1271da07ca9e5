"""The changes that the annealer tries at buffers. A slot's uses keep the order of their crane's queue."""

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import Extras
from workers.dispatch.annealing.retime import leaves_for
from workers.dispatch.annealing.trial import Trial, below, link_slot
from workers.dispatch.annealing.window import END, NOWHERE, START, Window
from workers.dispatch.model.tables import DROP, NEVER, NONE, PUT, TAKE

_MOST_SLOTS_TRIED = 4


@hot_helper
def change_slots(window: Window, extras: Extras, trial: Trial) -> bool:
    nodes = window.nodes
    number = 1 + below(trial, window.size)
    if nodes[number].buffer == NONE:
        return False
    if nodes[number].crane == NONE:
        number = nodes[number].mate
    return (
        find_slot(window, extras, trial, number) if below(trial, 2) else _swap_slot_tails(nodes, extras, trial, number)
    )


@hot_helper
def find_slot(window: Window, extras: Extras | None, trial: Trial, number: int) -> bool:
    """A crane's step, which may have a new place in its queue, takes the slot that then suits it best."""
    if extras is None:
        return False
    nodes = window.nodes
    node = nodes[number]
    if node.action < PUT or node.action > TAKE or node.mate == NOWHERE:
        return False
    fill = number if node.action == PUT else node.mate
    empty = node.mate if node.action == PUT else number
    previous = nodes[node.crane_prev]
    turn = -NEVER if previous.action == START else previous.time
    by_crane = previous.time + previous.after + node.before
    by_vehicle = leaves_for(window, nodes[nodes[node.mate].vehicle_prev], nodes[node.mate])
    fill_at = by_crane if node.action == PUT else by_vehicle
    free_at = max(fill_at + nodes[fill].handover, by_crane, by_vehicle) + nodes[empty].handover

    link_slot(nodes, extras, trial, nodes[fill].slot_prev, nodes[empty].slot_next)
    buffer = extras.holders[node.buffer]
    slots = buffer.end_slot - buffer.first_slot
    first = below(trial, slots)
    chosen = NOWHERE
    least = NEVER
    for index in range(min(slots, _MOST_SLOTS_TRIED)):
        last = _last_use(nodes, len(window.order) + 1 + buffer.first_slot + (first + index) % slots, turn)
        if last != NOWHERE:
            following = nodes[nodes[last].slot_next]
            harm = max(nodes[last].time + nodes[last].handover - fill_at, 0)
            harm += 0 if following.action == END else max(free_at - following.time, 0)
            if harm < least:
                chosen = last
                least = harm
    if chosen == NOWHERE:
        return False
    link_slot(nodes, extras, trial, empty, nodes[chosen].slot_next)
    link_slot(nodes, extras, trial, chosen, fill)
    # The step that empties it may have a new length, or be at another place.
    link_slot(nodes, extras, trial, fill, empty)
    return True


@hot_helper
def _last_use(nodes: np.ndarray, number: int, turn: int) -> int:
    """From a slot's start node, the step that leaves it empty once the crane's steps up to `turn` are done."""
    if nodes[number].load:
        number = nodes[number].slot_next
    while nodes[number].action != END:
        fill = nodes[nodes[number].slot_next]
        if fill.action == END or (fill.action == DROP and fill.mate == NOWHERE):
            return number
        if (fill.time if fill.action == PUT else nodes[fill.mate].time) > turn:
            return number
        number = fill.slot_next
    return NOWHERE


@hot_helper
def _swap_slot_tails(nodes: np.ndarray, extras: Extras, trial: Trial, number: int) -> bool:
    """Two slots trade all their uses from two that lie close in the crane's queue."""
    other = nodes[number].crane_next
    for _ in range(below(trial, 3)):
        other = nodes[other].crane_next
    one = _fill_of(nodes, number)
    two = _fill_of(nodes, other)
    if one == NOWHERE or two == NOWHERE:
        return False
    before_one = nodes[one].slot_prev
    link_slot(nodes, extras, trial, nodes[two].slot_prev, one)
    link_slot(nodes, extras, trial, before_one, two)
    return True


@hot_helper
def _fill_of(nodes: np.ndarray, number: int) -> int:
    node = nodes[number]
    return number if node.action == PUT else node.mate if node.action == TAKE else NOWHERE

"""A change under trial: its relinking of the queues, kept so that it can be undone."""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import Extras
from workers.dispatch.annealing.window import NOWHERE, Window
from workers.dispatch.annealing.yard import MOST_RECHOSEN, Yard
from workers.dispatch.model.choices import part_at_buffer, set_choice

# A step that changes its place at the cranes takes three. Only a run of trips could take more, and stops short.
MOST_LINKS = max(3 * MOST_RECHOSEN, 128)

LINK = np.dtype([("tail", "u4"), ("head", "u4"), ("old_next", "u4"), ("old_prev", "u4"), ("crane", "?")], align=True)
TALLY = np.dtype(
    [
        ("random", "u8"),
        ("links", "i8"),
        ("retimed", "i8"),
        ("first_moved", "i8"),  # the stretch of the order that is saved in `old_order`
        ("last_moved", "i8"),
        ("visit", "i8"),
        ("vehicle_a", "i8"),  # the vehicles whose queues change
        ("vehicle_b", "i8"),
        ("allowance", "i8"),  # how far past `latest` a node may go before the change is given up
        ("linear", "f8"),  # what retiming added to the weighted times
        ("lateness", "i8"),
        ("rechosen", "i8"),  # how many nodes have another choice
        ("price", "f8"),  # and what that adds to the price of changes
        ("slot_links", "i8"),
        ("kept", "i8"),  # the node of a charge that has been changed, or NOWHERE
        ("first_marked", "i8"),  # the first position that `mark_first` has marked
    ],
    align=True,
)


class Trial(NamedTuple):
    tally: np.ndarray
    links: np.ndarray
    retimed: np.ndarray
    old_times: np.ndarray
    old_order: np.ndarray
    deferred: np.ndarray
    dirty: np.ndarray  # one bit for each position in the order


def new_trial(window: Window, seed: int) -> Trial:
    tally = np.zeros(1, TALLY)
    count = len(window.nodes)
    tally["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    tally["visit"] = window.nodes["visit"].max()
    retimed, old_order, deferred = (np.zeros(count, np.uint32) for _ in range(3))
    dirty = np.zeros(count // 64 + 2, np.uint64)
    return Trial(tally, np.zeros(MOST_LINKS, LINK), retimed, np.zeros(count, np.int64), old_order, deferred, dirty)


@hot_helper
def below(trial: Trial, limit: int) -> int:
    """A random number from 0 to `limit` - 1, by xorshift."""
    tally = trial.tally[0]
    bits = tally.random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    tally.random = bits
    return (np.int64(bits >> np.uint64(33)) * limit) >> 31  # type: ignore[return-value]


@hot_helper
def mark(trial: Trial, position: int) -> None:
    """The node at this position is to be timed again."""
    trial.dirty[position >> 6] |= np.uint64(1) << np.uint64(position & 63)


@hot_helper
def mark_first(trial: Trial, position: int) -> None:
    """`mark`, before the retiming has begun."""
    mark(trial, position)
    trial.tally[0].first_marked = min(trial.tally[0].first_marked, position)


@hot_helper
def is_marked(trial: Trial, position: int) -> bool:
    return trial.dirty[position >> 6] >> np.uint64(position & 63) & np.uint64(1) != 0


@hot_helper
def link_vehicle(nodes: np.ndarray, trial: Trial, tail: int, head: int) -> None:
    link = _new_link(trial, tail, head)
    link.crane = False
    link.old_next = nodes[tail].vehicle_next
    link.old_prev = nodes[head].vehicle_prev
    nodes[tail].vehicle_next = head
    nodes[head].vehicle_prev = tail


@hot_helper
def link_crane(nodes: np.ndarray, trial: Trial, tail: int, head: int) -> None:
    link = _new_link(trial, tail, head)
    link.crane = True
    link.old_next = nodes[tail].crane_next
    link.old_prev = nodes[head].crane_prev
    nodes[tail].crane_next = head
    nodes[head].crane_prev = tail


@hot_helper
def link_slot(nodes: np.ndarray, extras: Extras, trial: Trial, tail: int, head: int) -> None:
    link = extras.slot_links[trial.tally[0].slot_links]
    trial.tally[0].slot_links += 1
    link.tail = tail
    link.head = head
    link.old_next = nodes[tail].slot_next
    link.old_prev = nodes[head].slot_prev
    nodes[tail].slot_next = head
    nodes[head].slot_prev = tail


@hot_helper
def keep_charge(nodes: np.ndarray, extras: Extras, trial: Trial, number: int) -> None:
    """Before any other part of the change, so that all of this node may then be written to."""
    extras.kept[0] = nodes[number]
    trial.tally[0].kept = number


@hot_helper
def _new_link(trial: Trial, tail: int, head: int) -> Any:
    tally = trial.tally[0]
    link = trial.links[tally.links]
    link.tail = tail
    link.head = head
    tally.links += 1
    return link


@hot_helper
def rechoose(nodes: np.ndarray, yard: Yard, extras: Extras | None, trial: Trial, number: int, row: int) -> None:
    """Give a node another choice. Its links are the caller's to change."""
    tally = trial.tally[0]
    node = nodes[number]
    choice = yard.choices[row]
    crane = yard.cranes[choice.crane]
    change = yard.rechosen[tally.rechosen]
    change.node = number
    change.choice = node.choice
    change.lowest = crane.lowest
    change.highest = crane.highest
    tally.rechosen += 1
    tally.price += choice.price - yard.choices[node.choice].price
    crane.lowest = min(crane.lowest, choice.offset)
    crane.highest = max(crane.highest, choice.offset)
    _take_choice(nodes, extras, node, choice)


@hot_helper
def _take_choice(nodes: np.ndarray, extras: Extras | None, node: Any, choice: Any) -> None:
    set_choice(node, choice)
    if extras is not None and choice.worker != choice.step:
        part_at_buffer(node, nodes[node.mate], choice)


@hot_helper
def _undo_choices(nodes: np.ndarray, yard: Yard | None, extras: Extras | None, trial: Trial) -> None:
    if yard is None:
        return
    for index in range(trial.tally[0].rechosen - 1, -1, -1):
        change = yard.rechosen[index]
        crane = yard.cranes[nodes[change.node].crane]
        crane.lowest = change.lowest
        crane.highest = change.highest
        _take_choice(nodes, extras, nodes[change.node], yard.choices[change.choice])


@hot_helper
def _undo_extras(nodes: np.ndarray, extras: Extras | None, trial: Trial) -> None:
    if extras is None:
        return
    for index in range(trial.tally[0].slot_links - 1, -1, -1):
        link = extras.slot_links[index]
        nodes[link.tail].slot_next = link.old_next
        nodes[link.head].slot_prev = link.old_prev
    if trial.tally[0].kept != NOWHERE:
        nodes[trial.tally[0].kept] = extras.kept[0]


@hot_helper
def undo(window: Window, trial: Trial) -> None:
    nodes = window.nodes
    tally = trial.tally[0]
    _undo_choices(nodes, window.yard, window.extras, trial)
    for index in range(tally.links - 1, -1, -1):
        link = trial.links[index]
        if link.crane:
            nodes[link.tail].crane_next = link.old_next
            nodes[link.head].crane_prev = link.old_prev
        else:
            nodes[link.tail].vehicle_next = link.old_next
            nodes[link.head].vehicle_prev = link.old_prev
    for index in range(tally.retimed):
        nodes[trial.retimed[index]].time = trial.old_times[index]
    for position in range(tally.first_moved, tally.last_moved + 1):
        window.order[position] = trial.old_order[position]
        nodes[trial.old_order[position]].position = position
    _undo_extras(nodes, window.extras, trial)

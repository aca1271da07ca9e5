"""Who waits for whom: a step starts once it is released and each of its holders is ready (Vos, chapter 4).

A holder is ready when its last step has let it go (`hold_s`) and it has worked or driven up to this one (`lead_s`).
`link` turns a plan into arcs by that rule. `forward` gives their earliest times, and `backward` the latest.
"""

from typing import Any

import numpy as np

from workers.compiled import hot, hot_helper, shared
from workers.dispatch.model.tables import NONE, ORIGIN, PICKUP, TASK, Equipment, Terminal, at_start

# An arc's cause. A step's arcs lie together, in this order; a yard task lacks the last.
BY_RELEASE, BY_CRANE, BY_VEHICLE = 0, 1, 2
ARCS_PER_STEP = 3

ARC = np.dtype(
    [
        ("tail", "i4"),  # a step, or ORIGIN
        ("head", "i4"),
        ("lag", "i8"),  # the least time from the tail's instant to the head's
        ("cause", "i4"),
        ("holder", "i4"),  # NONE for a release
        ("lead", "i4"),  # the last part of the lag: the holder's work or drive
        ("teu", "i4"),  # aboard a vehicle meanwhile
    ]
)


@shared
def hold_s(step: Any, cause: int) -> int:
    """How long a step keeps its crane or its vehicle, from its instant."""
    return step.handover if cause == BY_VEHICLE else step.after


@shared
def lead_s(place: int, step: Any, cause: int, travel: np.ndarray) -> int:
    """How long a crane or a vehicle that is free at `place` needs before a step's instant."""
    return travel[place, step.place] if cause == BY_VEHICLE else step.before


@shared
def lag_s(first: Any, second: Any, cause: int, travel: np.ndarray) -> int:
    """The least time between two steps that follow each other in one queue."""
    return hold_s(first, cause) + lead_s(first.place, second, cause, travel)


@hot
def link(terminal: Terminal, order: np.ndarray, vehicle: np.ndarray, equipment: Equipment, arcs: np.ndarray) -> int:
    """Put the steps of `order` at the ends of their holders' queues. Fills `arcs`, and returns how many there are."""
    count = 0
    for number in order:
        count += link_step(terminal, number, vehicle[number], equipment, arcs[count:])
    return count


@hot_helper
def link_step(terminal: Terminal, number: int, vehicle: int, equipment: Equipment, arcs: np.ndarray) -> int:
    step = terminal.steps[number]
    _fill(arcs[BY_RELEASE], ORIGIN, number, step.ready, BY_RELEASE, NONE, 0, 0)
    _enqueue(terminal, number, BY_CRANE, step.crane, equipment, arcs[BY_CRANE])
    if step.action == TASK:
        return ARCS_PER_STEP - 1
    carrier = equipment.first_vehicle + vehicle
    _enqueue(terminal, number, BY_VEHICLE, carrier, equipment, arcs[BY_VEHICLE])
    change = 1 if step.action == PICKUP else -1
    equipment.holders[carrier].containers += change
    equipment.holders[carrier].teu += change * step.teu
    return ARCS_PER_STEP


@hot_helper
def _enqueue(terminal: Terminal, number: int, cause: int, own: int, equipment: Equipment, arc: Any) -> None:
    step = terminal.steps[number]
    holder = equipment.holders[own]
    lead = lead_s(holder.place, step, cause, terminal.travel)
    _fill(arc, holder.last, number, holder.free + lead, cause, own, lead, holder.teu)
    holder.last = number
    holder.free = hold_s(step, cause)
    holder.place = step.place


@hot_helper
def _fill(arc: Any, tail: int, head: int, lag: int, cause: int, holder: int, lead: int, teu: int) -> None:
    arc.tail = tail
    arc.head = head
    arc.lag = lag
    arc.cause = cause
    arc.holder = holder
    arc.lead = lead
    arc.teu = teu


@hot
def forward(arcs: np.ndarray, times: np.ndarray) -> None:
    """Give every head its earliest time."""
    for arc in arcs:
        time = arc.lag + (0 if arc.tail == ORIGIN else times[arc.tail])
        times[arc.head] = time if arc.cause == BY_RELEASE else max(time, times[arc.head])


@hot
def backward(arcs: np.ndarray, deadlines: np.ndarray) -> None:
    """Lower each step's deadline until keeping it lets all later steps keep theirs."""
    for arc in arcs[::-1]:
        if arc.tail != ORIGIN:
            deadlines[arc.tail] = min(deadlines[arc.tail], deadlines[arc.head] - arc.lag)


@hot
def advance(
    terminal: Terminal,
    order: np.ndarray,
    vehicle: np.ndarray,
    equipment: Equipment,
    times: np.ndarray,
    arcs: np.ndarray,
) -> int:
    """`do_steps`, for a kernel that brings its own room for the arcs."""
    arcs = arcs[: link(terminal, order, vehicle, equipment, arcs)]
    forward(arcs, times)
    empty = 0
    for arc in arcs:
        if arc.holder != NONE and equipment.holders[arc.holder].last != ORIGIN:
            holder = equipment.holders[arc.holder]
            holder.free += times[holder.last]
            holder.finished = max(holder.finished, holder.free)
            holder.last = ORIGIN
        if is_empty_drive(arc):
            empty += arc.lead
    return empty


@hot_helper
def is_empty_drive(arc: Any) -> bool:
    return arc.cause == BY_VEHICLE and arc.teu == 0


def do_steps(
    terminal: Terminal, order: np.ndarray, vehicle: np.ndarray, equipment: Equipment, times: np.ndarray
) -> int:
    """Take `equipment` through the steps of `order`, and note their `times`. Returns the seconds driven empty."""
    return advance(terminal, order, vehicle, equipment, times, room_for_arcs(len(order)))


def equipment_after(terminal: Terminal, order: np.ndarray, vehicle: np.ndarray) -> Equipment:
    equipment = at_start(terminal)
    do_steps(terminal, order, vehicle, equipment, np.zeros(len(terminal.steps), np.int64))
    return equipment


def arcs_of(terminal: Terminal, order: np.ndarray, vehicle: np.ndarray, start: Equipment) -> np.ndarray:
    arcs = room_for_arcs(len(order))
    return arcs[: link(terminal, order, vehicle, start.copy(), arcs)]


def room_for_arcs(steps: int) -> np.ndarray:
    return np.empty(ARCS_PER_STEP * steps, ARC)

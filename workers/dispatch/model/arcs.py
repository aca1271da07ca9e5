"""Who waits for whom: a step starts once it is released and each of its holders is ready (Vos, chapter 4).

A holder is ready when its last step has let it go (`hold_s`) and it has worked or driven up to this one (`lead_s`).
In a lane it also waits for the conflicting stands that come earlier in the plan, and for its bay to be open.
`link` turns a plan into arcs by that rule. `forward` gives their earliest times, and `backward` the latest.

The terminal's steps must be at the plan's choices: see `choices.with_choices`.
"""

from typing import Any

import numpy as np

from workers.compiled import hot, hot_helper, shared
from workers.dispatch.model.lanes import drive_s, gantry_between_s, gantry_s, next_period, overlap_bays
from workers.dispatch.model.tables import NONE, ORIGIN, PICKUP, TASK, UNLINKED, UNTIMED, Equipment, Terminal, at_start

# An arc's cause. A step's arcs lie together, in this order; a yard task lacks the last.
BY_RELEASE, BY_CRANE, BY_VEHICLE = 0, 1, 2
ARCS_PER_STEP = 3
# Only a terminal with choices has these, which follow the others. They have no holder.
#   BY_TASK     from a task that is `before` the step's move.
#   BY_STAND    from another crane's conflicting stand. `lead` is the gantrying to get clear, and the step's own work.
#   BY_ZONE     from the same stand, which began `lead` before the tail's instant. `lag` counts from the next period.
#   BY_CLOSURE  from ORIGIN. The head's instant is at least `lag`, or else at most `lag` less `lead`. These come last.
BY_TASK, BY_STAND, BY_ZONE, BY_CLOSURE = 3, 4, 5, 6

ARC = np.dtype(
    [
        ("tail", "i4"),  # a step, or ORIGIN
        ("head", "i4"),
        ("lag", "i8"),  # the least time from the tail's instant to the head's
        ("cause", "i4"),
        ("holder", "i4"),  # NONE for a release
        ("lead", "i4"),  # the last part of the lag: the holder's gantrying and work, or its drive
        ("teu", "i4"),  # aboard a vehicle meanwhile
        ("period", "i4"),  # for BY_ZONE
    ]
)


@shared
def hold_s(step: Any, cause: int) -> int:
    """How long a step keeps its crane or its vehicle, from its instant."""
    return step.handover if cause == BY_VEHICLE else step.after


@shared
def lead_s(place: int, step: Any, cause: int, travel: np.ndarray) -> int:
    """How long a crane or a vehicle that is free at `place` needs before a step's instant, outside lanes."""
    return travel[place, step.place] if cause == BY_VEHICLE else step.before


@shared
def lag_s(first: Any, second: Any, cause: int, travel: np.ndarray) -> int:
    """The least time between two steps that follow each other in one queue, outside lanes."""
    return hold_s(first, cause) + lead_s(first.place, second, cause, travel)


@shared
def lane_lead_s(origin: Any, step: Any, cause: int, travel: np.ndarray, lanes: Any) -> int:
    """`lead_s` anywhere, from where an earlier step or a holder is."""
    if cause == BY_VEHICLE:
        return drive_s(origin, step, travel, lanes)
    return gantry_between_s(origin, step, lanes) + step.before


@hot
def link(terminal: Terminal, order: np.ndarray, vehicle: np.ndarray, equipment: Equipment, arcs: np.ndarray) -> int:
    """Put the steps of `order` at the ends of their holders' queues. Fills `arcs`, and returns how many there are."""
    count = 0
    for number in order:
        count += link_step(terminal, number, vehicle[number], equipment, arcs[count:])
        if len(terminal.choices):
            count += link_stand(terminal, number, equipment, arcs[count:])
    return count


@hot_helper
def link_step(terminal: Terminal, number: int, vehicle: int, equipment: Equipment, arcs: np.ndarray) -> int:
    """The arcs from a step's release and its holders."""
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
    if len(terminal.lanes):
        lead = lane_lead_s(holder, step, cause, terminal.travel, terminal.lanes)
        holder.lane = step.lane
        holder.bay = step.bay
        holder.out_s = step.out_s
    else:
        lead = lead_s(holder.place, step, cause, terminal.travel)
    _fill(arc, holder.last, number, holder.free + lead, cause, own, lead, holder.teu)
    holder.last = number
    holder.free = hold_s(step, cause)
    holder.place = step.place


@hot
def link_stand(terminal: Terminal, number: int, equipment: Equipment, arcs: np.ndarray) -> int:
    """The arcs that a step has beyond those of `link_step`, in a terminal with choices."""
    step = terminal.steps[number]
    equipment.traces[number].time = UNTIMED
    count = 0
    task = step.first_task
    while task != NONE:
        if equipment.traces[task].time != UNLINKED:
            _fill(arcs[count], task, number, terminal.steps[task].after + step.before, BY_TASK, NONE, step.before, 0)
            count += 1
        task = terminal.steps[task].next_task
    if step.lane == NONE:
        return count
    count += _link_conflicts(terminal, number, equipment, arcs[count:])
    for row in range(step.first_closure, step.end_closure):
        opens = terminal.closures[row, 1] + step.before
        last_in_time = terminal.closures[row, 0] - step.after
        _fill(arcs[count], ORIGIN, number, opens, BY_CLOSURE, NONE, opens - last_in_time, 0)
        count += 1
    trace = equipment.traces[number]
    trace.lower = _latest_beyond(terminal, equipment, step.crane, step.offset, -1)
    trace.higher = _latest_beyond(terminal, equipment, step.crane, step.offset, 1)
    equipment.holders[step.crane].stand = number
    return count


@hot_helper
def _link_conflicts(terminal: Terminal, number: int, equipment: Equipment, arcs: np.ndarray) -> int:
    step = terminal.steps[number]
    lane = terminal.lanes[step.lane]
    count = 0
    crane = lane.first_crane
    while crane != NONE:
        tail = latest_conflict(terminal, equipment, step, crane)
        if tail != NONE:
            other = terminal.steps[tail]
            lead = gantry_s(lane, overlap_bays(other, step)) + step.before
            _fill(arcs[count], tail, number, other.after + lead, BY_STAND, NONE, lead, 0)
            count += 1
            if lane.period:
                _fill(arcs[count], tail, number, step.before, BY_ZONE, NONE, other.before, 0)
                arcs[count].period = lane.period
                count += 1
        crane = equipment.holders[crane].above
    return count


@hot_helper
def latest_conflict(terminal: Terminal, equipment: Equipment, step: Any, crane: int) -> int:
    """A crane's latest step that conflicts with this one, or NONE. Once that is clear, so are all its earlier ones."""
    if crane == step.crane:
        return NONE
    return _latest_beyond(terminal, equipment, crane, step.offset, 1 if crane < step.crane else -1)


@hot_helper
def _latest_beyond(terminal: Terminal, equipment: Equipment, crane: int, offset: int, side: int) -> int:
    """A crane's latest step above an offset, or for a `side` of -1 below it."""
    number = equipment.holders[crane].stand
    while number != NONE and (terminal.steps[number].offset - offset) * side <= 0:
        number = equipment.traces[number].higher if side > 0 else equipment.traces[number].lower
    return number


@hot_helper
def _fill(arc: Any, tail: int, head: int, lag: int, cause: int, holder: int, lead: int, teu: int) -> None:
    arc.tail = tail
    arc.head = head
    arc.lag = lag
    arc.cause = cause
    arc.holder = holder
    arc.lead = lead
    arc.teu = teu
    arc.period = 0


@hot
def forward(arcs: np.ndarray, times: np.ndarray) -> None:
    """Give every head its earliest time."""
    for arc in arcs:
        time = arc.lag + (0 if arc.tail == ORIGIN else times[arc.tail])
        if arc.cause == BY_ZONE:
            time = arc.lag + next_period(times[arc.tail] - arc.lead, arc.period)
        elif arc.cause == BY_CLOSURE and times[arc.head] <= arc.lag - arc.lead:
            continue
        times[arc.head] = time if arc.cause == BY_RELEASE else max(time, times[arc.head])


@hot
def backward(arcs: np.ndarray, deadlines: np.ndarray) -> None:
    """Lower each step's deadline until keeping it lets all later steps keep theirs."""
    for arc in arcs[::-1]:
        if arc.tail != ORIGIN:
            deadline = deadlines[arc.head] - arc.lag
            if arc.cause == BY_ZONE:
                deadline = deadline // arc.period * arc.period - 1 + arc.lead
            deadlines[arc.tail] = min(deadlines[arc.tail], deadline)
        elif arc.cause == BY_CLOSURE and deadlines[arc.head] < arc.lag:
            deadlines[arc.head] = min(deadlines[arc.head], arc.lag - arc.lead)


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
    if len(terminal.choices):
        _forward_from_traces(arcs, equipment.traces, times)
    else:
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
def _forward_from_traces(arcs: np.ndarray, traces: np.ndarray, times: np.ndarray) -> None:
    """Stands and tasks may have had their times in an earlier call, and may be asked for them in a later one."""
    for arc in arcs:
        if arc.tail != ORIGIN and traces[arc.tail].time != UNTIMED:
            times[arc.tail] = traces[arc.tail].time
    forward(arcs, times)
    for arc in arcs:
        traces[arc.head].time = times[arc.head]


@hot_helper
def is_empty_drive(arc: Any) -> bool:
    return arc.cause == BY_VEHICLE and arc.teu == 0


def do_steps(
    terminal: Terminal, order: np.ndarray, vehicle: np.ndarray, equipment: Equipment, times: np.ndarray
) -> int:
    """Take `equipment` through the steps of `order`, and note their `times`. Returns the seconds driven empty."""
    return advance(terminal, order, vehicle, equipment, times, _room_for(terminal, order))


def equipment_after(terminal: Terminal, order: np.ndarray, vehicle: np.ndarray) -> Equipment:
    equipment = at_start(terminal)
    do_steps(terminal, order, vehicle, equipment, np.zeros(len(terminal.steps), np.int64))
    return equipment


def arcs_of(terminal: Terminal, order: np.ndarray, vehicle: np.ndarray, start: Equipment) -> np.ndarray:
    arcs = _room_for(terminal, order)
    return arcs[: link(terminal, order, vehicle, start.copy(), arcs)]


def room_for_arcs(steps: int, each: int = ARCS_PER_STEP) -> np.ndarray:
    return np.empty(each * steps, ARC)


def room_for_any_step(terminal: Terminal) -> np.ndarray:
    return room_for_arcs(1, terminal.steps["most_arcs"].max(initial=0))


def _room_for(terminal: Terminal, order: np.ndarray) -> np.ndarray:
    if terminal.has_choices:
        return np.empty(terminal.steps["most_arcs"][order].sum(), ARC)
    return room_for_arcs(len(order))

"""Who waits for whom: a step starts once it is released and each of its holders is ready (Vos, chapter 4).

A holder is ready when its last step has let it go (`hold_s`) and it has worked or driven up to this one (`lead_s`).
In a lane it also waits for the conflicting stands that come earlier in the plan, and for its bay to be open.
A drive or a gantry run pauses for its holder's breaks, and the step itself is put off until it fits between them.
`link` turns a plan into arcs by that rule. `forward` gives their earliest times, and `backward` the latest.

The terminal's steps must be as the plan has them: see `planned.as_planned`.
"""

from typing import Any

import numpy as np

from workers.compiled import hot, hot_helper, shared
from workers.dispatch.model.batteries import use_battery
from workers.dispatch.model.breaks import arrival_at, departure_at, first_fit, last_fit
from workers.dispatch.model.lanes import drive_s, gantry_between_s, gantry_s, next_period, overlap_bays
from workers.dispatch.model.tables import (
    CHARGE,
    DROP,
    NO_ROAD_S,
    NONE,
    ORIGIN,
    PICKUP,
    PUT,
    UNLINKED,
    UNTIMED,
    Equipment,
    Terminal,
    at_start,
)

# An arc's cause. A step's arcs lie together: its release, and then its crane or charger, its vehicle and its slot, of
# which it has one or two.
BY_RELEASE = 0
BY_CRANE = 1
BY_VEHICLE = 2
BY_SLOT = 8
ARCS_PER_STEP = 3
# Only a terminal with choices has these, which follow the others. They have no holder.
#   BY_TASK     from a task that is `before` the step's move.
#   BY_STAND    from another crane's conflicting stand. `lead` is the gantrying to get clear, and the step's own work.
#   BY_ZONE     from the same stand, which began `lead` before the tail's instant. `lag` counts from the next period.
#   BY_CLOSURE  from ORIGIN. The head's instant is at least `lag`, or else at most `lag` less `lead`.
BY_TASK = 3
BY_STAND = 4
BY_ZONE = 5
BY_CLOSURE = 6
# From ORIGIN, with no holder, and last. From `lead` before the head's instant to `lag` after it, there is no break.
BY_BREAK = 7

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
        ("travel", "i4"),  # the first part of the lead, which pauses for these rows of `breaks`
        ("first_break", "i4"),
        ("end_break", "i4"),
    ]
)


@shared
def hold_s(step: Any, cause: int) -> int:
    """How long a step keeps one of its holders, from its instant."""
    return step.after if cause == BY_CRANE else step.handover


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
        if len(terminal.breaks):
            count += link_breaks(terminal, number, vehicle[number], arcs[count:])
    return count


@hot_helper
def link_step(terminal: Terminal, number: int, vehicle: int, equipment: Equipment, arcs: np.ndarray) -> int:
    """The arcs from a step's release and its holders."""
    step = terminal.steps[number]
    _fill(arcs[BY_RELEASE], ORIGIN, number, step.ready, BY_RELEASE, NONE, 0, 0)
    count = 1
    if step.crane != NONE:
        _enqueue(terminal, number, BY_CRANE, step.crane, equipment, arcs[count])
        count += 1
    if vehicle != NONE:
        carrier = equipment.holders[equipment.first_vehicle + vehicle]
        _enqueue(terminal, number, BY_VEHICLE, equipment.first_vehicle + vehicle, equipment, arcs[count])
        carrier.shortfall += arcs[count].lead >= NO_ROAD_S
        if carrier.capacity:
            use_battery(carrier, step, arcs[count].lead, terminal.holders)
        change = 1 if step.action == PICKUP else -1
        carrier.containers += change * step.containers
        carrier.teu += change * step.teu
        count += 1
    if step.buffer != NONE:
        slot = equipment.holders[step.slot]
        _fill(arcs[count], slot.last, number, slot.free, BY_SLOT, step.slot, 0, 0)
        slot.last = number
        slot.free = hold_s(step, BY_SLOT)
        slot.containers = step.containers * (step.action == PUT or step.action == DROP)
        count += 1
    return count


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
    arc.travel = lead if cause == BY_VEHICLE else lead - step.before
    arc.first_break = holder.first_break
    arc.end_break = holder.end_break
    holder.last = number
    holder.free = hold_s(step, cause)
    holder.place = step.place


@hot_helper
def link_breaks(terminal: Terminal, number: int, vehicle: int, arcs: np.ndarray) -> int:
    """The arcs that keep a step out of its crane's and its vehicle's breaks."""
    step = terminal.steps[number]
    count = 0
    if step.crane != NONE:
        count += _link_calendar(terminal.holders[step.crane], number, step.before, step.after, arcs)
    if vehicle != NONE and step.action != CHARGE:
        carrier = terminal.holders[terminal.first_vehicle + vehicle]
        count += _link_calendar(carrier, number, 0, step.handover, arcs[count:])
    return count


@hot_helper
def _link_calendar(holder: Any, number: int, before: int, after: int, arcs: np.ndarray) -> int:
    if holder.first_break == holder.end_break:
        return 0
    _fill(arcs[0], ORIGIN, number, after, BY_BREAK, NONE, before, 0)
    arcs[0].first_break = holder.first_break
    arcs[0].end_break = holder.end_break
    return 1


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
    arc.travel = 0
    arc.first_break = 0
    arc.end_break = 0


@hot_helper
def _is_barrier(arc: Any) -> bool:
    """Getting past one may run into another, so a step's barriers are tried until none moves it."""
    return arc.cause == BY_CLOSURE or arc.cause == BY_BREAK


@hot
def forward(arcs: np.ndarray, times: np.ndarray, breaks: np.ndarray) -> None:
    """Give every head its earliest time."""
    index = 0
    while index < len(arcs):
        arc = arcs[index]
        index += 1
        time = arc.lag + (0 if arc.tail == ORIGIN else times[arc.tail])
        if arc.cause == BY_ZONE:
            time = arc.lag + next_period(times[arc.tail] - arc.lead, arc.period)
        elif arc.cause == BY_CLOSURE and times[arc.head] <= arc.lag - arc.lead:
            continue
        elif arc.cause == BY_BREAK:
            time = first_fit(times[arc.head], arc.lead, arc.lag, arc, breaks)
            while time > times[arc.head] and _is_barrier(arcs[index - 1]):
                index -= 1
        elif arc.first_break < arc.end_break:
            time = arrival_at(time - arc.lead, arc.travel, arc, breaks) + arc.lead - arc.travel
        times[arc.head] = time if arc.cause == BY_RELEASE else max(time, times[arc.head])


@hot
def backward(arcs: np.ndarray, deadlines: np.ndarray, breaks: np.ndarray) -> None:
    """Lower each step's deadline until keeping it lets all later steps keep theirs."""
    index = len(arcs)
    while index > 0:
        index -= 1
        arc = arcs[index]
        deadline = deadlines[arc.head]
        if arc.tail != ORIGIN:
            deadline = departure_at(deadline - arc.lead + arc.travel, arc.travel, arc, breaks) + arc.lead - arc.lag
            if arc.cause == BY_ZONE:
                deadline = deadline // arc.period * arc.period - 1 + arc.lead
            deadlines[arc.tail] = min(deadlines[arc.tail], deadline)
            continue
        if arc.cause == BY_BREAK:
            deadline = last_fit(deadline, arc.lead, arc.lag, arc, breaks)
        elif arc.cause == BY_CLOSURE and deadline < arc.lag:
            deadline = min(deadline, arc.lag - arc.lead)
        while deadline < deadlines[arc.head] and index < len(arcs) and _is_barrier(arcs[index]):
            index += 1
        deadlines[arc.head] = deadline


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
        _forward_from_traces(arcs, equipment.traces, times, terminal.breaks)
    else:
        forward(arcs, times, terminal.breaks)
    empty = 0
    for arc in arcs:
        if arc.holder != NONE and equipment.holders[arc.holder].last != ORIGIN:
            holder = equipment.holders[arc.holder]
            holder.free += times[holder.last]
            holder.finished = max(holder.finished, holder.free)
            holder.last = ORIGIN
        if is_empty_drive(arc):
            empty += arc.lead
        if terminal.stacking != NONE and terminal.steps[arc.head].stacks:
            holder = equipment.holders[terminal.stacking]
            holder.finished = max(holder.finished, times[arc.head] + terminal.steps[arc.head].after)
    return empty


@hot_helper
def _forward_from_traces(arcs: np.ndarray, traces: np.ndarray, times: np.ndarray, breaks: np.ndarray) -> None:
    """Stands and tasks may have had their times in an earlier call, and may be asked for them in a later one."""
    for arc in arcs:
        if arc.tail != ORIGIN and traces[arc.tail].time != UNTIMED:
            times[arc.tail] = traces[arc.tail].time
    forward(arcs, times, breaks)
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
    if terminal.has_choices or len(terminal.breaks):
        return np.empty(terminal.steps["most_arcs"][order].sum(), ARC)
    return room_for_arcs(len(order))

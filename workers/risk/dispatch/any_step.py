"""Replays a step of any kind: at a slot, a charger or a stack, in a lane, of twins, or between breaks.

A step is timed in two rows by scenario: when its crane can begin on it, and when all else is ready for its instant.
They end up as its `begins` and its `ends`.
"""

from typing import Any

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.model.arcs import BY_CRANE, BY_SLOT, BY_STAND, BY_TASK, BY_VEHICLE, BY_ZONE, is_empty_drive
from workers.dispatch.model.breaks import arrival_at, first_fit
from workers.dispatch.model.tables import CHARGE, NEVER, NONE, PICKUP, PUT, TAKE, TASK, Terminal
from workers.risk.dispatch.clocks import Clocks, Scenarios


@hot_helper
def replay_any_step(
    terminal: Terminal, scenarios: Scenarios, clocks: Clocks, number: int, vehicle: int, arcs: np.ndarray, count: int
) -> None:
    """`arcs` are all those into it. A load is fetched just in time, as in the plan."""
    step = terminal.steps[number]
    stop = step.mate if step.action == PUT or step.action == TAKE else number
    choice = terminal.steps[stop].choice
    overrun = scenarios.overrun[stop if choice == NONE else scenarios.choices[choice]]
    # The shares of the overrun that fall before the instant and after it. A stop at a slot has neither.
    fetches = 1.0 if step.crane != NONE and (step.action == PICKUP or step.action == PUT) else 0.0
    stows = 1.0 - fetches if step.crane != NONE or step.stacks else 0.0
    row = number if len(terminal.choices) else 0
    begins = clocks.begins[row]
    instants = clocks.ends[row]

    _release(terminal, scenarios, step, choice, begins, instants, count)
    for arc in arcs:
        _wait_for(terminal, scenarios, clocks, arc, begins, instants, count)
    if len(terminal.breaks) or step.first_closure < step.end_closure:
        for s in range(count):
            before = step.before + int(fetches * overrun[s])
            after = step.after + int(stows * overrun[s])
            fetched = _first_fetch(terminal, clocks, number, int(begins[s]), before) + before
            instants[s] = _when_clear(terminal, step, vehicle, max(fetched, int(instants[s])), before, after)
    for s in range(count):
        instants[s] = max(begins[s] + step.before + fetches * overrun[s], instants[s])
        begins[s] = instants[s] - step.before - fetches * overrun[s]

    if terminal.weights.lateness and step.due != NEVER:
        for s in range(count):
            late = max(instants[s] - step.due, 0.0) + max(instants[s] - step.twin_due, 0.0)
            clocks.running[s] += terminal.weights.lateness * late
    for arc in arcs:
        if arc.holder != NONE:
            works_on = stows if arc.cause == BY_CRANE or step.stacks else 0.0
            for s in range(count):
                clocks.instants[arc.holder, s] = instants[s] + works_on * overrun[s]
    ends = instants
    for s in range(count):
        ends[s] += step.after + stows * overrun[s]
    finish = _own_finish(terminal, step, stop)
    if finish != NONE:
        for s in range(count):
            clocks.finishes[finish, s] = max(clocks.finishes[finish, s], ends[s])


@hot_helper
def _release(
    terminal: Terminal,
    scenarios: Scenarios,
    step: Any,
    choice: int,
    begins: np.ndarray,
    instants: np.ndarray,
    count: int,
) -> None:
    """A choice's `ready` counts its nominal fetch, so its two parts are taken apart."""
    stand_from = 0 if choice == NONE else terminal.choices[choice].stand_from
    ready = step.ready if choice == NONE else terminal.choices[choice].stop_ready
    for s in range(count):
        begins[s] = stand_from
        instants[s] = scenarios.ready[step.task, s] if step.action == TASK else ready


@hot_helper
def _wait_for(
    terminal: Terminal,
    scenarios: Scenarios,
    clocks: Clocks,
    arc: Any,
    begins: np.ndarray,
    instants: np.ndarray,
    count: int,
) -> None:
    held = float(arc.lag - arc.lead)
    travel: Any = float(arc.travel)  # whole seconds, like all times here
    if arc.cause == BY_CRANE:
        crane = clocks.instants[arc.holder]
        for s in range(count):
            begins[s] = max(begins[s], arrival_at(crane[s] + held, travel, arc, terminal.breaks))
    elif arc.cause == BY_VEHICLE or arc.cause == BY_SLOT:
        holder = clocks.instants[arc.holder]
        factor = scenarios.drive_factor[arc.head]
        price = terminal.weights.empty_travel * is_empty_drive(arc)
        for s in range(count):
            drive = np.rint(travel * factor[s])
            instants[s] = max(instants[s], arrival_at(holder[s] + held, drive, arc, terminal.breaks))
            clocks.running[s] += price * drive
    elif arc.cause == BY_ZONE:
        for s in range(count):
            begins[s] = max(begins[s], (np.floor(clocks.begins[arc.tail, s] / arc.period) + 1) * arc.period)
    elif arc.cause == BY_STAND or arc.cause == BY_TASK:
        clear_s = float(arc.lead - terminal.steps[arc.head].before)
        for s in range(count):
            begins[s] = max(begins[s], clocks.ends[arc.tail, s] + clear_s)


@hot_helper
def _first_fetch(terminal: Terminal, clocks: Clocks, number: int, begin: int, before: int) -> int:
    """A crane fetches only if the handover could follow ahead of its break, and never a break sooner than planned."""
    step = terminal.steps[number]
    if not step.before:
        return begin
    crane = terminal.holders[step.crane]
    for row in range(crane.first_break, crane.end_break):
        if terminal.breaks[row, 1] <= clocks.planned[number] - step.before:
            begin = max(begin, terminal.breaks[row, 1])
    return first_fit(begin, 0, before + step.after, crane, terminal.breaks)


@hot_helper
def _when_clear(terminal: Terminal, step: Any, vehicle: int, instant: int, before: int, after: int) -> int:
    """The first instant from this one on at which the bay is open, and no break is in the way."""
    tried = -1
    while tried < instant:
        tried = instant
        for row in range(step.first_closure, step.end_closure):
            if terminal.closures[row, 0] < instant + after:
                instant = max(instant, terminal.closures[row, 1] + before)
        if step.crane != NONE:
            crane = terminal.holders[step.crane]
            # If the vehicle or the slot comes too late, the crane keeps what it has fetched through its break.
            if first_fit(instant, before, after, crane, terminal.breaks) > instant:
                instant = first_fit(instant, 0, after, crane, terminal.breaks)
        if vehicle != NONE and step.action != CHARGE:
            stay = after if step.stacks else step.handover
            instant = first_fit(instant, 0, stay, terminal.holders[terminal.first_vehicle + vehicle], terminal.breaks)
    return instant


@hot_helper
def _own_finish(terminal: Terminal, step: Any, stop: int) -> int:
    """A finish that a step counts in, other than through its crane's queue: that of stacking, or its twin's vessel."""
    if step.stacks:
        return terminal.stacking
    if step.containers > 1 and step.vessel != NONE:
        return terminal.first_vehicle + terminal.steps[terminal.steps[stop].twin].for_vessel
    return NONE

"""The forward pass over a plan's arcs, in many scenarios at once. They lie side by side, so the inner loops vectorise.

The tail of a holder's arc is its last step, so only those steps' instants are kept. Plain handovers and yard tasks
have quick loops here, and `any_step` has the whole rule.
"""

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.model.arcs import (
    BY_CRANE,
    BY_RELEASE,
    BY_VEHICLE,
    forward,
    hold_s,
    is_empty_drive,
    link_breaks,
    link_stand,
    link_step,
)
from workers.dispatch.model.tables import CHARGE, NEVER, NONE, ORIGIN, PICKUP, TASK, Plan, Terminal
from workers.risk.dispatch.any_step import replay_any_step
from workers.risk.dispatch.clocks import Clocks, Scenarios


@hot
def replay_steps(
    terminal: Terminal, plan: Plan, scenarios: Scenarios, clocks: Clocks, first: int, end: int, count: int
) -> None:
    """Take the first `count` scenarios through the plan's positions from `first` to `end`.

    The terminal's steps must be as the plan has them.
    """
    arcs = clocks.arcs
    for number in plan.order[first:end]:
        step = terminal.steps[number]
        vehicle = plan.vehicle[number]
        linked = link_step(terminal, number, vehicle, clocks.equipment, arcs)
        previous = ORIGIN if step.crane == NONE else arcs[BY_CRANE].tail
        if previous != ORIGIN and terminal.steps[previous].vessel != step.vessel:
            _count_for_vessel(terminal, clocks, previous, count)
        is_plain = step.choice == NONE and step.buffer == NONE and step.twin == NONE and not step.stacks
        if len(terminal.choices) and not step.at_quay:
            linked += link_stand(terminal, number, clocks.equipment, arcs[linked:])
        if len(terminal.breaks):
            calendars = link_breaks(terminal, number, vehicle, arcs[linked:])
            forward(arcs[: linked + calendars], clocks.planned, terminal.breaks)
            is_plain = is_plain and not calendars
        if not is_plain or step.action == CHARGE:
            replay_any_step(terminal, scenarios, clocks, number, vehicle, arcs[:linked], count)
        elif step.action == TASK:
            _replay_task(terminal, scenarios, clocks, number, count)
        else:
            _replay_handover(terminal, scenarios, clocks, number, count)
    for crane in range(terminal.first_charger):
        last = clocks.equipment.holders[crane].last
        if last != ORIGIN:
            _count_end(terminal, clocks, last, crane, count)
            _count_for_vessel(terminal, clocks, last, count)


@hot_helper
def _replay_handover(terminal: Terminal, scenarios: Scenarios, clocks: Clocks, number: int, count: int) -> None:
    """All its arcs in one loop, which is quicker than a loop for each."""
    step = terminal.steps[number]
    by_crane = clocks.arcs[BY_CRANE]
    by_vehicle = clocks.arcs[BY_VEHICLE]
    crane = clocks.instants[by_crane.holder]
    vehicle = clocks.instants[by_vehicle.holder]
    overrun = scenarios.overrun[number]
    factor = scenarios.drive_factor[number]
    ready = float(clocks.arcs[BY_RELEASE].lag)
    crane_lag = float(by_crane.lag)
    drive = float(by_vehicle.lead)
    held = by_vehicle.lag - drive
    works_before = step.action == PICKUP
    for s in range(count):
        by_work = crane[s] + crane_lag + overrun[s] if works_before else crane[s] + crane_lag
        instant = max(max(ready, by_work), vehicle[s] + held + np.rint(drive * factor[s]))
        crane[s] = instant if works_before else instant + overrun[s]
        vehicle[s] = instant
    if terminal.weights.empty_travel and is_empty_drive(by_vehicle):
        for s in range(count):
            clocks.running[s] += terminal.weights.empty_travel * np.rint(drive * factor[s])
    if terminal.weights.lateness and step.due != NEVER:
        for s in range(count):
            clocks.running[s] += terminal.weights.lateness * max(vehicle[s] - step.due, 0.0)


@hot_helper
def _replay_task(terminal: Terminal, scenarios: Scenarios, clocks: Clocks, number: int, count: int) -> None:
    """Its release is its truck's arrival in each scenario."""
    step = terminal.steps[number]
    by_crane = clocks.arcs[BY_CRANE]
    crane = clocks.instants[by_crane.holder]
    for s in range(count):
        instant = max(crane[s] + by_crane.lag, scenarios.ready[step.task, s])
        clocks.running[s] += terminal.weights.lateness * max(instant - step.due, 0.0)
        crane[s] = instant + scenarios.overrun[number, s]


@hot_helper
def _count_for_vessel(terminal: Terminal, clocks: Clocks, number: int, count: int) -> None:
    vessel = terminal.steps[number].vessel
    if vessel != NONE:
        _count_end(terminal, clocks, number, terminal.first_vehicle + vessel, count)


@hot_helper
def _count_end(terminal: Terminal, clocks: Clocks, number: int, finish: int, count: int) -> None:
    """A finish is no earlier than the end of this step, which is its crane's last so far."""
    step = terminal.steps[number]
    crane = clocks.instants[step.crane]
    finishes = clocks.finishes[finish]
    held = float(hold_s(step, BY_CRANE))
    for s in range(count):
        finishes[s] = max(finishes[s], crane[s] + held)

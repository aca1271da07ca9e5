"""The forward pass over a plan's arcs, in many scenarios at once. They lie side by side, so the inner loops vectorise.

An arc's tail is always the last step of its holder, so only those steps' instants are kept.
"""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.model.arcs import (
    BY_CRANE,
    BY_RELEASE,
    BY_VEHICLE,
    hold_s,
    is_empty_drive,
    link_step,
    room_for_arcs,
)
from workers.dispatch.model.objective import FINISH_TERM, finishes_at_start, terms_on_finishes
from workers.dispatch.model.tables import NEVER, NONE, ORIGIN, PICKUP, TASK, Equipment, Plan, Terminal, at_start


class Scenarios(NamedTuple):
    overrun: np.ndarray  # float32, by step: how much longer the crane's work takes
    drive_factor: np.ndarray  # float32, by step: on the time of the drive to it
    ready: np.ndarray  # by yard task


class Clocks(NamedTuple):
    """The terminal at some point of a plan, in every scenario."""

    equipment: Equipment
    instants: np.ndarray  # by holder, of its last step; a crane's also counts the overrun of its work after that step
    finishes: np.ndarray  # each one so far
    running: np.ndarray  # what lateness and empty travel have cost so far
    terms: np.ndarray  # on finishes
    arcs: np.ndarray  # scratch, for the step at hand

    @property
    def vessels(self) -> np.ndarray:
        return self.finishes[self.equipment.first_vehicle :]

    def copy(self) -> "Clocks":
        changing = (self.equipment.copy(), self.instants.copy(), self.finishes.copy(), self.running.copy())
        return Clocks(*changing, self.terms, self.arcs)


def starting_clocks(terminal: Terminal, count: int) -> Clocks:
    return Clocks(
        equipment=at_start(terminal),
        instants=np.zeros((len(terminal.holders), count)),
        finishes=np.repeat(finishes_at_start(terminal)[:, None].astype(float), count, axis=1),
        running=np.zeros(count),
        terms=np.array(terms_on_finishes(terminal), FINISH_TERM),
        arcs=room_for_arcs(1),
    )


@hot
def replay_steps(
    terminal: Terminal, plan: Plan, scenarios: Scenarios, clocks: Clocks, first: int, end: int, count: int
) -> None:
    """Take the first `count` scenarios through the plan's positions from `first` to `end`."""
    for number in plan.order[first:end]:
        step = terminal.steps[number]
        link_step(terminal, number, plan.vehicle[number], clocks.equipment, clocks.arcs)
        previous = clocks.arcs[BY_CRANE].tail
        if previous != ORIGIN and terminal.steps[previous].vessel != step.vessel:
            _count_for_vessel(terminal, clocks, previous, count)
        if step.action == TASK:
            _replay_task(terminal, scenarios, clocks, number, count)
        else:
            _replay_handover(terminal, scenarios, clocks, number, count)
    for crane in range(terminal.first_vehicle):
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

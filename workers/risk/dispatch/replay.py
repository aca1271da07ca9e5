"""The max-plus recursion over many scenarios at once. Scenarios lie side by side, so the inner loops vectorise."""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot
from workers.dispatch.terminal import DROP, NEVER, NONE, PICKUP, TASK, Plan, Terminal


class Scenarios(NamedTuple):
    work: np.ndarray  # float32, by step: the crane's work before a pickup, after a drop, or on a task
    pace: np.ndarray  # float32, by step: the factor on the time of the drive to it
    ready: np.ndarray  # by yard task


class Clocks(NamedTuple):
    """The terminal at some point of a plan, in every scenario."""

    free: np.ndarray  # by crane, and then by vehicle
    vessels: np.ndarray  # each one's finish so far
    running: np.ndarray  # what lateness and empty travel have cost so far
    place: np.ndarray  # by vehicle
    load: np.ndarray  # by vehicle
    worked: np.ndarray  # by crane

    def copy(self) -> "Clocks":
        return Clocks(*(part.copy() for part in self))


def starting_clocks(terminal: Terminal, count: int) -> Clocks:
    free = np.concatenate([terminal.cranes["free"], terminal.vehicles["free"]])
    return Clocks(
        free=np.repeat(free[:, None].astype(float), count, axis=1),
        vessels=np.repeat(terminal.vessels["finished"][:, None].astype(float), count, axis=1),
        running=np.zeros(count),
        place=terminal.vehicles["place"].copy(),
        load=terminal.vehicles["containers"].copy(),
        worked=np.zeros(len(terminal.cranes), np.int32),
    )


@hot
def replay_steps(
    terminal: Terminal, plan: Plan, scenarios: Scenarios, clocks: Clocks, first: int, end: int, count: int
) -> None:
    """Take the first `count` scenarios through the plan's positions from `first` to `end`."""
    weights, running = terminal.weights, clocks.running
    for position in range(first, end):
        number = plan.order[position]
        step, work = terminal.steps[number], scenarios.work[number]
        crane = clocks.free[step.crane]
        clocks.worked[step.crane] = 1
        if step.action == TASK:
            arrival = scenarios.ready[number - 2 * terminal.moves]
            for s in range(count):
                start = max(crane[s], arrival[s])
                running[s] += weights.lateness * max(start - step.due, 0.0)
                crane[s] = start + work[s]
            continue
        carrier, pace = plan.vehicle[number], scenarios.pace[number]
        vehicle = clocks.free[len(terminal.cranes) + carrier]
        drive, handover = float(terminal.travel[clocks.place[carrier], step.place]), float(step.handover)
        if step.action == PICKUP:
            ready = float(step.ready)
            for s in range(count):
                crane[s] = vehicle[s] = (
                    max(max(ready, crane[s] + work[s]), vehicle[s] + np.rint(drive * pace[s])) + handover
                )
            if weights.empty_travel and clocks.load[carrier] == 0:
                for s in range(count):
                    running[s] += weights.empty_travel * np.rint(drive * pace[s])
        else:
            for s in range(count):
                parted = max(crane[s], vehicle[s] + np.rint(drive * pace[s])) + handover
                vehicle[s], crane[s] = parted, parted + work[s]
            if weights.lateness and step.due != NEVER:
                for s in range(count):
                    running[s] += weights.lateness * max(vehicle[s] - handover - step.due, 0.0)
        clocks.place[carrier] = step.place
        clocks.load[carrier] += -1 if step.action == DROP else 1
        if step.vessel != NONE:
            vessel = clocks.vessels[step.vessel]
            for s in range(count):
                vessel[s] = max(vessel[s], crane[s])


@hot
def add_finishes(terminal: Terminal, clocks: Clocks, count: int) -> None:
    """Add the terms on finishes to `clocks.running`, which is then the objective."""
    weights, running = terminal.weights, clocks.running
    for vessel in range(len(terminal.vessels)):
        for s in range(count):
            running[s] += terminal.vessels[vessel].weight * clocks.vessels[vessel, s]
    if not (weights.makespan or weights.completion or weights.quay_finish or weights.yard_finish):
        return
    for s in range(count):
        last = 0.0
        for crane in range(len(terminal.cranes)):
            finish = max(float(terminal.cranes[crane].finished), clocks.free[crane, s] * clocks.worked[crane])
            last = max(last, finish)
            running[s] += (weights.quay_finish if crane < terminal.quay_cranes else weights.yard_finish) * finish
            if crane == terminal.quay_cranes - 1:
                running[s] += weights.makespan * last
        running[s] += weights.completion * last

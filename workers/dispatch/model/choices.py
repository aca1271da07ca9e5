"""A plan's choice of crane and stack for each step in the yard."""

from typing import Any

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.model.tables import CHOICE, DROP, NEVER, NONE, STEP, Terminal

# The columns of a step that follow from its choice.
CHOSEN = [name for name in CHOICE.names or () if name in (STEP.names or ())]


def with_choices(terminal: Terminal, choice: np.ndarray) -> Terminal:
    """The terminal whose steps are at the cranes and stacks of a plan's `choice`."""
    if not terminal.has_choices:
        return terminal
    chosen = terminal._replace(steps=terminal.steps.copy())
    set_choices(chosen, choice[choice != NONE])
    return chosen


def set_choices(terminal: Terminal, numbers: np.ndarray) -> None:
    """Write some choices into the rows of their steps."""
    _take_choices(terminal.steps, terminal.choices, np.asarray(numbers, np.int32))


@hot
def _take_choices(steps: np.ndarray, choices: np.ndarray, numbers: np.ndarray) -> None:
    for number in numbers:
        take_choice(steps, choices[number])


@hot_helper
def take_choice(steps: np.ndarray, choice: Any) -> None:
    """Where only some of a discharge's stacks have a buffer, the choice decides whether there is a TAKE."""
    stop = steps[choice.step]
    set_choice(stop, choice)
    stop.buffer = NONE
    stop.stacks = choice.crane == NONE
    if choice.worker != choice.step:
        part_at_buffer(stop, steps[choice.worker], choice)
    if stop.action == DROP and stop.mate != NONE:
        steps[stop.mate].pending = stop.buffer != NONE


@hot_helper
def part_at_buffer(stop: Any, worker: Any, choice: Any) -> None:
    """After `set_choice`, give the crane's own step its part of a choice, and leave the vehicle's stop its own."""
    worker.crane = worker.buffer = stop.buffer = choice.crane
    worker.place = choice.place
    worker.ready = choice.ready
    worker.before = choice.before
    worker.after = choice.after
    worker.handover = choice.handover
    stop.crane = NONE
    stop.ready = choice.stop_ready
    stop.before = 0
    stop.after = stop.handover = choice.stop_s


@hot_helper
def set_choice(step: Any, choice: Any) -> None:
    """Copy a choice to a step, or to one of the annealer's nodes."""
    step.choice = choice.choice
    step.ready = choice.ready
    step.crane = choice.crane
    step.place = choice.place
    step.before = choice.before
    step.after = choice.after
    step.handover = choice.handover
    step.lane = choice.lane
    step.bay = choice.bay
    step.offset = choice.offset
    step.into_s = choice.into_s
    step.out_s = choice.out_s
    step.first_closure = choice.first_closure
    step.end_closure = choice.end_closure


def choices_made(terminal: Terminal) -> np.ndarray:
    """A plan's `choice` for the steps as they stand."""
    return terminal.steps["choice"][: len(terminal.steps) * terminal.has_choices].copy()


def cheapest_choices(terminal: Terminal, costs: np.ndarray) -> np.ndarray:
    """A plan's `choice`, given a cost for each row of the table. Of equal ones the first is taken."""
    choice = choices_made(terminal)
    in_yard = choice != NONE
    choice[in_yard] = np.lexsort((costs, terminal.choices["step"]))[terminal.steps["first_choice"][in_yard]]
    return choice


def within_zones(terminal: Terminal) -> np.ndarray:
    """By choice, whether it keeps to fixed zones that hold the steps as they stand. Any mix of those is valid."""
    if not terminal.lanes["fixed"].any():
        return np.ones(len(terminal.choices), bool)
    steps = terminal.steps[["lane", "crane", "offset"]][terminal.steps["pending"] & (terminal.steps["lane"] != NONE)]
    lowest = np.full(terminal.first_vehicle, -NEVER)
    highest = np.full(terminal.first_vehicle, NEVER)
    for lane in np.flatnonzero(terminal.lanes["fixed"]):
        cranes = np.flatnonzero(terminal.cranes["lane"] == lane)
        own = steps[steps["lane"] == lane]
        ranks = np.searchsorted(cranes, own["crane"])
        tops = np.ones(len(cranes), np.int64)
        bottoms = np.full(len(cranes), terminal.lanes["last_offset"][lane], np.int64)
        np.maximum.at(tops, ranks, own["offset"])
        np.minimum.at(bottoms, ranks, own["offset"])
        borders = (np.maximum.accumulate(tops)[:-1] + np.minimum.accumulate(bottoms[::-1])[::-1][1:]) // 2
        highest[cranes[:-1]] = lowest[cranes[1:]] = borders
    choices = terminal.choices
    return np.asarray(
        (lowest[choices["crane"]] <= choices["offset"]) & (choices["offset"] <= highest[choices["crane"]])
    )

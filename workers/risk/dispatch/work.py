"""The work that noise falls on. Work at a buffer goes by its vehicle's stop, and so has one luck at all stacks."""

import numpy as np

from workers.dispatch.model.tables import NONE, TASK, Terminal, crane_steps


def work_of(rows: np.ndarray) -> np.ndarray:
    """At each of some steps or choices: the crane's work apart from the handover, or the vehicle's own stacking."""
    by_crane = rows["before"] + rows["after"] - rows["handover"]
    return np.asarray(np.where(rows["crane"] == NONE, rows["after"], by_crane), float)


def work_by_stop(terminal: Terminal) -> np.ndarray:
    """By step. Only pickups, drops and yard tasks have any."""
    steps = terminal.steps
    work = work_of(steps)[crane_steps(terminal, np.arange(len(steps)))]
    return np.where(steps["action"] <= TASK, work, 0.0)


def rows_of_choices(terminal: Terminal, work: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By choice, its row of `Scenarios.overrun`; and those that need their own, as their stack takes another time."""
    choices = terminal.choices
    rows = choices["step"].astype(np.int64)
    apart = np.flatnonzero(work_of(choices) != work[rows])
    rows[apart] = len(work) + np.arange(len(apart))
    return rows, choices[apart]

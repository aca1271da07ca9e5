"""A dispatch terminal's noise, and its state at some point of a plan, in many scenarios side by side."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.model.arcs import room_for_any_step
from workers.dispatch.model.objective import FINISH_TERM, finishes_at_start, terms_on_finishes
from workers.dispatch.model.tables import Equipment, Terminal, at_start


class Scenarios(NamedTuple):
    overrun: np.ndarray  # float32, by step: how much longer its `work_by_stop` takes. Rows for `choices` follow
    drive_factor: np.ndarray  # float32, by step: on the time of the drive to it
    ready: np.ndarray  # by yard task
    choices: np.ndarray  # by choice, its row of `overrun`


class Clocks(NamedTuple):
    """The terminal at some point of a plan, in every scenario."""

    equipment: Equipment
    instants: np.ndarray  # by holder, of its last step; it also counts the overrun of its work after that step
    finishes: np.ndarray  # each one so far
    running: np.ndarray  # what lateness and empty travel have cost so far
    terms: np.ndarray  # on finishes
    arcs: np.ndarray  # scratch, for the step at hand
    # Copies share the rest, as each replay writes a row before it reads it.
    begins: np.ndarray  # of each step's stand; without choices, only of the step at hand
    ends: np.ndarray
    planned: np.ndarray  # by step, where there are breaks: its instant with no noise

    @property
    def vessels(self) -> np.ndarray:
        return self.finishes[self.equipment.first_vehicle :]

    def copy(self) -> "Clocks":
        changing = (self.equipment.copy(), self.instants.copy(), self.finishes.copy(), self.running.copy())
        return Clocks(*changing, self.terms, self.arcs, self.begins, self.ends, self.planned)


def starting_clocks(terminal: Terminal, count: int) -> Clocks:
    stands = (len(terminal.steps) if terminal.has_choices else 1, count)
    return Clocks(
        equipment=at_start(terminal),
        instants=np.zeros((len(terminal.holders), count)),
        finishes=np.repeat(finishes_at_start(terminal)[:, None].astype(float), count, axis=1),
        running=np.zeros(count),
        terms=np.array(terms_on_finishes(terminal), FINISH_TERM),
        arcs=room_for_any_step(terminal),
        begins=np.zeros(stands),
        ends=np.zeros(stands),
        planned=np.zeros(len(terminal.steps), np.int64),
    )

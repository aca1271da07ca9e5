"""Takes yard cranes that can hold nothing up out of the search.

A crane whose steps take no time, such as a point where containers are only set down, can do them in any order. Its
queue would still tie vehicles together that have nothing to do with each other. Listed by time, a plan
keeps it for free.
"""

import numpy as np

from workers.dispatch.best import Best
from workers.dispatch.model.tables import NONE, TASK, Terminal
from workers.dispatch.model.takes import LOOSENED


class LooseBest(Best):
    """Keeps the best plan of a terminal without those queues, and offers each new one to the true `Best`."""

    def __init__(self, best: Best, terminal: Terminal) -> None:
        self._true = best
        super().__init__(best.problem, terminal, best.budget, best.plan, best.settled)

    @property
    def proven(self) -> bool:
        return self._true.proven

    def _report(self) -> None:
        self._true.offer(self.plan)


def loosened(best: Best) -> Best:
    """`best` itself where every queue matters."""
    terminal = best.terminal
    steps = terminal.steps
    if terminal.has_choices or terminal.weights.completion or terminal.weights.yard_finish:
        return best
    own = np.flatnonzero(steps["pending"] & (steps["crane"] >= terminal.quay_cranes))
    cranes = steps["crane"][own]
    binding = (steps["before"] + steps["after"] > 0) | (steps["rank"] < 0) | (steps["action"] >= TASK)
    count = len(terminal.holders)
    loose = (np.bincount(cranes, minlength=count) > 1) & (np.bincount(cranes, binding[own], count) == 0)
    own = own[(loose & (terminal.holders["first_break"] == terminal.holders["end_break"]))[cranes]]
    if not len(own):
        return best
    steps = steps.copy()
    rows = steps[own]
    free = terminal.holders["free"][rows["crane"]]
    steps["ready"][own] = np.maximum(rows["ready"], free)
    steps["crane"][own] = NONE
    # No part that reads a crane from every step may take it.
    return LooseBest(best, terminal._replace(steps=steps, features=terminal.features | LOOSENED))

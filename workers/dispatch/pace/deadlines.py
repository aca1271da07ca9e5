"""How late each handover may start without harm."""

import numpy as np

from workers.dispatch.model.objective import FinishTerm, deadlines_for, terms_on_finishes
from workers.dispatch.model.tables import NEVER, TASK
from workers.dispatch.pace.timed_plan import TimedPlan


def harmless_deadlines(timed: TimedPlan) -> np.ndarray:
    """By step. No term with a weight gets worse. Whatever the weights, no vessel, due time or yard task suffers."""
    terminal = timed.terminal
    steps = terminal.steps
    makespan = FinishTerm(1, 0, terminal.quay_cranes, each=False)
    vessels = FinishTerm(1, terminal.first_vehicle, len(timed.finishes), each=True)
    on_cranes = [term for term in terms_on_finishes(terminal) if term.first < terminal.first_vehicle]
    deadlines = np.where(steps["action"] == TASK, timed.times, np.maximum(timed.times, steps["due"]))
    for term in (makespan, vessels, *on_cranes):
        # The other steps are held back by these.
        own = np.where(timed.finishing, deadlines_for(terminal, term, timed.finishes), NEVER)
        deadlines = np.minimum(deadlines, own)
    return deadlines

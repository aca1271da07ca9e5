"""How late each handover may start without harm."""

import numpy as np

from workers.dispatch.model.arcs import BY_CRANE
from workers.dispatch.model.objective import FinishTerm, deadlines_for, terms_on_finishes, twin_vessels
from workers.dispatch.model.tables import NEVER, NONE, TASK
from workers.dispatch.pace.calendars import breaks_around
from workers.dispatch.pace.timed_plan import TimedPlan


def harmless_deadlines(timed: TimedPlan) -> np.ndarray:
    """By step. No term with a weight gets worse. Whatever the weights, no vessel, due time or yard task suffers."""
    terminal = timed.terminal
    steps = terminal.steps
    makespan = FinishTerm(1, 0, terminal.quay_cranes, each=False)
    on_cranes = [term for term in terms_on_finishes(terminal) if term.first < terminal.first_vehicle]
    for_finishes = [deadlines_for(terminal, term, timed.finishes) for term in (makespan, *on_cranes)]
    for vessels in (steps["vessel"], twin_vessels(terminal)):
        in_time = timed.finishes[terminal.first_vehicle + vessels] - steps["after"]
        for_finishes.append(np.where(steps["pending"] & (vessels != NONE), in_time, NEVER))
    deadlines = np.where(steps["action"] == TASK, timed.times, np.maximum(timed.times, steps["due"]))
    # The other steps are held back by those that finish.
    deadlines = np.minimum(deadlines, np.where(timed.finishing, np.min(for_finishes, axis=0), NEVER))
    _keep_ahead_of_breaks(timed, deadlines)
    return deadlines


def _keep_ahead_of_breaks(timed: TimedPlan, deadlines: np.ndarray) -> None:
    """No step is put off into a break or past one, so no drive has a longer pause than at full pace."""
    steps = timed.terminal.steps
    arcs = timed.arcs[timed.arcs["first_break"] < timed.arcs["end_break"]]
    heads = arcs["head"]
    begins = timed.needed_at(arcs)
    _, rests_at = breaks_around(arcs, timed.terminal.breaks, begins)
    ends = timed.times[heads] + np.where(arcs["cause"] == BY_CRANE, steps["after"][heads], steps["handover"][heads])
    # Work that takes no time still cannot begin with a break. A charge may overlap one already.
    room = np.maximum(rests_at - np.maximum(ends, begins + 1), 0)
    np.minimum.at(deadlines, heads, np.where(rests_at < NEVER, timed.times[heads] + room, NEVER))

"""Runs CP-SAT under a budget."""

import threading
from collections.abc import Callable

from ortools.sat.python import cp_model

from workers.budget import Budget

_WATCH_S = 0.02


def run_cp_sat(
    model: cp_model.CpModel,
    budget: Budget,
    solver: cp_model.CpSolver,
    callback: cp_model.CpSolverSolutionCallback | None = None,
    give_up: Callable[[], bool] = lambda: False,
) -> cp_model.CpSolverStatus:
    """Solve until the model is decided, the budget is spent or `give_up` says so. The caller sets the workers."""
    solver.parameters.max_time_in_seconds = max(budget.remaining_s, 0.001)
    solver.parameters.catch_sigint_signal = False
    done = threading.Event()

    def watch() -> None:
        # A stop sent before the search has begun is lost, so it is repeated.
        while not done.wait(_WATCH_S):
            if budget.spent or give_up():
                solver.stop_search()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return solver.solve(model, callback)
    finally:
        done.set()
        watcher.join()


def starts_outside(closed: list[list[int]], seconds: int) -> cp_model.Domain:
    """The starts at which work of this length overlaps none of the spans, each given as its start and its end."""
    barred = ([start - seconds + 1, end - 1] for start, end in closed)
    return cp_model.Domain.from_intervals([span for span in barred if span[0] <= span[1]]).complement()

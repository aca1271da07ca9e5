"""What every published dispatch method is given, and how its answer is made."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.solving.options import Options
from workers.backends.findings import Findings
from workers.backends.program import OutOfTimeError
from workers.budget import Budget, Outcome
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.construct import construct
from workers.dispatch.model.arcs import do_steps
from workers.dispatch.model.compiling import terminal_of
from workers.dispatch.model.solution import solution_of
from workers.dispatch.model.tables import NONE, Equipment, Plan, Terminal, at_start, steps_left
from workers.dispatch.model.timing import time_plan
from workers.dispatch.rule import plain_rule
from workers.dispatch.starts import is_fully_locked, opening_of

# Building, checking and storing the answer, for each step.
_FINISH_S = 50e-6
_BOUND_SHARE = 0.2


class Run(Findings[Plan]):
    """One method at work on one terminal. The `opening` works off what is aboard, held or locked."""

    def __init__(self, terminal: Terminal, opening: Plan, options: Options, budget: Budget) -> None:
        super().__init__(options, budget, [*terminal.weights, *terminal.vessels["weight"].tolist()])
        self.terminal = terminal
        self.opening = opening

    def offer(self, plan: Plan) -> None:
        self.keep(plan, time_plan(self.terminal, plan).objective)

    def use_shared_bound(self) -> None:
        """For a method that proves nothing about the problem as posed."""
        patience = self.share.part(self.share.remaining_s * _BOUND_SHARE)
        self.restrict(lower_bound(self.terminal, lambda: patience.spent))

    def after_opening(self) -> tuple[Equipment, np.ndarray, np.ndarray]:
        """The equipment, the times so far, and the quay steps that are left, by crane and in stowage order."""
        steps = self.terminal.steps
        equipment = at_start(self.terminal)
        times = np.zeros(len(steps), np.int64)
        do_steps(self.terminal, self.opening.order, self.opening.vehicle, equipment, times)
        queued = np.flatnonzero(steps_left(self.terminal, self.opening.order) & (steps["vessel"] != NONE))
        return equipment, times, queued[np.lexsort((steps["rank"][queued], steps["crane"][queued]))]


Engine = Callable[[Run], None]


def published(engine: Engine) -> Callable[[DispatchProblem, Options, Budget], Outcome[DispatchSolution]]:
    def method(problem: DispatchProblem, options: Options, budget: Budget) -> Outcome[DispatchSolution]:
        terminal = terminal_of(problem)
        budget = budget.part(max(budget.remaining_s - _FINISH_S * len(terminal.steps), budget.remaining_s / 2))
        run = Run(terminal, opening_of(problem, terminal), options, budget)
        run.publish(partial(solution_of, problem, terminal))
        if is_fully_locked(terminal):
            run.offer(construct(terminal, run.opening, plain_rule(terminal)))
            run.restrict(run.objective)
        else:
            with suppress(OutOfTimeError):
                engine(run)
        return run.outcome()

    return method

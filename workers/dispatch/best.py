"""The best plan and the best bound of a solve, shared by the threads that improve them."""

import math
import threading
from functools import partial

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.errors import NoScheduleError
from workers.budget import Budget, Incumbent, Outcome
from workers.dispatch.model.solution import solution_of
from workers.dispatch.model.tables import Plan, Terminal
from workers.dispatch.model.timing import Timing, in_time_order, time_plan
from workers.dispatch.shortfalls import describe_shortfall, no_way_to_drive

# Costs are sums of floats; a smaller difference than this share is rounding.
_TOLERANCE = 1e-10


class Best:
    def __init__(
        self,
        problem: DispatchProblem,
        terminal: Terminal,
        budget: Budget,
        plan: Plan,
        settled: bool = False,
        lower_bound: float = 0.0,
    ) -> None:
        """A `settled` plan is one that the terminal already follows: only a lower cost replaces it.

        A plan with a shortfall is kept for the search to mend, and is never reported.
        """
        self.problem = problem
        self.terminal = terminal
        self.budget = budget
        self.settled = settled
        self._lock = threading.Lock()
        self.lower_bound = lower_bound
        self._keep(plan, time_plan(terminal, plan))

    @property
    def proven(self) -> bool:
        return self.lower_bound >= self.timing.cost * (1 - _TOLERANCE)

    def offer(self, plan: Plan) -> Timing:
        timing = time_plan(self.terminal, plan)
        with self._lock:
            gain = self.timing.cost - timing.cost
            margin = _TOLERANCE * timing.cost
            tidier = gain >= 0 and timing.tie_break < self.timing.tie_break and not self.settled
            if gain > margin or tidier:
                self.settled = False
                self._keep(plan, timing)
        return timing

    def raise_bound(self, lower_bound: float) -> None:
        with self._lock:
            if lower_bound > self.lower_bound:
                self.lower_bound = lower_bound
                self._report()

    def outcome(self) -> Outcome[DispatchSolution]:
        if self.lower_bound == math.inf:
            raise no_way_to_drive(self.problem)
        if self.timing.shortfall:
            cause = describe_shortfall(self.problem, self.terminal, self.plan)
            raise NoScheduleError(f"No schedule was found that {cause}")
        return Outcome(solution_of(self.problem, self.terminal, self.plan), self.lower_bound)

    def _keep(self, plan: Plan, timing: Timing) -> None:
        self.plan = in_time_order(plan.copy(), timing.times)
        self.timing = timing
        self._report()

    def _report(self) -> None:
        if self.timing.shortfall:
            return
        build = partial(solution_of, self.problem, self.terminal, self.plan)
        self.budget.report(Incumbent(self.timing.objective, self.lower_bound, build))

"""The best plan and the best bound so far, shared by the stages of one solve."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from app.domain.yard.problem import YardProblem
from workers.budget import Budget, Incumbent
from workers.yard.arrays import Ints, LaneArrays, Plan, solution_of
from workers.yard.timing import objective_of

_WATCH_S = 0.01
# Costs are sums of floats, so two that are equal may differ in their last digits.
_TOLERANCE = 1e-11


def cheaper(cost: float, other: float) -> bool:
    return cost * (1 + _TOLERANCE) < other


class Standing:
    """Takes offers from any thread, and reports each gain."""

    def __init__(
        self, problem: YardProblem, lane: LaneArrays, budget: Budget, first: Plan, stability: float = 0
    ) -> None:
        self.problem = problem
        self.lane = lane
        self.stability = stability
        self.plan = first
        self.objective = objective_of(lane, first)
        # A bound on the price of the finish and of gantrying, to which any bound on the waits adds.
        self.beyond_waits = lane.makespan_weight * float((lane.release + lane.handling).max())
        self.bound = math.fsum((lane.weight * (lane.release - lane.ready)).tolist()) + self.beyond_waits
        self.exhausted = False  # no plan costs less, once the price of changes is counted
        self._report = budget.report
        self._lock = threading.Lock()
        self._announce()

    @property
    def settled(self) -> bool:
        return self.exhausted or not cheaper(self.bound, self.plan.cost if self.stability else self.objective)

    def offer(self, plan: Plan, or_equal: bool = False) -> None:
        with self._lock:
            if not cheaper(self.plan.cost, plan.cost) if or_equal else cheaper(plan.cost, self.plan.cost):
                self.plan = plan
                self.objective = objective_of(self.lane, plan)
                self._announce()

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._announce()

    def bound_waits(self, bound: float) -> None:
        self.raise_bound(bound + self.beyond_waits)

    def _announce(self) -> None:
        build = partial(solution_of, self.problem, self.plan.crane, self.plan.start)
        self._report(Incumbent(self.objective, min(self.bound, self.objective), build))


@contextmanager
def stop_flag(budget: Budget, enough: Callable[[], bool] = lambda: False) -> Iterator[Ints]:
    """A cell that kernels watch. It is set once the budget is spent or `enough` says so."""
    flag = np.array([budget.spent], dtype=np.int64)
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_WATCH_S):
            if budget.spent or enough():
                flag[0] = 1

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield flag
    finally:
        done.set()
        watcher.join()

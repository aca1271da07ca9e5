"""What reports and robust solves need of either kind of problem."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from app.domain.kinds import Problem
from workers.risk.noise import Streams


class Results(NamedTuple):
    """The last axis of each is by scenario."""

    objective: np.ndarray
    finish: np.ndarray
    vessels: np.ndarray  # in the order of `vessel_names`


class Refining(NamedTuple):
    """The terms of a search on scenarios."""

    worst_weight: float
    rng: np.random.Generator
    # Takes the changes just tried, and gives the share of the effort that is spent.
    spend: Callable[[int], float]


class Study(Protocol):
    """A problem under noise. Its plans and scenarios are arrays of its own."""

    def draw(self, streams: Streams, count: int) -> Any:
        """The next scenarios. They do not depend on how many are drawn at once."""

    def nominal(self) -> Any:
        """The one scenario that has no noise."""

    def expected_problem(self) -> Problem:
        """The problem with mean durations and expected arrivals."""

    def plan_of(self, solution: Any) -> Any: ...

    def plan_of_expected(self, solution: Any) -> Any:
        """The plan of a solution to `expected_problem`, fitted to the problem as posed."""

    def solution_of(self, plan: Any) -> Any:
        """The plan's work queues, with times that are valid for the problem as posed."""

    def replay(self, plan: Any, scenarios: Any) -> Results: ...

    def price_of_changes(self, plan: Any) -> float:
        """What the option `stability` asks for it. Infinite for a plan that could not be fitted."""

    def refine(self, plan: Any, scenarios: Any, refining: Refining) -> Any:
        """A plan that does no worse on the scenarios."""


def cost_of(study: Study, plan: Any, scenarios: Any, worst_weight: float) -> float:
    """A change is paid for in every scenario."""
    return weighed(study.replay(plan, scenarios).objective + study.price_of_changes(plan), worst_weight)


def weighed(objectives: np.ndarray, worst_weight: float) -> float:
    """Vos, equation 7-7."""
    return float(objectives.mean() + (worst_weight and worst_weight * objectives.max()))

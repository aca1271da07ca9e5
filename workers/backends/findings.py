"""What a published method has found so far. It starts with nothing, so its answer is always its own."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any, Generic, TypeVar

from app.domain.errors import NoScheduleError
from app.domain.solving.options import Options
from workers.budget import Budget, Incumbent, Outcome

PlanT = TypeVar("PlanT")
Method = Callable[[Any, Options, Budget], Outcome[Any]]

_FINEST = 10_000
_ROUNDING = 1e-12
# How far a solver's bound is trusted: a share of its value, and a share of the grain.
_SOLVER_SHARE = 2e-9
_SOLVER_GRAINS = 0.02
# Where the weights have no grain, a bound this close to the objective counts as meeting it.
_CLOSE = 1e-7
_WINDOWS_SHARE = 0.85


class Findings(Generic[PlanT]):
    """The best plan, and two bounds: `bound` for the method's model, and `floor` for the problem as posed."""

    def __init__(self, options: Options, budget: Budget, weights: Iterable[float]) -> None:
        self.options = options
        self.budget = budget
        self.grain = _grain_of(weights)
        self.plan: PlanT | None = None
        self.objective = math.inf
        self.bound = 0.0
        self.floor = 0.0
        # In a receding horizon, a window that has a plan stops at the end of its share.
        self.share = budget
        self._restricted = False
        self._build: Callable[[PlanT], Any] | None = None

    @property
    def done(self) -> bool:
        if self.plan is None:
            return self.budget.spent
        return self.share.spent or max(self.bound, self.floor) >= self.objective * (1 - _ROUNDING)

    def publish(self, build: Callable[[PlanT], Any]) -> None:
        """Report each gain from now on. `build` turns a plan into a solution."""
        self._build = build

    def restrict(self, floor: float) -> None:
        """The method's model leaves schedules out, so only `floor` is reported as a bound."""
        self._restricted = True
        self.floor = floor

    def keep(self, plan: PlanT, objective: float) -> None:
        if objective < self.objective:
            self.plan = plan
            self.objective = objective
            self._report()

    def prove(self, bound: float) -> None:
        """Take a solver's bound. Every objective is a whole number of grains, so it is rounded up to one."""
        if not bound > self.bound:
            return
        if self.grain and bound < math.inf:
            bound = self.grain * math.ceil(bound * (1 - _SOLVER_SHARE) / self.grain - _SOLVER_GRAINS)
        elif abs(bound - self.objective) <= _CLOSE * max(1.0, bound):
            bound = max(bound, self.objective)
        if bound > self.bound:
            self.bound = bound
            self._report()

    def require_plan(self) -> PlanT:
        if self.plan is None:
            raise NoScheduleError(
                f"`{self.options.method}` found no schedule within the time limit. Give it longer, or use `auto`."
            )
        return self.plan

    def outcome(self) -> Outcome[Any]:
        assert self._build is not None
        return Outcome(self._build(self.require_plan()), self._reported_bound())

    def _reported_bound(self) -> float:
        return min(self.objective, self.floor if self._restricted else self.bound)

    def _report(self) -> None:
        if self._build is not None and self.plan is not None:
            self.budget.report(Incumbent(self.objective, self._reported_bound(), partial(self._build, self.plan)))


class Pacing:
    """Shares a budget evenly among windows. Some is kept back, since a window runs on until it has a plan."""

    def __init__(self, budget: Budget) -> None:
        self._spendable = budget.part(budget.remaining_s * _WINDOWS_SHARE)

    def share(self, windows_left: int) -> Budget:
        return self._spendable.part(self._spendable.remaining_s / windows_left)


def unless_horizon(whole: Method, receding: Method) -> Method:
    return lambda problem, options, budget: (whole if options.horizon is None else receding)(problem, options, budget)


def _grain_of(weights: Iterable[float]) -> float:
    """The largest number that divides every weight, or 0 if that is too fine to be of use."""
    fractions = {weight: Fraction(weight).limit_denominator(_FINEST) for weight in set(weights)}
    if any(abs(weight - fraction) > _ROUNDING * weight for weight, fraction in fractions.items()):
        return 0.0
    scale = math.lcm(*(fraction.denominator for fraction in fractions.values()))
    return math.gcd(*(int(fraction * scale) for fraction in fractions.values())) / scale if scale <= _FINEST else 0.0

"""The one path from a problem to a checked schedule, whoever asks."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from app.domain.errors import CheckFailedError
from app.domain.kinds import Kpis, Problem, Solution, check, judged_kpis
from app.domain.noise.risk import RiskReport
from app.domain.solving.options import Options
from workers.budget import Budget, Outcome
from workers.dispatch.pace.economical import at_pace, before_pace
from workers.risk.robust import RobustSolve
from workers.risk.warm_up import compile_replays
from workers.stability import Steadiness

Method = Callable[[Any, Options, Budget], Outcome[Any]]

KINDS = ("dispatch", "yard")
# Objectives are sums of floats, so a bound that meets one may miss it in the last digits.
_TOLERANCE = 1e-9


@dataclass
class Checked:
    """A solution that has passed the checker, with the figures that go with it."""

    solution: Solution
    objective: float
    lower_bound: float
    kpis: Kpis
    risk: RiskReport | None = None

    @property
    def optimal(self) -> bool:
        return self.lower_bound == self.objective

    @property
    def gap(self) -> float:
        return (self.objective - self.lower_bound) / self.objective if self.objective else 0.0


def solve(
    problem: Problem,
    options: Options,
    budget: Budget,
    report_risk: bool = True,
    initial_objective: float | None = None,
    searched: Callable[[], None] = lambda: None,
) -> Checked:
    """Run the chosen method and check its answer. Raises a `SolveError` where there is no schedule.

    `initial_objective` is that of an `initial_schedule` which is known to be valid and has its times. `searched` is
    called once the method has returned.
    """
    method, searching = find_method(problem.kind, options.method), before_pace(problem, options, budget)
    is_steady = options.stability == "auto" and options.initial_schedule
    steadiness = Steadiness(problem, options, initial_objective) if is_steady else None
    options = steadiness.options if steadiness else options
    robust = RobustSolve(method, problem, options) if options.robust else None
    if robust:
        # Its gain is on the scenarios, which the nominal objective does not show. So it has the prices alone.
        outcome = robust.run(searching)
    else:
        vouched = options if initial_objective is None else options.with_valid_initial()
        outcome = method(problem, vouched, steadiness.watching(searching) if steadiness else searching)
    searched()
    solution = steadiness.settled(outcome.solution) if steadiness and not robust else outcome.solution
    checked = certify(problem, at_pace(problem, solution, options, budget), outcome.lower_bound)
    if robust and report_risk:
        checked.risk = robust.report(checked.solution, budget)
    return checked


def certify(problem: Problem, solution: Solution, lower_bound: float) -> Checked:
    verdict = check(problem, solution)
    if verdict.objective is None or verdict.timed is None or not verdict.valid:
        raise CheckFailedError(f"The method's schedule breaks a rule: {verdict.violations[0].detail}")
    objective = verdict.objective
    margin = _TOLERANCE * max(1.0, objective)
    if lower_bound > objective + margin:
        raise CheckFailedError(f"The method's lower bound {lower_bound} is above its objective {objective}.")
    bound = objective if lower_bound >= objective - margin else max(lower_bound, 0.0)
    return Checked(verdict.timed, objective, bound, judged_kpis(problem, verdict))


def find_method(kind: str, name: str) -> Method:
    return import_module(f"workers.{kind}.methods").METHODS[name]


def warm_up(*kinds: str) -> None:
    """Load the methods and compile their kernels, so that no job's limit pays for it."""
    for kind in kinds or KINDS:
        import_module(f"workers.{kind}.methods").warm_up()
        compile_replays(kind)

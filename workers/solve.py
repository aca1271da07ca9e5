"""The one path from a problem to a checked schedule, whoever asks.

The methods, the economical pace and robust solving are imported where they are used, so a solve loads only its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from app.domain.errors import CheckFailedError
from app.domain.kinds import Kpis, Problem, Solution, check, judged_kpis
from app.domain.noise.risk import RiskReport
from app.domain.solving.options import Options
from workers.budget import Budget, Outcome
from workers.garbage import seldom_collecting
from workers.stability import Steadiness

Method = Callable[[Any, Options, Budget], Outcome[Any]]

KINDS = ("dispatch", "yard")
# Objectives are sums of floats, so a bound that meets one may miss it in the last digits.
_TOLERANCE = 1e-9
_PACE = "workers.dispatch.pace.economical"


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


@seldom_collecting()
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
    method = find_method(problem.kind, options.method)
    searching = _before_pace(problem, options, budget)
    is_steady = options.stability == "auto" and options.initial_schedule
    steadiness = Steadiness(problem, options, initial_objective) if is_steady else None
    options = steadiness.options if steadiness else options
    robust = None
    if options.robust:
        from workers.risk.robust import RobustSolve

        robust = RobustSolve(method, problem, options)
        # Its gain is on the scenarios, which the nominal objective does not show. So it has the prices alone.
        outcome = robust.run(searching)
    else:
        vouched = options if initial_objective is None else options.with_valid_initial()
        outcome = method(problem, vouched, steadiness.watching(searching) if steadiness else searching)
    searched()
    solution = steadiness.settled(outcome.solution) if steadiness and not robust else outcome.solution
    checked = certify(problem, paced(problem, solution, options, budget), outcome.lower_bound)
    if robust and report_risk:
        checked.risk = robust.report(checked.solution, budget)
    return checked


def paced(problem: Problem, solution: Solution, options: Options, budget: Budget) -> Solution:
    if options.pace == "full":
        return solution
    from workers.dispatch.pace.economical import at_pace

    return at_pace(problem, solution, options, budget)


def _before_pace(problem: Problem, options: Options, budget: Budget) -> Budget:
    if options.pace == "full":
        return budget
    from workers.dispatch.pace.economical import before_pace

    return before_pace(problem, options, budget)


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
    """Load all methods and compile their kernels, so that no job's limit pays for it."""
    import_module(_PACE)
    for kind in kinds or KINDS:
        methods = import_module(f"workers.{kind}.methods")
        methods.METHODS.load_all()
        methods.warm_up()
        _warm_up_robust(kind)


@seldom_collecting()
def warm_up_for(problem: Problem, options: Options) -> None:
    """The same for one solve, which needs far less."""
    find_method(problem.kind, options.method)
    import_module(f"workers.{problem.kind}.methods").warm_up_for(problem, options)
    if options.pace != "full":
        import_module(_PACE)
    if options.robust:
        _warm_up_robust(problem.kind)


def _warm_up_robust(kind: str) -> None:
    from workers.risk.warm_up import compile_replays

    import_module("workers.risk.robust")
    compile_replays(kind)

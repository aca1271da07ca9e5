"""Replays a schedule's work queues over fresh scenarios, and says how it fares."""

from collections.abc import Callable
from typing import Any

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.kinds import Problem, Solution
from app.domain.noise.risk import Evaluation, RiskReport, VesselRisk, size_of, vessel_names
from app.domain.noise.uncertainty import Uncertainty
from app.domain.solving.options import Options
from workers.risk.dispatch.study import DispatchStudy
from workers.risk.noise import Purpose, Streams
from workers.risk.statistics import distribution_of, finish_of
from workers.risk.study import Results, Study
from workers.risk.yard.study import YardStudy

# Scenarios times moves in one batch, which then stays in the processor's cache.
_BATCH = 50_000
_FEWEST_IN_BATCH = 8


def study_of(problem: Problem, uncertainty: Any, options: Options | None = None) -> Study:
    """`uncertainty` is resolved. Of `options`, only the price of changes is read."""
    if isinstance(problem, DispatchProblem):
        return DispatchStudy(problem, uncertainty, options or Options())
    return YardStudy(problem, uncertainty, options or Options())


def evaluate(
    problem: Problem,
    solution: Solution,
    uncertainty: Uncertainty,
    evaluation: Evaluation,
    enough: Callable[[], bool] = lambda: False,
) -> RiskReport:
    """The report on a valid solution. Once `enough` says so, it makes do with the scenarios replayed so far."""
    study = study_of(problem, uncertainty)
    return report_on(problem, study, study.plan_of(solution), uncertainty, evaluation, enough)


def report_on(
    problem: Problem,
    study: Study,
    plan: Any,
    uncertainty: Uncertainty,
    evaluation: Evaluation,
    enough: Callable[[], bool],
) -> RiskReport:
    streams = Streams(Purpose.REPORT, evaluation.seed)
    batches = list[Results]()
    batch = max(_FEWEST_IN_BATCH, _BATCH // max(size_of(problem), 1))
    for done in range(0, evaluation.scenarios, batch):
        batches.append(study.replay(plan, study.draw(streams, min(batch, evaluation.scenarios - done))))
        if enough():
            break
    results = Results(*(np.concatenate(parts, axis=-1) for parts in zip(*batches, strict=True)))
    nominal = study.replay(plan, study.nominal())
    own = problem.vessels if isinstance(problem, DispatchProblem) and evaluation.due_at is None else []
    due: dict[str | None, int | None] = {vessel.id: vessel.due_at for vessel in own}
    due |= {vessel.id: vessel.due_at for vessel in evaluation.vessels}
    return RiskReport(
        kind=problem.kind,
        scenarios=len(results.objective),
        seed=evaluation.seed,
        uncertainty=uncertainty.model_dump(mode="json", exclude_none=True),
        objective=distribution_of(nominal.objective[0], results.objective),
        finish=finish_of(nominal.finish[0], results.finish, evaluation.due_at),
        vessels=[
            VesselRisk(id=name, finish=finish_of(planned[0], finishes, due.get(name, evaluation.due_at)))
            for name, planned, finishes in zip(vessel_names(problem), nominal.vessels, results.vessels, strict=True)
        ],
    )

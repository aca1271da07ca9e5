"""A request to replay a schedule under noise, and the report that answers it."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import Field, SkipValidation

from app.domain import limits
from app.domain.dispatch.problem import DispatchProblem
from app.domain.errors import Fault, fault
from app.domain.fields import AsNumber, Id, Instant, Model, Number, Output, PlannedInstant
from app.domain.kinds import Problem
from app.domain.noise.uncertainty import Uncertainty


class VesselDue(Model):
    """When one vessel should be finished."""

    id: Id
    """The vessel."""
    due_at: Instant
    """The report gives the chance that its work ends by then."""


class Evaluation(Model):
    """Which scenarios to replay, and what to ask of them."""

    scenarios: Annotated[int, Field(ge=2, le=limits.REPORT_SCENARIOS), AsNumber] = 1_000
    """How many to replay."""
    seed: Annotated[int, Field(ge=0, le=2**31 - 1), AsNumber] = 0
    """With the same seed, all schedules of a problem meet the same scenarios. No solve ever sees them."""
    due_at: Instant | None = None
    """The report gives the chance that the work, and each vessel, is finished by then."""
    vessels: list[VesselDue] = Field(default_factory=list, max_length=limits.VESSELS)
    """Vessels with a `due_at` of their own. One that neither field speaks of has that of the problem."""


class Estimate(Output):
    """A figure from a sample, with its 95% confidence interval."""

    value: Number
    """The figure."""
    low: Number
    """The interval's lower end."""
    high: Number
    """The interval's upper end."""


class Histogram(Output):
    """How many scenarios fall between each two edges."""

    edges: list[Number]
    """Rising, and one more than the counts."""
    counts: list[int]
    """The scenarios in each bin."""


class Distribution(Output):
    """How one figure varies over the scenarios."""

    nominal: Number
    """Its value with no noise."""
    mean: Estimate
    """Its mean."""
    std: Estimate
    """Its standard deviation."""
    min: Number
    """The least of the scenarios."""
    max: Number
    """The greatest of the scenarios."""
    percentiles: dict[str, Estimate]
    """By name: `p5`, `p25`, `p50`, `p75`, `p90`, `p95` and `p99`."""
    histogram: Histogram
    """Its shape."""


class Finish(Distribution):
    """When some work ends, in seconds from the problem's start."""

    due_at: PlannedInstant | None
    """The time that was asked about."""
    on_time: Estimate | None
    """The chance, from 0 to 1, of finishing by `due_at`."""


class VesselRisk(Output):
    """How one vessel's finish varies."""

    id: str | None
    """The vessel; `null` for that of the cranes that name none."""
    finish: Finish
    """The end of the last quay-crane work on it that is posed."""
    blocked_moves: int = 0
    """Its unscheduled moves whose quay handover is still to come. With any, `on_time` is 0 and it has no finish."""


class RiskReport(Output):
    """What becomes of a schedule when its work queues are followed in order, under noise."""

    kind: Literal["dispatch", "yard"]
    """The kind of problem."""
    complete: bool = True
    """False if the schedule leaves work unscheduled. The distributions then speak of the rest only."""
    scenarios: int
    """How many were replayed."""
    seed: int
    """Their seed."""
    uncertainty: dict[str, Any]
    """The noise that was used, with its preset written out."""
    objective: Distribution
    """The objective. In a lane, a truck's wait counts from its real arrival."""
    finish: Finish
    """The end of the last vessel's work, or of the last move in a lane. Its `on_time` is 0 while that cannot come."""
    vessels: list[VesselRisk]
    """Each vessel. Empty for a lane."""


class EvaluationOptions(Evaluation):
    """An evaluation, with the noise to use."""

    uncertainty: SkipValidation[Uncertainty | None] = None
    """Replaces the problem's. Without either, `vos` is used for dispatch and `van_dijk` for a lane."""


def vessel_names(problem: Problem) -> list[str | None]:
    """Those listed, and then the others in the order of their first move."""
    if not isinstance(problem, DispatchProblem):
        return []
    berthed = {crane.id: crane.vessel for crane in problem.quay_cranes}
    worked = (move.vessel or berthed[move.quay_crane] for move in problem.moves)
    return list(dict.fromkeys([*(vessel.id for vessel in problem.vessels), *worked]))


def size_of(problem: Problem) -> int:
    return len(problem.moves) + (len(problem.yard_tasks) if isinstance(problem, DispatchProblem) else 0)


def sample_faults(problem: Problem, scenarios: int, limit: int, *path: str) -> list[Fault]:
    if scenarios * (size := size_of(problem)) <= limit:
        return []
    return [fault(f"`scenarios` can be at most {limit // size:,} for a problem of this size.", *path, "scenarios")]


def evaluation_faults(problem: Problem, evaluation: Evaluation, blocked: Iterable[str | None] = ()) -> list[Fault]:
    """`blocked` names the vessels with unscheduled work, which may have none in `problem`."""
    faults = sample_faults(problem, evaluation.scenarios, limits.REPORT_SAMPLE)
    known = {*vessel_names(problem), *blocked}
    for i, vessel in enumerate(evaluation.vessels):
        if vessel.id not in known:
            faults.append(fault(f"The schedule has no vessel {vessel.id}.", "vessels", i, "id"))
    return faults

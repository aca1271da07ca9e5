"""Poses what remains of a schedule at `now` as an ordinary problem (Meersmans 5.1; Xin et al., section 3)."""

from dataclasses import dataclass, field
from typing import Any

from app.domain import limits
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.kinds import Problem, Solution
from app.domain.parsing.reading import canonical
from app.domain.rescheduling.archive import is_needed, pack_archive, unpack_archive
from app.domain.rescheduling.dispatch.posing import pose_dispatch
from app.domain.rescheduling.editing import refusal
from app.domain.rescheduling.events import RescheduleRequest
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.news import News
from app.domain.rescheduling.records import Correction, ExecutedStep, Unscheduled
from app.domain.rescheduling.world import Remainder, World
from app.domain.rescheduling.yard.posing import pose_yard
from app.domain.resources.history import Cause
from app.domain.unscheduled.figures import with_vessels
from app.domain.yard.solution import YardSolution


@dataclass
class Posed:
    problem: Problem
    # The old work queues, as far as they still fit. They are valid exactly if there is a `kept_objective`.
    warm_start: Solution
    kept_objective: float | None
    # Plain JSON, for the next reschedule of any schedule of `problem`.
    carried: dict[str, Any]
    executed: list[ExecutedStep]
    unscheduled: list[Unscheduled]
    # Steps that earlier revisions listed as executed, and that did not start so after all.
    withdrawn: list[ExecutedStep] = field(default_factory=list)
    warnings: list[Correction] = field(default_factory=list)
    orders: list[ExecutedStep] = field(default_factory=list)

    def cause(self, request: RescheduleRequest) -> Cause:
        return Cause(
            now=self.problem.now,
            reason=request.reason,
            freeze_s=request.freeze_s,
            events=[canonical(event) for event in request.events],
            executed=self.executed,
            withdrawn=self.withdrawn,
            warnings=self.warnings,
            orders=self.orders,
            unscheduled=self.unscheduled,
            kept_objective=self.kept_objective,
        )


def pose(problem: Problem, solution: Solution, carried: dict[str, Any] | None, request: RescheduleRequest) -> Posed:
    """`carried` is None for a first plan. Raises InvalidInputError, with pointers relative to the request."""
    memory = Carried.model_validate(carried or {})
    plan_at = max(problem.now, 0)
    if is_needed(memory, News.of(request)):
        unpack_archive(memory)
    late = _lateness(memory, plan_at, request)
    news = News.of(request, plan_at)
    world: World
    remainder: Remainder
    if isinstance(problem, DispatchProblem):
        assert isinstance(solution, DispatchSolution)
        world, remainder = pose_dispatch(problem, solution, memory, news)
    else:
        assert isinstance(solution, YardSolution)
        world, remainder = pose_yard(problem, solution, memory, news)
    remembered = _remembered(world)
    steps = world.ledger.steps()
    return Posed(
        problem=remainder.problem,
        warm_start=remainder.warm_start,
        kept_objective=remainder.kept_objective,
        carried=remembered,
        executed=_not_among(steps, world.listed_before, with_ends=True),
        unscheduled=with_vessels(remainder.unscheduled, remainder.problem, remembered),
        withdrawn=_not_among(world.listed_before, steps, with_ends=False),
        warnings=[*late, *world.warnings.values()],
        orders=remainder.orders,
    )


def _lateness(memory: Carried, plan_at: int, request: RescheduleRequest) -> list[Correction]:
    if request.now >= plan_at or isinstance(request, News):
        return []
    earliest = memory.journal["checkpoints"][0][0] if memory.journal else plan_at
    if request.now < earliest - limits.CLOCK_SKEW_S:
        raise refusal(f"`now` is too long ago: this plan goes back only to {earliest}.", "now")
    detail = f"This speaks of {request.now}, and the plan has reached {plan_at}, from where it goes on."
    return [Correction(code="late_report", detail=detail, pointer="/now")]


def _remembered(world: World) -> dict[str, Any]:
    left = world.ledger.begun
    oldest = world.journal.checkpoints[0].at
    left.update((name, {}) for name in world.journal.forget(world.now, world.plan_at))
    if world.journal.checkpoints[0].at != oldest:  # a replay cannot cross what has been forgotten
        world.carried.archive = []
    for name in list(left)[: -limits.REMEMBERED_IDS]:
        del left[name]
        if not world.knows(name):
            world.journal.drop(name)
    journal = pack_archive(world.carried, world.journal.as_json(), world.now)
    # With the journal in front, the store can tell without parsing that there is one.
    return {"journal": journal} | world.carried.model_dump(mode="json", exclude_defaults=True)


def _not_among(steps: list[ExecutedStep], others: list[ExecutedStep], with_ends: bool) -> list[ExecutedStep]:
    def key(step: ExecutedStep) -> tuple[Any, ...]:
        rest = (step.end_at, step.slot, step.twin_with) if with_ends else ()
        return step.equipment, step.action, step.move, step.start_at, *rest

    known = set(map(key, others))
    return [step for step in steps if key(step) not in known]

"""Poses what remains of a schedule at `now` as an ordinary problem (Meersmans 5.1; Xin et al., section 3)."""

from dataclasses import dataclass
from typing import Any

from app.domain import limits
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.kinds import Problem, Solution
from app.domain.rescheduling.dispatch.posing import pose_dispatch
from app.domain.rescheduling.editing import refusal
from app.domain.rescheduling.events import RescheduleRequest
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.records import ExecutedStep, Unscheduled
from app.domain.rescheduling.world import Remainder, World
from app.domain.rescheduling.yard.posing import pose_yard
from app.domain.unfinished import with_vessels
from app.domain.yard.solution import YardSolution

# A plan may run for weeks, so it remembers only the latest of its finished moves.
_REMEMBERED_MOVES = 10_000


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


def pose(problem: Problem, solution: Solution, carried: dict[str, Any] | None, request: RescheduleRequest) -> Posed:
    """`carried` is None for a first plan. Raises InvalidInputError, with pointers relative to the request."""
    if request.now < (earliest := max(problem.now, 0)):
        raise refusal(f"`now` cannot go backwards: this schedule starts at {earliest}.", "now")
    memory = Carried.model_validate(carried or {})
    world: World
    remainder: Remainder
    if isinstance(problem, DispatchProblem):
        assert isinstance(solution, DispatchSolution)
        world, remainder = pose_dispatch(problem, solution, memory, request)
    else:
        assert isinstance(solution, YardSolution)
        world, remainder = pose_yard(problem, solution, memory, request)
    for name, machine in memory.machines.items():
        if machine.available_at(request.now) > limits.INSTANT_S:
            raise refusal(f"{name} would be busy past the last instant, {limits.INSTANT_S:,}.", "events")
    for name in [name for name in memory.begun if not world.has(name)][:-_REMEMBERED_MOVES]:
        del memory.begun[name]
    remembered = memory.model_dump(mode="json", exclude_defaults=True)
    return Posed(
        problem=remainder.problem,
        warm_start=remainder.warm_start,
        kept_objective=remainder.kept_objective,
        carried=remembered,
        executed=world.ledger.executed(),
        unscheduled=with_vessels(remainder.unscheduled, remainder.problem, remembered),
    )

"""One attempt at a job that takes in a plan's reports, inside the solver process."""

import time
from typing import Any

from app.domain.errors import InvalidInputError
from app.domain.kinds import Problem
from app.domain.parsing.reading import canonical, read_options
from app.domain.rescheduling.records import Correction
from app.domain.rescheduling.replan import Parent, replan
from app.domain.resources.plan import REPLAN_OPTIONS
from app.domain.solving.options import Options, left_after_posing
from app.store.attempts import Assignment
from app.store.documents import pack, unpack
from app.store.replans import Waiting
from app.store.schedules import origin_text
from workers.budget import Budget
from workers.process.messages import Message, Posed, Send, Started
from workers.process.scheduling import Inputs, solve_inputs


def take_in_reports(assignment: Assignment, budget: Budget, send: Send) -> Message:
    waiting = assignment.waiting
    assert waiting is not None
    began = time.monotonic()
    inputs = pose_reports(waiting, waiting.lineage.parent() if waiting.lineage else None)
    send(packed(inputs))
    start_clock(left_after_posing(assignment.left_s, time.monotonic() - began), budget, send)
    return solve_inputs(inputs, assignment, budget, send)


def pose_reports(waiting: Waiting, parent: Parent | None, *further: tuple[str, Any]) -> Inputs:
    reports = [*((name, unpack(body)) for name, body in waiting.reports), *further]
    posed, cause = replan(waiting.kind, parent, reports, waiting.freeze_s, waiting.causes_since())
    options = _options(waiting, posed.problem, cause.warnings).model_copy(update={"initial_schedule": posed.warm_start})
    return Inputs(posed.problem, options, cause, parent.solution if parent else None, posed.carried)


def packed(inputs: Inputs) -> Posed:
    return Posed(
        size=len(inputs.problem.moves),
        origin=origin_text(inputs.problem),
        problem=pack(canonical(inputs.problem)),
        options=pack(canonical(inputs.options)),
        cause=pack(inputs.cause.model_dump(mode="json")),
        carried=None if inputs.carried is None else pack(inputs.carried),
    )


def start_clock(left_s: float, budget: Budget, send: Send) -> None:
    budget.deadline = time.monotonic() + left_s
    send(Started())


def _options(waiting: Waiting, problem: Problem, warnings: list[Correction]) -> Options:
    """Nobody is there to be told that the plan's options do not suit, and its reports must not wait for good."""
    try:
        own = read_options(problem, waiting.options)
        if not waiting.options_suspected or waiting.options == REPLAN_OPTIONS:
            return own
        why = "The last replans gave no revision."
    except InvalidInputError as unsuited:
        why = unsuited.faults[0].detail
    detail = f"This replan has used the default options in place of the plan's. {why}"
    warnings.append(Correction(code="default_options", detail=detail))
    return Options.model_validate(REPLAN_OPTIONS)

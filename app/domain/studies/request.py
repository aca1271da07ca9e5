"""Reads a request for a study, or refuses it with every fault at once."""

from collections.abc import Callable, Iterator
from typing import Any

from pydantic import Field, SkipValidation

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import Id
from app.domain.kinds import Problem
from app.domain.parsing.reading import empty_problem_like, gathering, read_model, read_options, read_problem
from app.domain.parsing.requests import Submission
from app.domain.solving.options import Options
from app.domain.studies.variation import Variation, variation_faults


class StudyRequest(Submission):
    """One problem, to be solved as it is and under each variation."""

    problem: SkipValidation[Problem | None] = None
    """The terminal and its work."""
    schedule_id: Id | None = None
    """In place of `problem`: a schedule, whose problem is taken."""
    variations: list[Variation] = Field(min_length=1, max_length=limits.VARIATIONS)
    """The equipment to try."""
    options: SkipValidation[Options] = Field(default_factory=Options)
    """How to solve each. `time_limit_s` is for one of them."""


def read_study_request(data: Any, problem_of: Callable[[str], Problem]) -> StudyRequest:
    """The result has its `problem` in either case. `problem_of` gives that of a schedule."""
    if not isinstance(data, dict):
        raise InvalidInputError(
            [fault("The body must be an object with `variations`, and `problem` or `schedule_id`.")]
        )
    faults: list[Fault] = []
    request = problem = options = None
    with gathering(faults):
        request = read_model(StudyRequest, data)
    if (data.get("problem") is None) == (data.get("schedule_id") is None):
        faults.append(fault("Give either `problem` or `schedule_id`.", "problem"))
    elif data.get("problem") is not None:
        with gathering(faults, "problem"):
            problem = read_problem(data["problem"])
    elif isinstance(data["schedule_id"], str) or request is not None:
        problem = problem_of(str(data["schedule_id"]))
    with gathering(faults, "options"):
        options = _read_options(problem or empty_problem_like(data.get("problem")), data.get("options"))
    if request is not None and problem is not None:
        for place, variation in enumerate(request.variations):
            faults += (found.under("variations", place) for found in variation_faults(problem, variation))
        faults += _size_faults(len(request.variations) + 1, problem, options)
    if faults or request is None:
        raise InvalidInputError(faults)
    return request.model_copy(update={"problem": problem, "options": options})


def _read_options(problem: Problem, data: Any) -> Options:
    if isinstance(data, dict) and data.get("initial_schedule") is not None:
        detail = "A study solves each variation from nothing, so that they compare. It takes no `initial_schedule`."
        raise InvalidInputError([fault(detail, "initial_schedule")])
    return read_options(problem, data)


def _size_faults(solves: int, problem: Problem, options: Options | None) -> Iterator[Fault]:
    counted = f"With the problem as it is, the study has {solves} solves"
    if solves * len(problem.moves) > limits.STUDY_MOVES:
        detail = f"{counted} of {len(problem.moves):,} moves. The limit is {limits.STUDY_MOVES:,} moves in all."
        yield fault(detail, "variations")
    if options is not None and solves * options.limit_s > limits.STUDY_S:
        detail = f"{counted} of up to {options.limit_s:,g} s. The limit is {limits.STUDY_S:,} s in all."
        yield fault(detail, "options", "time_limit_s")

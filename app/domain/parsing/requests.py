"""The bodies of requests to solve and to check.

Their parts skip validation here, because each is read on its own: options and schedules depend on the problem.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, SkipValidation

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import Id, Model, Number, Output, read_text
from app.domain.kinds import Problem, Solution
from app.domain.parsing.reading import (
    empty_problem_like,
    gathering,
    read_model,
    read_options,
    read_problem,
    read_solution,
)
from app.domain.resources.schedule import Schedule
from app.domain.solving.options import Options
from app.domain.verdict import Verdict, Violation

Url = Annotated[str, Field(max_length=limits.URL_LENGTH), BeforeValidator(read_text)]


class Submission(Model):
    """What any request that starts a job may say."""

    label: Id | None = None
    """Your own name for the job, by which jobs can be listed."""
    callback_url: Url | None = None
    """Gets a signed notice when the job ends. Its host must be on the service's allow-list."""


class JobRequest(Submission):
    """A problem to solve."""

    problem: SkipValidation[Problem]
    """The terminal and its work."""
    options: SkipValidation[Options] = Field(default_factory=Options)
    """How to solve it."""


class CheckRequest(Model):
    """A schedule to judge."""

    problem: SkipValidation[Problem]
    """The terminal and its work."""
    schedule: SkipValidation[Solution | Schedule]
    """Work queues from any source, with or without times."""


class CheckReport(Output):
    """What the checker says."""

    valid: bool
    """Whether the schedule keeps every rule."""
    objective: Number | None
    """Its objective, where that can be computed."""
    violations: list[Violation]
    """Each broken rule."""
    schedule: Solution | None = None
    """A valid schedule as it was judged: at its earliest times, if it came without any."""

    @classmethod
    def of(cls, verdict: Verdict[Any]) -> "CheckReport":
        schedule = verdict.timed if verdict.valid else None
        return cls(valid=verdict.valid, objective=verdict.objective, violations=verdict.violations, schedule=schedule)


_RequestT = TypeVar("_RequestT", JobRequest, CheckRequest)


def read_job_request(data: Any) -> JobRequest:
    return _read_with_problem(JobRequest, data, "options", read_options)


def read_check_request(data: Any) -> CheckRequest:
    return _read_with_problem(CheckRequest, data, "schedule", read_solution)


def _read_with_problem(
    model: type[_RequestT], data: Any, name: str, read_part: Callable[[Problem, Any], Any]
) -> _RequestT:
    if not isinstance(data, dict):
        raise InvalidInputError([fault(f"The body must be an object with `problem` and `{name}`.")])
    if "problem" not in data and "kind" in data:
        raise InvalidInputError([fault('`problem` is required. Send the problem as {"problem": {...}}.', "problem")])
    faults: list[Fault] = []
    parts: dict[str, Any] = {}
    with gathering(faults):
        request = read_model(model, data)
    if data.get("problem") is not None:
        with gathering(faults, "problem"):
            parts["problem"] = read_problem(data["problem"])
    if data.get(name) is not None or not model.model_fields[name].is_required():
        with gathering(faults, name):
            parts[name] = read_part(parts.get("problem") or empty_problem_like(data.get("problem")), data.get(name))
    if faults:
        raise InvalidInputError(faults)
    return request.model_copy(update=parts)

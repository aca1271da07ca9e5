"""Reads parsed JSON into problems, solutions and options, or refuses it with every fault at once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import read_timestamp
from app.domain.kinds import Problem, Solution, problem_faults
from app.domain.parsing.malformed import describe, errors_of
from app.domain.parsing.other_faults import faults_in_the_rest
from app.domain.resources.schedule import SCHEDULE_MODELS
from app.domain.solving.method_faults import method_faults
from app.domain.solving.options import Options
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution

ModelT = TypeVar("ModelT", bound=BaseModel)

PROBLEM_MODELS: dict[str, type[Problem]] = {"dispatch": DispatchProblem, "yard": YardProblem}
SOLUTION_MODELS: dict[str, type[Solution]] = {"dispatch": DispatchSolution, "yard": YardSolution}


def read_problem(data: Any, faults_of: Callable[[Any], list[Fault]] = problem_faults) -> Problem:
    kind = _read_kind(data)
    model = PROBLEM_MODELS[kind]
    data = data | {"kind": kind}
    context = {"origin": _origin_in(data)}
    try:
        problem = model.model_validate(data, context=context)
    except ValidationError as invalid:
        errors = errors_of(invalid)
        faults = [describe(model, error) for error in errors] + faults_in_the_rest(model, data, context, errors)
        raise InvalidInputError(faults) from None
    if faults := faults_of(problem):
        raise InvalidInputError(faults)
    return problem


def read_solution(problem: Problem, data: Any) -> Solution:
    """Read work queues from any source. What the service adds to them, such as `id` and `kpis`, is passed over."""
    model = SOLUTION_MODELS[problem.kind]
    if isinstance(data, dict):
        if data.get("kind") is not None and str(data["kind"]).strip().lower() != problem.kind:
            raise InvalidInputError([fault(f"`kind` must be that of the problem, '{problem.kind}'.", "kind")])
        added = SCHEDULE_MODELS[problem.kind].model_fields.keys() - model.model_fields.keys()
        data = {name: value for name, value in data.items() if name not in added}
    return read_model(model, data, problem.origin)


def read_options(problem: Problem, data: Any) -> Options:
    if not isinstance(data, dict | None):
        raise InvalidInputError([fault("The options must be an object.")])
    faults: list[Fault] = []
    data = dict(data or {})
    if (initial := data.pop("initial_schedule", None)) is not None:
        with gathering(faults, "initial_schedule"):
            data["initial_schedule"] = read_solution(problem, initial)
    with gathering(faults):
        options = read_model(Options, data, problem.origin)
        if not (faults := faults + method_faults(problem, options)):
            return options
    raise InvalidInputError(faults)


def read_model(model: type[ModelT], data: Any, origin: datetime | None = None) -> ModelT:
    """Read any request object. With an `origin`, its instants may be timestamps."""
    try:
        return model.model_validate(data, context={"origin": origin})
    except ValidationError as invalid:
        errors = errors_of(invalid)
        raise InvalidInputError(describe(model, error) for error in errors) from None


def canonical(model: BaseModel, origin: datetime | None = None) -> dict[str, Any]:
    """JSON with unset fields left out. Instants are seconds, or timestamps where an `origin` is given."""
    return model.model_dump(mode="json", exclude_unset=True, context={"origin": origin})


@contextmanager
def gathering(faults: list[Fault], *path: str | int) -> Iterator[None]:
    """Add the faults of one part of a document, at `path`, to those of the whole, and go on."""
    try:
        yield
    except InvalidInputError as invalid:
        faults += (found.under(*path) for found in invalid.faults)


def empty_problem_like(data: Any) -> Problem:
    """A problem of the kind and origin of a refused one, so that what was sent with it can still be read."""
    try:
        kind = _read_kind(data)
        origin = _origin_in(data)
    except InvalidInputError:
        kind = "dispatch"
        origin = None
    if kind == "yard":
        return YardProblem(kind="yard", origin=origin, bays=1, cranes=[], moves=[])
    nothing: dict[str, Any] = {name: [] for name in ("quay_cranes", "yard_cranes", "vehicles", "moves")}
    travel: dict[str, Any] = {"locations": [], "seconds": []}
    return DispatchProblem.model_validate({"kind": kind, "origin": origin, "travel": travel, **nothing})


def _read_kind(data: Any) -> str:
    if not isinstance(data, dict):
        raise InvalidInputError([fault("A problem must be an object.")])
    if isinstance(kind := data.get("kind"), str) and (kind := kind.strip().lower()) in PROBLEM_MODELS:
        return kind
    raise InvalidInputError([fault("`kind` must be 'dispatch' or 'yard'.", "kind")])


def _origin_in(data: dict[str, Any]) -> datetime | None:
    with suppress(ValueError):
        return read_timestamp(data.get("origin"))
    return None

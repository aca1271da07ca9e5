"""Reads a request for a risk report, or refuses it with every fault at once."""

from collections.abc import Sequence
from typing import Any, TypeVar

from app.domain.errors import Fault, InvalidInputError
from app.domain.kinds import Problem
from app.domain.noise.risk import EvaluationOptions, evaluation_faults
from app.domain.noise.uncertainty import UNCERTAINTY_MODELS
from app.domain.parsing.reading import gathering, read_model
from app.domain.rescheduling.records import Unscheduled, blocked_moves

RequestT = TypeVar("RequestT", bound=EvaluationOptions)


def read_evaluation(model: type[RequestT], problem: Problem, unscheduled: Sequence[Unscheduled], body: Any) -> RequestT:
    faults: list[Fault] = []
    if isinstance(body, dict) and body.get("uncertainty") is not None:
        with gathering(faults, "uncertainty"):
            body = body | {"uncertainty": read_model(UNCERTAINTY_MODELS[problem.kind], body["uncertainty"])}
    with gathering(faults):
        request = read_model(model, body, problem.origin)
        if not (faults := faults + evaluation_faults(problem, request, blocked_moves(unscheduled))):
            return request
    raise InvalidInputError(faults)

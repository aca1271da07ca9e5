"""Every error is answered with an RFC 9457 problem document."""

import json
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ConfigDict, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.api.addresses import address_of
from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import Output
from app.domain.parsing.malformed import complaint
from app.domain.resources.refusals import RefusalError
from app.logs import current_ids

MEDIA_TYPE = "application/problem+json"

_MEANINGS = {
    400: "The request was cut short.",
    401: "The service has keys, and none that is valid was sent.",
    403: "The key may only read; or the service has no keys, and `Host` or `Origin` is foreign.",
    404: "There is no such job, schedule, plan, report or study.",
    409: "The plan has moved on. `current_schedule_id` names its current revision.",
    413: "The body is larger than the limit.",
    415: "The body's `Content-Encoding` is not gzip.",
    422: "The request is refused. `errors` lists every fault.",
    429: "A limit on waiting jobs, reports or polls has been reached. Try again after `Retry-After` seconds.",
    503: "The database is away or full. Try again after `Retry-After` seconds.",
}


class ProblemDocument(Output):
    """An error, in the form of RFC 9457."""

    model_config = ConfigDict(extra="allow")

    type: str
    """Always `about:blank`; see `code`."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    code: str
    """A name for programs, such as `invalid_input` or `stale_revision`."""
    detail: str
    """What went wrong, in plain words."""
    errors: list[Fault]
    """Every fault in the input."""
    request_id: str | None = None
    """The request's id in the logs."""
    current_schedule_id: str | None = Field(None, description="With a 409, the plan's current schedule.")
    current_revision: int | None = Field(None, description="With a 409, the plan's current revision.")
    job_id: str | None = Field(None, description="The job that stands in the way.")


def declared(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem_response(
    status: int, code: str, detail: str, headers: Mapping[str, str] | None = None, **facts: Any
) -> Response:
    document = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "code": code}
    document |= {"detail": detail, "errors": [], "request_id": current_ids().get("request_id")} | facts
    return Response(json.dumps(document), status, headers, MEDIA_TYPE)


def refusal_response(refusal: RefusalError) -> Response:
    return problem_response(refusal.status, refusal.code, refusal.detail, refusal.headers, **refusal.facts)


def handle_errors(application: FastAPI) -> None:
    @application.exception_handler(RefusalError)
    async def refused(_: Request, refusal: RefusalError) -> Response:
        return refusal_response(refusal)

    @application.exception_handler(InvalidInputError)
    async def invalid_input(_: Request, error: InvalidInputError) -> Response:
        return _faults_response(error.faults)

    @application.exception_handler(RequestValidationError)
    async def invalid_parameters(_: Request, error: RequestValidationError) -> Response:
        return _faults_response([_parameter_fault(found) for found in error.errors()])

    @application.exception_handler(HTTPException)
    async def no_route(request: Request, error: HTTPException) -> Response:
        code = HTTPStatus(error.status_code).name.lower()
        detail = f"{error.detail}. See {address_of(request, '/docs')} for the routes."
        return problem_response(error.status_code, code, detail, error.headers)

    @application.exception_handler(ClientDisconnect)
    async def cut_short(_: Request, __: ClientDisconnect) -> Response:
        return problem_response(400, "cut_short", _MEANINGS[400])


def _faults_response(faults: list[Fault]) -> Response:
    listed = faults[: limits.FAULTS_LISTED]
    detail = faults[0].detail
    if len(faults) > len(listed):
        detail = f"The request has more faults than the {len(listed):,} that `errors` lists."
    elif len(faults) > 1:
        detail = f"The request has {len(faults):,} faults; `errors` lists them."
    return problem_response(422, "invalid_input", detail, errors=[found.model_dump() for found in listed])


def _parameter_fault(error: Any) -> Fault:
    place = error["loc"][0]
    name = error["loc"][-1]
    return fault(f"The {place} parameter `{name}` {complaint(error)}.")

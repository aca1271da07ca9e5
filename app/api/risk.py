"""Routes for risk reports."""

from typing import Any

from fastapi import APIRouter, Response

from app.api.body import json_body
from app.api.errors import declared
from app.api.intake import INTAKE_RESPONSES, Intake, Order
from app.api.replies import model_reply
from app.api.services import JobId, TheSchedule, TheStore
from app.domain.noise.reading import read_evaluation
from app.domain.noise.risk import EvaluationOptions, RiskReport
from app.domain.parsing.requests import Submission
from app.domain.resources.job import Job
from app.store.schedules import read_report

router = APIRouter(prefix="/v1", tags=["Risk"])

# Far more than the largest evaluation takes.
_TIME_LIMIT_S = 300
_EXAMPLES = {"The chance of finishing within an hour": {"scenarios": 1000, "due_at": 3600}}


class EvaluateRequest(EvaluationOptions, Submission):
    """Which scenarios to replay a schedule over, and what to ask of them."""


@router.post(
    "/schedules/{schedule_id}/evaluate",
    summary="Replay a schedule under noise",
    status_code=202,
    responses=INTAKE_RESPONSES | declared(404),
    openapi_extra=json_body(EvaluateRequest, _EXAMPLES),
)
def evaluate_schedule(stored: TheSchedule, intake: Intake) -> Job:
    """Starts a job that follows the work queues through seeded scenarios. Its result is a report, not a schedule."""

    def prepare(body: Any) -> Order:
        request = read_evaluation(EvaluateRequest, stored.problem, stored.unscheduled, body)
        asked = {name: getattr(request, name) for name in request.model_fields_set - Submission.model_fields.keys()}
        options = EvaluationOptions(**asked)
        return Order("evaluate", request, stored.problem, options, _TIME_LIMIT_S, parent_id=stored.header.id)

    return intake.accept(prepare)


@router.get("/jobs/{job_id}/report", summary="Read a risk report", response_model=RiskReport, responses=declared(404))
def get_job_report(store: TheStore, job_id: JobId) -> Response:
    """The result of a job that evaluates a schedule, once it has succeeded."""
    with store.database.reading() as session:
        report = read_report(session, job_id)
    return model_reply(report, "seconds", None)

"""Routes for trying events on a live plan before they are reported."""

from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Response

from app.api import samples
from app.api.body import json_body
from app.api.errors import declared
from app.api.intake import INTAKE_RESPONSES, Adding, Intake, shown_with_job
from app.api.replies import model_reply
from app.api.services import JobId, PlanId, TheStore, Times
from app.domain.resources.job import Job
from app.domain.resources.preview import Preview, PreviewRequest, read_preview_request
from app.domain.resources.refusals import NotFoundError
from app.store import plan_views, previews
from app.store.documents import pack
from app.store.tables import JobRow

router = APIRouter(prefix="/v1", tags=["Plans"], responses=declared(404))


@dataclass
class _Order:
    request: PreviewRequest
    plan_id: str
    body: dict[str, Any]

    def rows(self) -> tuple[JobRow, Adding]:
        job = JobRow(
            plan_id=self.plan_id, task="preview", takes_reports=True, shown=shown_with_job(self.request), size=0
        )
        request = pack(self.body)
        return job, lambda session, max_queued: previews.add_preview(session, job, request, max_queued)


@router.post(
    "/plans/{plan_id}/previews",
    summary="Try events on a plan",
    status_code=202,
    responses=INTAKE_RESPONSES,
    openapi_extra=json_body(PreviewRequest, samples.PREVIEWS),
)
def preview_events(store: TheStore, plan_id: PlanId, intake: Intake) -> Job:
    """Starts a job that replans with and without the events, from the plan's latest state and its waiting reports.
    The plan is left alone. To apply the events, send them as a report."""

    def prepare(body: Any) -> _Order:
        with store.database.reading() as session:
            plan = plan_views.find_plan(session, plan_id)
        if plan.schedule_id is None:
            raise NotFoundError("no_schedule", "This plan has no revision yet.")
        return _Order(read_preview_request(plan.kind, plan_views.origin_of(plan), body), plan_id, body)

    return intake.accept(prepare)


@router.get("/jobs/{job_id}/preview", summary="Read what a preview found", response_model=Preview)
def get_job_preview(store: TheStore, job_id: JobId, times: Times = "seconds") -> Response:
    """The effect of its events on each vessel, once the job has succeeded."""
    with store.database.reading() as session:
        preview, origin = previews.read_preview(session, job_id)
    return model_reply(preview, times, origin)

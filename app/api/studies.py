"""Routes for studies."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Path, Response
from sqlalchemy.orm import Session

from app.api import samples
from app.api.body import json_body
from app.api.errors import declared
from app.api.exports import SVG_RESPONSES, svg_reply
from app.api.intake import INTAKE_RESPONSES, Adding, Intake, Order
from app.api.services import TheStore
from app.charts.study import draw_study
from app.domain.rescheduling.records import Unscheduled
from app.domain.resources.history import Cause
from app.domain.resources.job import Job
from app.domain.studies.request import StudyRequest, read_study_request
from app.domain.studies.results import Study
from app.domain.studies.variation import Variation
from app.store import studies
from app.store.schedules import StoredSchedule, load_schedule
from app.store.tables import JobRow

router = APIRouter(prefix="/v1/studies", tags=["Studies"], responses=declared(404))

StudyId = Annotated[str, Path(description="The id of the study's job.")]


@dataclass
class _Order:
    request: StudyRequest
    unscheduled: list[Unscheduled]

    def rows(self) -> tuple[JobRow, Adding]:
        request = self.request
        assert request.problem is not None
        cause = Cause(unscheduled=self.unscheduled).model_dump(mode="json")
        order = Order(
            "study", request, request.problem, request.options, request.options.limit_s, request.schedule_id, cause
        )
        job = order.job_row()
        job.shown |= {"complete": not self.unscheduled}
        inputs = order.input_row()

        def add(session: Session, max_queued: int) -> None:
            studies.add_study(session, job, inputs, [Variation(), *request.variations], max_queued)

        return job, add


@router.post(
    "",
    summary="Ask what more or less equipment would give",
    status_code=202,
    responses=INTAKE_RESPONSES,
    openapi_extra=json_body(StudyRequest, samples.STUDIES),
)
def submit_study(store: TheStore, intake: Intake) -> Job:
    """Starts a job that solves one problem as it is and under each variation, spread over the workers."""

    @cache
    def schedule(schedule_id: str) -> StoredSchedule:
        with store.database.reading() as session:
            return load_schedule(session, schedule_id)

    def prepare(body: Any) -> _Order:
        request = read_study_request(body, lambda schedule_id: schedule(schedule_id).problem)
        return _Order(request, schedule(request.schedule_id).unscheduled if request.schedule_id else [])

    return intake.accept(prepare)


@router.get("/{study_id}", summary="Read a study's table")
def get_study(store: TheStore, study_id: StudyId) -> Study:
    """Vessel time under each variation. The rows fill in as their solves end."""
    with store.database.reading() as session:
        return studies.read_study(session, study_id)


@router.get("/{study_id}/chart.svg", summary="Draw a study", response_class=Response, responses=SVG_RESPONSES)
def get_study_chart(store: TheStore, study_id: StudyId) -> Response:
    """Vessel time against each number that it varies, as far as it has come."""
    return svg_reply(draw_study(get_study(store, study_id)))

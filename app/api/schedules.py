"""Routes for reading and checking schedules."""

import json

from fastapi import APIRouter, Response

from app.api import samples
from app.api.body import BODY_ERRORS, JsonBody, json_body
from app.api.errors import declared
from app.api.replies import json_reply, model_reply, schedule_reply
from app.api.services import Equipment, TheSchedule, TheStore, Times
from app.domain import kinds
from app.domain.kinds import Analysis, Problem
from app.domain.parsing.requests import CheckReport, CheckRequest, read_check_request
from app.domain.resources.schedule import Schedule
from app.domain.resources.unscheduled_work import UnscheduledWork, unscheduled_work
from app.domain.resources.work_of import problem_of
from app.domain.unscheduled.figures import analysis_with
from app.store import history
from app.store.documents import unpack_text

router = APIRouter(prefix="/v1", tags=["Schedules"])


@router.get("/schedules/{schedule_id}", summary="Read a schedule", response_model=Schedule, responses=declared(404))
def get_schedule(stored: TheSchedule, times: Times = "seconds") -> Response:
    """A schedule never changes once it is stored."""
    return schedule_reply(stored, times)


@router.get(
    "/schedules/{schedule_id}/problem",
    summary="Read a schedule's problem",
    response_model=Problem,
    responses=declared(404),
)
def get_schedule_problem(stored: TheSchedule, times: Times = "seconds", equipment: Equipment = None) -> Response:
    """The problem that it solves, with unset fields left out. After a reschedule, this is the work that remains."""
    if times != "iso" and equipment is None:
        return json_reply(unpack_text(stored.packed_problem))
    problem = stored.problem if equipment is None else problem_of(stored.problem, stored.schedule, equipment)
    return model_reply(problem, times, stored.origin, exclude_unset=True)


@router.get(
    "/schedules/{schedule_id}/unscheduled",
    summary="Read the work that a schedule leaves out",
    response_model=UnscheduledWork,
    responses=declared(404),
)
def get_unscheduled_work(stored: TheSchedule, store: TheStore) -> Response:
    """The moves and yard tasks of its `unscheduled`, which its problem does not hold, for whoever has to mend them."""
    with store.database.reading() as session:
        carried = history.carried_by(session, stored.header)
    return json_reply(json.dumps(unscheduled_work(stored.unscheduled, carried)))


@router.get(
    "/schedules/{schedule_id}/analysis",
    summary="Ask what holds a schedule up",
    response_model=Analysis,
    responses=declared(404),
)
def get_schedule_analysis(stored: TheSchedule, times: Times = "seconds") -> Response:
    """For dispatch, the critical path, the bottleneck and the quay's waiting by cause. For a lane, delay by cause."""
    analysis = kinds.analyse(stored.problem, stored.solution)
    return model_reply(analysis_with(analysis, stored.problem, stored.unscheduled), times, stored.origin)


@router.post(
    "/check",
    summary="Check a schedule",
    response_model=CheckReport,
    responses=BODY_ERRORS,
    openapi_extra=json_body(CheckRequest, samples.CHECKS),
)
def check_schedule(body: JsonBody, times: Times = "seconds") -> Response:
    """Judges a schedule from any source, and stores nothing. Work queues without times are timed at their earliest."""
    request = read_check_request(body)
    report = CheckReport.of(kinds.check(request.problem, request.schedule))
    return model_reply(report, times, request.problem.origin)

"""Routes that carry a plan on, and that look back over it."""

import gc
import time
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, BackgroundTasks, Depends, Query, Response

from app.api import samples
from app.api.access import Caller
from app.api.addresses import Prefix
from app.api.body import json_body
from app.api.errors import declared
from app.api.intake import INTAKE_RESPONSES, Intake, Order
from app.api.replies import json_reply, model_reply
from app.api.services import Before, ScheduleId, TheSchedule, TheStore, Times
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.parsing.reading import canonical, gathering
from app.domain.rescheduling.diff import Diff, diff
from app.domain.rescheduling.events import RescheduleRequest
from app.domain.rescheduling.pose import Posed, pose
from app.domain.rescheduling.records import finished_ids
from app.domain.rescheduling.request import read_replan_options, read_request
from app.domain.resources.history import History, Revision
from app.domain.resources.job import Job
from app.domain.resources.schedule import Schedule
from app.domain.solving.options import left_after_posing
from app.store import history, jobs, plans
from app.store.replans import load_lineage
from app.store.schedules import StoredSchedule, load_schedule
from app.store.store import Store

router = APIRouter(prefix="/v1/schedules/{schedule_id}", tags=["Plans"], responses=declared(404))


async def _collect_afterwards(afterwards: BackgroundTasks) -> None:
    """Posing leaves many cycles, which would otherwise be collected in the middle of the next request."""
    afterwards.add_task(gc.collect)


@router.post(
    "/reschedule",
    summary="Plan again from now",
    status_code=202,
    responses=INTAKE_RESPONSES | declared(409),
    openapi_extra=json_body(RescheduleRequest, samples.RESCHEDULES),
    dependencies=[Depends(_collect_afterwards)],
)
def reschedule(store: TheStore, stored: TheSchedule, intake: Intake) -> Job:
    """Starts a job for the work that remains after the events. Its schedule is the next revision, or a what-if."""
    return intake.accept(lambda body: _prepare(store, stored, body))


@router.post("/adopt", summary="Adopt a draft", status_code=201, response_model=Schedule, responses=declared(409))
def adopt_schedule(store: TheStore, caller: Caller, schedule_id: ScheduleId, prefix: Prefix = "") -> Response:
    """Makes a draft the plan's next revision, as a new schedule. If the draft's job still runs, it is cancelled."""
    with store.database.writing() as session:
        adopted = load_schedule(session, plans.adopt(session, schedule_id, caller).id)
        job = jobs.find_job(session, adopted.header.job_id)
    store.announce(job)
    reply = json_reply(adopted.json, 201)
    reply.headers["Location"] = f"{prefix}/v1/schedules/{adopted.header.id}"
    return reply


@router.get("/history", summary="List a plan's revisions", response_model=History)
def get_history(
    store: TheStore,
    stored: TheSchedule,
    after: Annotated[int, Query(ge=0, le=2**31 - 1, description="Only revisions with a higher number.")] = 0,
    times: Times = "seconds",
    before: Before = None,
) -> Response:
    """Every revision of the plan that this schedule belongs to, oldest first."""
    with store.database.reading() as session:
        items = history.revisions_of(session, stored.header.plan_id, after, before)
    if times == "iso":
        items = [_with_timestamps_in_events(revision, stored.origin) for revision in items]
    return model_reply(History(items=items), times, stored.origin)


@router.get("/diff", summary="Compare two schedules", response_model=Diff)
def get_diff(
    store: TheStore,
    stored: TheSchedule,
    against: Annotated[str | None, Query(description="The schedule to compare with. By default, the parent.")] = None,
    times: Times = "seconds",
) -> Response:
    """The moves that this schedule has reassigned, reordered, shifted, added and removed."""
    if (against := against or stored.header.parent_id) is None:
        raise InvalidInputError([fault("The query parameter `against` is required, as this schedule has no parent.")])
    with store.database.reading() as session:
        before = load_schedule(session, against)
        causes = history.causes_since(session, stored.header, before.header)
    if before.header.kind != stored.header.kind:
        raise InvalidInputError([fault(f"The query parameter `against` must name a {stored.header.kind} schedule.")])
    done = finished_ids(step for cause in causes for step in cause.executed)
    unscheduled = [entry.id for entry in stored.unscheduled]
    return model_reply(diff(before.solution, stored.solution, done, unscheduled), times, stored.origin)


def _prepare(store: Store, parent: StoredSchedule, body: Any) -> Order:
    began = time.monotonic()
    faults: list[Fault] = []
    remaining = parent.problem
    with gathering(faults):
        request = read_request(parent.problem, body)
        posed = _pose(store, parent, request)
        remaining = posed.problem
    if isinstance(body, dict) and isinstance(body.get("options"), dict | None):
        with gathering(faults, "options"):
            options = read_replan_options(remaining, body.get("options") or {})
    if faults:
        raise InvalidInputError(faults)
    return Order(
        task="what_if" if request.what_if else "reschedule",
        request=request,
        problem=posed.problem,
        options=options.model_copy(update={"initial_schedule": posed.warm_start}),
        time_limit_s=left_after_posing(options.limit_s, time.monotonic() - began),
        parent_id=parent.header.id,
        cause=posed.cause(request).model_dump(mode="json"),
        carried=posed.carried,
    )


def _pose(store: Store, parent: StoredSchedule, request: RescheduleRequest) -> Posed:
    with store.database.reading() as session:
        # Asked again under the plan's lock. Here it spares the work, and a 422 for events that suit a later revision.
        if not request.what_if:
            plans.require_current(session, parent.header.id)
        lineage = load_lineage(session, parent.header.id)
    return pose(parent.problem, parent.solution, lineage.carried(), request)


def _with_timestamps_in_events(revision: Revision, origin: datetime | None) -> Revision:
    events = RescheduleRequest.model_validate({"now": 0, "events": revision.events}).events
    return revision.model_copy(update={"events": [canonical(event, origin) for event in events]})

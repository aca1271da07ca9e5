"""Routes for reporting to a plan, with no schedule id to track and no conflict to handle."""

import logging
import time
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from sqlalchemy.exc import IntegrityError
from starlette.concurrency import run_in_threadpool

from app.api import samples
from app.api.access import Caller
from app.api.addresses import address_of
from app.api.body import BODY_ERRORS, JsonBody, json_body
from app.api.errors import declared
from app.api.intake import IdempotencyKey, digest, repeatable
from app.api.services import PlanId, TheStore, TheWatch
from app.api.watch import watching_for_hang_up
from app.domain import limits
from app.domain.rescheduling.request import ReportRequest, read_report
from app.domain.resources.plan import PlanReport, PlanReportPage
from app.logs import current_ids
from app.store import plan_reports, plan_views
from app.store.documents import pack
from app.store.schedules import origin_text
from app.store.store import Store
from app.store.tables import PlanReportRow

log = logging.getLogger(__name__)

router = APIRouter(prefix="/v1/plans/{plan_id}/reports", tags=["Plans"])

_LOCATION = {"Location": {"description": "The report's address.", "schema": {"type": "string"}}}


@router.post(
    "",
    summary="Report what has happened",
    status_code=202,
    responses={202: {"description": "The stored report.", "headers": _LOCATION}} | BODY_ERRORS | declared(404, 429),
    openapi_extra=json_body(ReportRequest, samples.REPORTS),
)
def post_report(
    request: Request,
    response: Response,
    store: TheStore,
    caller: Caller,
    plan_id: PlanId,
    body: JsonBody,
    key: IdempotencyKey = None,
) -> PlanReport:
    """Stores events, or the terminal's whole state. The plan's next replan takes in all reports that wait."""
    repeat = repeatable(request, caller, key, body)
    words = digest(body)
    with store.database.reading() as session:
        plan = plan_views.find_plan(session, plan_id)
        row = plan_reports.find_earlier(session, plan_id, words, repeat)
    if row is None:
        report = read_report(plan.kind, plan_views.origin_of(plan), body)
        row = _report_row(report, body)
        row.digest = words
        row.asked_by = caller
        if repeat is not None:
            row.idempotency_key = repeat.key
            row.fingerprint = repeat.fingerprint
        try:
            _store(store, plan_id, row, report)
        except IntegrityError:
            # The same report, sent at the same time, has got in first.
            with store.database.reading() as session:
                if (row := plan_reports.find_earlier(session, plan_id, words, repeat)) is None:
                    raise
    response.headers["Location"] = address_of(request, f"/v1/plans/{plan_id}/reports/{row.id}")
    return plan_reports.view_report(row)


@router.get("", summary="List a plan's reports", responses=declared(404))
def list_plan_reports(
    store: TheStore,
    plan_id: PlanId,
    rejected: Annotated[bool, Query(description="Only the reports that had events rejected.")] = False,
    limit: Annotated[int, Query(ge=1, le=limits.PAGE_SIZE, description="The most reports on a page.")] = 50,
    cursor: Annotated[str | None, Query(pattern="^[0-9]{1,18}$", description="The last page's `next_cursor`.")] = None,
) -> PlanReportPage:
    """Newest first, a page at a time."""
    with store.database.reading() as session:
        plan = plan_views.find_plan(session, plan_id)
        return plan_reports.list_reports(session, plan.id, limit, int(cursor) if cursor else None, rejected)


@router.get("/{report_id}", summary="Read what became of a report", responses=declared(404, 429))
async def get_plan_report(
    request: Request,
    store: TheStore,
    watch: TheWatch,
    plan_id: PlanId,
    report_id: Annotated[str, Path(description="The report's id.")],
    wait: Annotated[
        float, Query(ge=0, le=limits.WAIT_S, description="Hold the reply until it is applied or these seconds pass.")
    ] = 0,
) -> PlanReport:
    """Whether a revision has taken it in, and which of its events were rejected."""

    def read() -> tuple[int, PlanReport]:
        with store.database.reading() as session:
            revision = plan_views.find_plan(session, plan_id).revision
            return revision, plan_reports.view_report(plan_reports.find_report(session, plan_id, report_id))

    deadline = time.monotonic() + wait
    revision, report = await run_in_threadpool(read)
    with watching_for_hang_up(request) as hang_up:
        while report.status == "pending" and (left_s := deadline - time.monotonic()) > 0:
            if not await watch.until_revised(plan_id, revision, left_s, hang_up):
                break
            revision, report = await run_in_threadpool(read)
    return report


def _report_row(report: ReportRequest, body: Any) -> PlanReportRow:
    state = report.problem
    return PlanReportRow(
        request_id=current_ids().get("request_id"),
        whole_state=state is not None,
        now=report.now if state is None or "now" not in state.model_fields_set else state.now,
        reason=report.reason,
        size=len(report.events if state is None else state.moves),
        body=pack(body),
    )


def _store(store: Store, plan_id: str, row: PlanReportRow, report: ReportRequest) -> None:
    with store.database.writing() as session:
        plan = plan_views.find_plan(session, plan_id, lock=True)
        plan_reports.add_report(session, plan, row, store.settings.max_waiting_reports)
        if report.problem is not None:
            plan.origin = origin_text(report.problem)
        job = plan_reports.start_replan(session, plan)
    if job is not None:
        store.announce(job)
    log.info("A report was stored.", extra={"plan_id": plan_id, "report_id": row.id, "key": row.asked_by})

"""A plan's reports: storing one, starting the replan that takes them in, and reading what became of one.

A report stays pending until the transaction that adds the revision which took it in. So a replan that fails, is
cancelled or is killed loses none, and none is applied twice.
"""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, exists, func, or_, select
from sqlalchemy.orm import Session

from app.domain import limits
from app.domain.resources.job import UNENDED
from app.domain.resources.plan import PlanReport, PlanReportPage
from app.domain.resources.refusals import BusyError, NotFoundError
from app.domain.solving.options import Options
from app.store.clock import utc_now
from app.store.jobs import Repeatable, require_same_request
from app.store.tables import JobRow, PlanReportRow, PlanRow, could_be_id, new_id

_LONGEST_PAUSE_S = 60


def is_pending() -> ColumnElement[bool]:
    return PlanReportRow.schedule_id.is_(None)


def find_earlier(session: Session, plan_id: str, digest: str, request: Repeatable | None) -> PlanReportRow | None:
    """The report that has the same `Idempotency-Key`, or else the same words."""
    if request and (report := session.scalar(select(PlanReportRow).filter_by(idempotency_key=request.key))):
        require_same_request(request, report.fingerprint)
        return report
    return session.scalar(select(PlanReportRow).filter_by(plan_id=plan_id, digest=digest))


def add_report(session: Session, plan: PlanRow, report: PlanReportRow, most_waiting: int) -> None:
    """The caller holds the lock on the plan."""
    sizes = select(func.count(), func.coalesce(func.sum(PlanReportRow.size), 0))
    count, size = session.execute(sizes.where(PlanReportRow.plan_id == plan.id, is_pending())).one()
    if count >= most_waiting:
        raise BusyError("too_many_reports", f"This plan is at its limit of {most_waiting:,} waiting reports.")
    if count and size + report.size > limits.WAITING_EVENTS:
        detail = f"This plan's waiting reports are at their limit of {limits.WAITING_EVENTS:,} events and moves."
        raise BusyError("too_many_reports", detail)
    report.id = new_id("rep")
    report.plan_id = plan.id
    session.add(report)
    session.flush()


def start_replan(session: Session, plan: PlanRow) -> JobRow | None:
    """Add a job for the waiting reports, unless there is none to start. The caller holds the lock on the plan."""
    if session.scalar(select(PlanRow.id).where(PlanRow.id == plan.id, _needs_replan())) is None:
        return None
    latest = select(PlanReportRow).where(PlanReportRow.plan_id == plan.id, is_pending())
    report = session.scalars(latest.order_by(PlanReportRow.serial.desc()).limit(1)).one()
    plan.replan_after = utc_now() + timedelta(seconds=min(2 ** min(plan.replan_tries, 10), _LONGEST_PAUSE_S))
    plan.replan_tries += 1
    job = JobRow(
        id=new_id("job"),
        plan_id=plan.id,
        parent_id=plan.schedule_id,
        kind=plan.kind,
        task="reschedule",
        takes_reports=True,
        label=plan.label,
        shown={"options": plan.options, "metadata": None},
        time_limit_s=Options.model_validate(plan.options).limit_s,
        size=0,
        asked_by=report.asked_by,
        request_id=report.request_id,
    )
    session.add(job)
    session.flush()
    return job


def plans_to_replan(session: Session, plan_id: str | None = None) -> list[str]:
    """Those whose reports wait with no job for them. After a replan that gave no revision, each pauses a while."""
    with_reports = select(PlanReportRow.plan_id).where(is_pending())
    rested = or_(PlanRow.replan_after.is_(None), PlanRow.replan_after <= utc_now())
    among = PlanRow.id.in_(with_reports) if plan_id is None else PlanRow.id == plan_id
    return list(session.scalars(select(PlanRow.id).where(among, rested, _needs_replan())))


def _needs_replan() -> ColumnElement[bool]:
    # Events need a revision to happen to. A whole state does not.
    usable = or_(PlanRow.schedule_id.is_not(None), PlanReportRow.whole_state)
    open_job = exists().where(
        JobRow.status.in_(UNENDED), JobRow.plan_id == PlanRow.id, JobRow.task.in_(("solve", "reschedule"))
    )
    return exists().where(PlanReportRow.plan_id == PlanRow.id, is_pending(), usable) & ~open_job


def pending_of(session: Session, plan_ids: list[str]) -> dict[str, tuple[int, int]]:
    """For each plan with waiting reports, their number and their latest `now`."""
    figures = select(PlanReportRow.plan_id, func.count(), func.max(PlanReportRow.now)).group_by(PlanReportRow.plan_id)
    rows = session.execute(figures.where(PlanReportRow.plan_id.in_(plan_ids), is_pending()))
    return {plan_id: (count, now or 0) for plan_id, count, now in rows}


def count_rejected(session: Session, plan_ids: list[str], since: datetime) -> dict[str, int]:
    counts = select(PlanReportRow.plan_id, func.count()).group_by(PlanReportRow.plan_id)
    recent = counts.where(PlanReportRow.plan_id.in_(plan_ids), PlanReportRow.received_at > since)
    return dict(session.execute(recent.where(PlanReportRow.rejected.is_not(None))).all())


def list_reports(session: Session, plan_id: str, limit: int, before: int | None, rejected: bool) -> PlanReportPage:
    query = select(PlanReportRow).filter_by(plan_id=plan_id)
    if rejected:
        query = query.where(PlanReportRow.rejected.is_not(None))
    if before is not None:
        query = query.where(PlanReportRow.serial < before)
    rows = session.scalars(query.order_by(PlanReportRow.serial.desc()).limit(limit + 1)).all()
    cursor = str(rows[limit - 1].serial) if len(rows) > limit else None
    return PlanReportPage(items=list(map(view_report, rows[:limit])), next_cursor=cursor)


def find_report(session: Session, plan_id: str, report_id: str) -> PlanReportRow:
    query = select(PlanReportRow).filter_by(plan_id=plan_id, id=report_id)
    if not could_be_id(report_id) or (report := session.scalar(query)) is None:
        raise NotFoundError("plan_report_not_found", "This plan has no report with this id.")
    return report


def view_report(row: PlanReportRow) -> PlanReport:
    return PlanReport.model_validate(
        {
            "id": row.id,
            "plan_id": row.plan_id,
            "status": "pending" if row.schedule_id is None else "applied",
            "received_at": row.received_at,
            "asked_by": row.asked_by,
            "now": row.now,
            "reason": row.reason,
            "whole_state": row.whole_state,
            "events": 0 if row.whole_state else row.size,
            "schedule_id": row.schedule_id,
            "rejected": row.rejected or [],
        }
    )

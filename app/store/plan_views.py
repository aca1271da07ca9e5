"""Reading plans as the API shows them."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import select, tuple_
from sqlalchemy.orm import Session

from app.domain.rescheduling.records import ExecutedStep
from app.domain.resources.attention import REJECTIONS_SHOWN, attention_for
from app.domain.resources.history import Cause
from app.domain.resources.job import UNENDED
from app.domain.resources.plan import Plan, PlanHeader, PlanPage, PlanRevision
from app.domain.resources.refusals import NotFoundError
from app.domain.resources.standing import PlanVessel, RevisionSummary, stoppages
from app.domain.unscheduled.summary import summarise
from app.store.clock import utc_now
from app.store.documents import unpack
from app.store.plan_reports import count_rejected, pending_of
from app.store.schedules import StoredSchedule, load_schedule
from app.store.tables import JobRow, PlanRow, ScheduleRow, could_be_id

_EPOCH = datetime.fromtimestamp(0, UTC)
_TICK = timedelta(microseconds=1)
_AS_STORED = PlanHeader.model_fields.keys() - {"pending_reports"}
_MOST_WORKED_OUT = 2_000

# The first release stored no summary. Working one out parses a whole schedule, and a screen asks for many each second.
_worked_out: dict[str, RevisionSummary] = {}


def find_plan(session: Session, plan_id: str, *, lock: bool = False) -> PlanRow:
    plan = None
    if could_be_id(plan_id):
        plan = session.get(PlanRow, plan_id, with_for_update={"key_share": True} if lock else None)
    if plan is None or not plan.listed:
        raise NotFoundError("plan_not_found", "There is no plan with this id.")
    return plan


def origin_of(plan: PlanRow) -> datetime | None:
    return None if plan.origin is None else datetime.fromisoformat(plan.origin)


def revisions_among(session: Session, plan_ids: list[str]) -> dict[str, int]:
    return dict(session.execute(select(PlanRow.id, PlanRow.revision).where(PlanRow.id.in_(plan_ids))).all())


def list_plans(session: Session, limit: int, cursor: str | None, **filters: str | None) -> PlanPage:
    query = select(PlanRow).filter_by(
        listed=True, **{name: value for name, value in filters.items() if value is not None}
    )
    if cursor is not None:
        ticks, _, plan_id = cursor.partition("-")
        query = query.where(tuple_(PlanRow.changed_at, PlanRow.id) < (_EPOCH + int(ticks) * _TICK, plan_id))
    rows = list(session.scalars(query.order_by(PlanRow.changed_at.desc(), PlanRow.id.desc()).limit(limit + 1)))
    last = rows[limit - 1] if len(rows) > limit else None
    next_cursor = last and f"{(last.changed_at - _EPOCH) // _TICK}-{last.id}"
    return PlanPage(items=view_plans(session, rows[:limit]), next_cursor=next_cursor)


def view_plans(session: Session, rows: list[PlanRow]) -> list[Plan]:
    plan_ids = [row.id for row in rows]
    pending = pending_of(session, plan_ids)
    rejected = count_rejected(session, plan_ids, since=utc_now() - REJECTIONS_SHOWN)
    current = select(ScheduleRow.id, ScheduleRow.summary).where(ScheduleRow.id.in_([row.schedule_id for row in rows]))
    summaries: dict[str, dict | None] = dict(session.execute(current).all())

    def view(row: PlanRow) -> Plan:
        summary = _summary(session, row.schedule_id, summaries.get(row.schedule_id or ""))
        waiting, waiting_now = pending.get(row.id, (0, 0))
        return Plan(
            **{name: getattr(row, name) for name in _AS_STORED},
            **dict(summary),
            pending_reports=waiting,
            reported_now=max(summary.now, waiting_now),
            attention=attention_for(summary, _failure(session, row), rejected.get(row.id, 0)),
        )

    return list(map(view, rows))


def brief_revisions(
    session: Session, plan: PlanRow, after: int, before: int | None, every: int, limit: int
) -> list[PlanRevision]:
    """The latest of those between two numbers: the first, each `every`th from there, and the current one."""
    number = ScheduleRow.revision
    chosen = ((number - (after + 1)) % every == 0) | (number == plan.revision)
    query = select(ScheduleRow).where(ScheduleRow.plan_id == plan.id, number > after, chosen)
    if before is not None:
        query = query.where(number < before)
    rows = session.scalars(query.order_by(number.desc()).limit(limit)).all()
    return [
        PlanRevision(
            **{name: getattr(row, name) for name in ("revision", "created_at", "objective", "changes", "asked_by")},
            **dict(_summary(session, row.id, row.summary)),
            schedule_id=row.id,
        )
        for row in reversed(rows)
    ]


def _failure(session: Session, plan: PlanRow) -> str | None:
    """Why it has no first revision, or why its replans give none."""
    if plan.revision and plan.replan_tries <= 1:
        return None
    extending = select(JobRow).where(JobRow.plan_id == plan.id, JobRow.task.in_(("solve", "reschedule")))
    job = session.scalar(extending.where(JobRow.status.not_in(UNENDED)).order_by(JobRow.serial.desc()).limit(1))
    if job is None or job.status == "succeeded":
        return None
    what = "Its first job" if job.task == "solve" else "Its last replan"
    return f"{what} was cancelled." if job.status == "cancelled" else f"{what} failed. {job.error_detail}"


def _summary(session: Session, schedule_id: str | None, stored: dict | None) -> RevisionSummary:
    if stored is not None:
        return RevisionSummary.model_validate(stored)
    if schedule_id is None:
        return RevisionSummary(now=0, complete=False, vessels=[])
    if (summary := _worked_out.get(schedule_id)) is None:
        if len(_worked_out) >= _MOST_WORKED_OUT:
            _worked_out.clear()
        summary = _worked_out[schedule_id] = _work_out(load_schedule(session, schedule_id))
    return summary


def _work_out(schedule: StoredSchedule) -> RevisionSummary:
    carried = unpack(schedule.packed_carried) if schedule.packed_carried else None
    return RevisionSummary(
        now=max(schedule.problem.now, 0),
        down=stoppages(schedule.problem, carried, Cause(), None),
        complete=not schedule.unscheduled,
        vessels=list(map(PlanVessel.of, schedule.vessels)),
        unscheduled_count=len(schedule.unscheduled),
        unscheduled_summary=summarise(schedule.unscheduled),
    )


def orders_between(session: Session, plan_id: str, after: int, revision: int) -> list[ExecutedStep]:
    """The orders of the revisions past `after`, up to this one."""
    between = (ScheduleRow.plan_id == plan_id, ScheduleRow.revision > after, ScheduleRow.revision <= revision)
    query = select(ScheduleRow.orders).where(*between, ScheduleRow.orders.is_not(None)).order_by(ScheduleRow.revision)
    return [ExecutedStep.model_validate(order) for orders in session.scalars(query) for order in orders or ()]

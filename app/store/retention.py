"""Deleting what is no longer needed, in small transactions so that the service keeps running."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Select, delete, exists, func, or_, select
from sqlalchemy.orm import aliased

from app.store.database import Database
from app.store.deadline import without_deadline
from app.store.tables import JobRow, PlanReportRow, PlanRow, ScheduleRow

_BATCH = 20


@dataclass
class Pruned:
    plans: int
    drafts: int


@without_deadline()
def prune(database: Database, before: datetime, drafts_before: datetime, dry_run: bool = False) -> Pruned:
    """Delete whole plans last touched before `before`, and drafts that a job outdid before `drafts_before`."""
    plans = _idle_plans(before)
    drafts = _outdone_drafts(drafts_before).where(ScheduleRow.plan_id.not_in(_idle_plans(before)))
    if not dry_run:
        return Pruned(_delete(database, PlanRow, plans), _delete(database, ScheduleRow, drafts))
    with database.reading() as session:
        return Pruned(*(session.scalars(select(func.count()).select_from(q.subquery())).one() for q in (plans, drafts)))


def _idle_plans(before: datetime) -> Select[str]:
    in_use = or_(JobRow.finished_at.is_(None), JobRow.finished_at >= before, JobRow.callback_due_at.is_not(None))
    schedule = aliased(ScheduleRow)
    return select(PlanRow.id).where(
        ~exists().where(PlanReportRow.plan_id == PlanRow.id, PlanReportRow.received_at >= before),
        ~exists().where(JobRow.plan_id == PlanRow.id, in_use),
        ~exists().where(schedule.plan_id == PlanRow.id, schedule.created_at >= before),
    )


def _outdone_drafts(before: datetime) -> Select[str]:
    child = aliased(JobRow)
    return select(ScheduleRow.id).where(
        ScheduleRow.revision.is_(None),
        exists().where(
            JobRow.id == ScheduleRow.job_id, JobRow.finished_at < before, JobRow.schedule_id != ScheduleRow.id
        ),
        ~exists().where(child.plan_id == ScheduleRow.plan_id, child.parent_id == ScheduleRow.id),
    )


def _delete(database: Database, table: type[PlanRow | ScheduleRow], doomed: Select[str]) -> int:
    count = 0
    while True:
        with database.writing() as session:
            if not (ids := session.scalars(doomed.limit(_BATCH).with_for_update(of=table, skip_locked=True)).all()):
                return count
            # Asked again under the lock, since a job may have been added to a plan just before it was taken.
            still = session.scalars(doomed.where(table.id.in_(ids))).all()
            session.execute(delete(table).where(table.id.in_(still)))
            count += len(still)

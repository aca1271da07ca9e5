"""Reading what a plan has been through."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.domain.resources.history import Cause, Revision
from app.domain.resources.schedule import ScheduleHeader
from app.domain.unscheduled.figures import lack_vessels, with_vessels
from app.store.documents import unpack
from app.store.schedules import find_schedule, header_of, unpack_problem
from app.store.tables import InputRow, JobRow, ScheduleRow


def revisions_of(session: Session, plan_id: str, after: int, before: int | None = None) -> list[Revision]:
    query = select(ScheduleRow, InputRow.cause, JobRow.label).join_from(ScheduleRow, JobRow).join(InputRow)
    query = query.where(ScheduleRow.plan_id == plan_id, ScheduleRow.revision > after).order_by(ScheduleRow.revision)
    if before is not None:
        query = query.where(ScheduleRow.revision < before)
    rows = session.execute(query).all()
    return [_revision(row, _with_vessels(session, row, unpack_cause(cause)), label) for row, cause, label in rows]


def causes_since(session: Session, schedule: ScheduleHeader, earlier: ScheduleHeader) -> list[Cause]:
    """The reschedules that led to `schedule`, back to `earlier` or to where the two part."""
    causes = []
    row = find_schedule(session, schedule.id)
    while row.plan_id == earlier.plan_id and row.parent_id and row.id not in (earlier.id, earlier.parent_id):
        causes.append(unpack_cause(session.scalar(select(InputRow.cause).filter_by(job_id=row.job_id))))
        row = find_schedule(session, row.parent_id)
    return causes


def carried_by(session: Session, schedule: ScheduleHeader) -> dict[str, Any] | None:
    carried = session.scalar(select(InputRow.carried).filter_by(job_id=schedule.job_id))
    return None if carried is None else unpack(carried)


def unpack_cause(packed: bytes | None) -> Cause:
    return Cause() if packed is None else Cause.model_validate(unpack(packed))


def _with_vessels(session: Session, row: ScheduleRow, cause: Cause) -> Cause:
    if row.kind == "dispatch" and lack_vessels(cause.unscheduled):
        documents = select(InputRow.problem, InputRow.carried).filter_by(job_id=row.job_id)
        problem, carried = session.execute(documents).one()
        cause.unscheduled = with_vessels(
            cause.unscheduled, unpack_problem(problem), unpack(carried) if carried else None
        )
    return cause


def _revision(row: ScheduleRow, cause: Cause, label: str | None) -> Revision:
    stored = {name: getattr(row, name) for name in ("changes", "asked_by", "adopted_from")}
    return Revision(**dict(header_of(row)), **dict(cause), **stored, label=label)

"""What a reschedule or a replan starts from. It is loaded packed, and parsed with no connection held."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.domain.rescheduling.recall import RECALLED_REVISIONS, recalled
from app.domain.rescheduling.replan import Parent
from app.domain.resources.history import Cause
from app.store.documents import starts_with, unpack
from app.store.history import unpack_cause
from app.store.plan_reports import is_pending
from app.store.schedules import find_schedule, unpack_problem, unpack_solution
from app.store.tables import InputRow, JobRow, PlanReportRow, PlanRow, ScheduleRow

# How far back a whole state that comes late keeps what was reported after it.
_MOST_REVISIONS_SINCE = 200
# After so many replans in a row that gave no revision, the plan's own options are suspected.
_TRIES_WITH_OWN_OPTIONS = 2


@dataclass(frozen=True)
class _Link:
    problem: bytes
    body: bytes
    carried: bytes | None
    cause: bytes | None

    def parent(self, carried: dict[str, Any] | None) -> Parent:
        problem = unpack_problem(self.problem)
        return Parent(problem, unpack_solution(problem.kind, self.body), carried)

    def remembered(self) -> dict[str, Any] | None:
        return None if self.carried is None else unpack(self.carried)


@dataclass(frozen=True)
class Lineage:
    """A schedule. One of the first release comes after its latest forebears, from which its journal is made."""

    links: list[_Link]

    def carried(self) -> dict[str, Any] | None:
        if len(self.links) == 1:
            return self.links[0].remembered()
        return recalled([(link.parent(link.remembered()), unpack_cause(link.cause)) for link in self.links])

    def parent(self) -> Parent:
        return self.links[-1].parent(self.carried())


@dataclass(frozen=True)
class Waiting:
    """All that a job needs to take in its plan's reports."""

    kind: str
    lineage: Lineage | None
    reports: list[tuple[str, bytes]]
    since: list[bytes | None]
    options: dict[str, Any]
    freeze_s: int
    options_suspected: bool
    revision: int

    def causes_since(self) -> list[Cause]:
        return list(map(unpack_cause, self.since))


def load_lineage(session: Session, schedule_id: str) -> Lineage:
    links: list[_Link] = []
    row = find_schedule(session, schedule_id)
    while True:
        documents = select(InputRow.problem, InputRow.carried, InputRow.cause).filter_by(job_id=row.job_id)
        problem, carried, cause = session.execute(documents).one()
        links.append(_Link(problem, row.body, carried, cause))
        has_journal = carried is None or starts_with(carried, b'{"journal":')
        if has_journal or row.parent_id is None or len(links) > RECALLED_REVISIONS:
            return Lineage(links[::-1])
        row = find_schedule(session, row.parent_id)


def load_waiting(session: Session, job: JobRow) -> Waiting:
    plan = session.get_one(PlanRow, job.plan_id)
    columns = select(PlanReportRow.id, PlanReportRow.body, PlanReportRow.whole_state, PlanReportRow.now)
    pending = columns.where(PlanReportRow.plan_id == plan.id, is_pending()).order_by(PlanReportRow.serial)
    reports = session.execute(pending).all()
    stated = [report.now for report in reports if report.whole_state and report.now is not None]
    return Waiting(
        kind=plan.kind,
        lineage=load_lineage(session, job.parent_id) if job.parent_id else None,
        reports=[(report.id, report.body) for report in reports],
        since=_causes_after(session, plan, max(stated)) if stated else [],
        options=job.shown["options"],
        freeze_s=plan.freeze_s,
        options_suspected=plan.replan_tries > _TRIES_WITH_OWN_OPTIONS,
        revision=plan.revision,
    )


def _causes_after(session: Session, plan: PlanRow, instant: int) -> list[bytes | None]:
    latest = select(ScheduleRow.job_id, ScheduleRow.summary).where(
        ScheduleRow.plan_id == plan.id, ScheduleRow.revision > plan.revision - _MOST_REVISIONS_SINCE
    )
    revisions = session.execute(latest.order_by(ScheduleRow.revision)).all()
    later = [job_id for job_id, summary in revisions if summary is None or summary["now"] > instant]
    return [session.scalar(select(InputRow.cause).filter_by(job_id=job_id)) for job_id in later]

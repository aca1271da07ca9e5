"""A plan's chain of revisions, and who may extend it. Locks are taken on a job first, then on its plan."""

from sqlalchemy import bindparam, select, update
from sqlalchemy.orm import Session

from app.domain.resources.job import UNENDED
from app.domain.resources.refusals import ConflictError, NotFoundError
from app.store.clock import utc_now
from app.store.documents import unpack
from app.store.jobs import cancel_job, find_job
from app.store.schedules import copy_of, find_schedule
from app.store.tables import InputRow, JobRow, PlanReportRow, PlanRow, ScheduleRow


def lock_plan(session: Session, plan_id: str) -> PlanRow:
    if (plan := session.get(PlanRow, plan_id, with_for_update={"key_share": True})) is None:
        raise NotFoundError("schedule_not_found", "This schedule's plan has been pruned.")
    return plan


def add_revision(session: Session, schedule: ScheduleRow) -> None:
    plan = lock_plan(session, schedule.plan_id)
    assert plan.schedule_id == schedule.parent_id
    plan.revision = schedule.revision = plan.revision + 1
    plan.schedule_id = schedule.id
    plan.changed_at = utc_now()
    plan.replan_tries = 0
    plan.replan_after = None
    session.add(schedule)
    _mark_reports_applied(session, schedule)


def _mark_reports_applied(session: Session, schedule: ScheduleRow) -> None:
    of_replan = select(InputRow.cause).join(JobRow).where(JobRow.id == schedule.job_id, JobRow.takes_reports)
    if (cause := session.scalar(of_replan)) is None:
        return
    applied = [
        {"report": report["id"], "schedule_id": schedule.id, "rejected": report["rejected"] or None}
        for report in unpack(cause)["reports"]
    ]
    session.connection().execute(update(PlanReportRow).where(PlanReportRow.id == bindparam("report")), applied)


def admit(session: Session, schedule_id: str, *, extends: bool) -> str:
    """Lock the plan for a new job that starts from this schedule, and return its id."""
    plan = lock_plan(session, find_schedule(session, schedule_id).plan_id)
    if extends:
        require_current(session, schedule_id)
    return plan.id


def require_current(session: Session, schedule_id: str) -> None:
    """Refuse unless this is its plan's current revision, with no other reschedule under way."""
    schedule = find_schedule(session, schedule_id)
    plan = session.get_one(PlanRow, schedule.plan_id)
    if schedule.revision is None:
        raise _conflict(plan, "draft", "This schedule is a draft: adopt it first, or ask for a what-if.")
    if plan.schedule_id != schedule.id:
        raise _conflict(plan, "stale_revision", f"Revision {schedule.revision} has been replaced.")
    _require_no_open_job(session, plan)


def adopt(session: Session, draft_id: str, asked_by: str | None) -> ScheduleRow:
    draft = find_schedule(session, draft_id)
    if find_job(session, draft.job_id).task == "variation":
        detail = "This schedule is for a study's equipment, not the plan's. Report the change, or submit its problem."
        raise ConflictError("variation", detail)
    # Left running, the draft's own job would come to claim the same revision.
    cancel_job(session, draft.job_id, at_once=True)
    plan = lock_plan(session, draft.plan_id)
    if draft.revision is not None:
        raise _conflict(plan, "not_a_draft", f"This schedule is already revision {draft.revision}.")
    if plan.schedule_id != draft.parent_id:
        raise _conflict(plan, "stale_revision", "This draft was not made from the plan's current revision.")
    _require_no_open_job(session, plan)
    schedule = copy_of(draft)
    schedule.adopted_from = draft.id
    schedule.asked_by = asked_by
    add_revision(session, schedule)
    session.flush()
    return schedule


def _require_no_open_job(session: Session, plan: PlanRow) -> None:
    open_jobs = select(JobRow.id).filter_by(plan_id=plan.id, task="reschedule").where(JobRow.status.in_(UNENDED))
    if job_id := session.scalar(open_jobs):
        detail = f"The plan is already being rescheduled by {job_id}: wait for that job, or cancel it."
        raise _conflict(plan, "reschedule_in_progress", detail, job_id=job_id)


def _conflict(plan: PlanRow, code: str, detail: str, **facts: str) -> ConflictError:
    if plan.schedule_id is not None:
        detail += f" The current revision is {plan.revision}, schedule {plan.schedule_id}."
        return ConflictError(
            code, detail, current_schedule_id=plan.schedule_id, current_revision=plan.revision, **facts
        )
    return ConflictError(code, f"{detail} The plan has no revision yet.", **facts)

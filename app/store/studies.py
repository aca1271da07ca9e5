"""A study is a job that no worker takes. Each of its variations is a job of its own, and it ends when they have.

Locks are taken on the variations first, and then on the study.
"""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.domain.resources.job import UNENDED, JobError
from app.domain.resources.refusals import BusyError, NotFoundError
from app.domain.resources.standing import RevisionSummary
from app.domain.studies.results import Study, StudyRow, compared
from app.domain.studies.variation import Variation
from app.store.endings import end_job
from app.store.jobs import add_job, view_job
from app.store.plans import admit
from app.store.tables import InputRow, JobRow, PlanRow, ScheduleRow, could_be_id, new_id

_INHERITED = ("plan_id", "kind", "time_limit_s", "size", "asked_by", "request_id")


def add_study(session: Session, study: JobRow, inputs: InputRow, variations: list[Variation], max_queued: int) -> None:
    """One of a schedule goes with that schedule's plan. One of a posted problem gets a plan that is not listed."""
    waiting = session.scalars(select(func.count()).where(JobRow.status == "queued", JobRow.task == "variation")).one()
    if waiting and waiting + len(variations) > max_queued:
        raise BusyError("queue_full", f"The queue is at its limit of {max_queued:,} waiting `variation` jobs.")
    if study.parent_id is not None:
        study.plan_id = admit(session, study.parent_id, extends=False)
    study.shown = study.shown | {"solves": len(variations), "solves_ended": 0}
    add_job(session, study, inputs, max_queued)
    if study.parent_id is None:
        session.get_one(PlanRow, study.plan_id).listed = False
    for variation in variations:
        shown = {"options": study.shown["options"], "variation": variation.model_dump(mode="json")}
        inherited = {name: getattr(study, name) for name in _INHERITED}
        session.add(
            JobRow(
                id=new_id("job"), study_id=study.id, task="variation", label=variation.title, shown=shown, **inherited
            )
        )
        session.flush()  # so that `serial` keeps their order


def studies_to_settle(session: Session) -> list[str]:
    """Those whose last variation has ended, by a process that died before it could say so."""
    unended = select(JobRow.study_id).where(JobRow.status.in_(UNENDED), JobRow.study_id.is_not(None))
    query = select(JobRow.id).where(JobRow.status.in_(UNENDED), JobRow.task == "study", JobRow.id.not_in(unended))
    return list(session.scalars(query))


def settle(session: Session, study_id: str) -> JobRow | None:
    """Bring a study's progress up to date. Returns it if it has ended by this."""
    unended = select(JobRow).where(JobRow.id == study_id, JobRow.status.in_(UNENDED))
    if (study := session.scalar(unended.with_for_update(key_share=True))) is None:
        return None
    variations = session.scalars(select(JobRow).filter_by(study_id=study_id).order_by(JobRow.serial)).all()
    ended = [job for job in variations if job.status not in UNENDED]
    study.shown = study.shown | {"solves_ended": len(ended)}
    study.elapsed_s = sum(job.elapsed_s for job in variations)
    if len(ended) < len(variations):
        return None
    if any(job.status == "succeeded" for job in ended):
        end_job(study, "succeeded")
    elif failed := next((job for job in ended if job.error_code), None):
        detail = f"No variation has a schedule. For '{failed.label}': {failed.error_detail}"
        end_job(study, "failed", JobError(code=str(failed.error_code), detail=detail))
    else:
        end_job(study, "cancelled")
    return study


def read_study(session: Session, study_id: str) -> Study:
    query = select(JobRow).filter_by(id=study_id, task="study")
    if not could_be_id(study_id) or (study := session.scalar(query)) is None:
        raise NotFoundError("study_not_found", "There is no study with this id.")
    solves = select(JobRow, ScheduleRow.summary).outerjoin(ScheduleRow, ScheduleRow.id == JobRow.schedule_id)
    rows = session.execute(solves.where(JobRow.study_id == study_id).order_by(JobRow.serial))
    return Study(
        **{name: getattr(study, name) for name in ("id", "kind", "label", "status", "parent_id")},
        complete=study.shown["complete"],
        items=compared([_row(job, summary) for job, summary in rows]),
    )


def _row(job: JobRow, summary: dict | None) -> StudyRow:
    shown = view_job(job)
    variation = Variation.model_validate(job.shown["variation"])
    row = StudyRow(label=variation.title, variation=variation, job_id=job.id, status=shown.status, error=shown.error)
    # The draft of a solve that was cut short has had less time than the others, and would not compare.
    if job.status == "succeeded":
        row.schedule_id = job.schedule_id
        row.objective = job.objective
        row.lower_bound = job.lower_bound
        row.vessels = RevisionSummary.model_validate(summary).vessels
        if job.kind == "dispatch":
            row.vessel_time_s = sum(vessel.finish_at or 0 for vessel in row.vessels)
    return row

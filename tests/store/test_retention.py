from datetime import timedelta

from sqlalchemy import func, select

from app.store import attempts, jobs
from app.store.attempts import Found
from app.store.migrate import migrate
from app.store.retention import Pruned, prune
from app.store.tables import InputRow, JobRow, PlanRow, ScheduleRow, utc_now
from tests.live.problems import small_yard
from tests.live.service import Service


def add_job(database, days_ago, task="solve", parent=None):
    """A job with a draft and a final schedule, or one that still runs if `days_ago` is None."""
    found = Found("auto", solve_s=1, objective=1, lower_bound=1, body=b"", changes=None)
    with database.writing() as session:
        job = JobRow(kind="yard", task=task, shown={}, time_limit_s=1, size=0)
        if parent:
            job.plan_id = parent.plan_id
            job.parent_id = parent.schedule_id
        jobs.add_job(session, job, InputRow(problem=b"", options=b""), max_queued=10)
        attempts.save_draft(session, job, found)
        if days_ago is not None:
            attempts.succeed(session, job, found)
            job.finished_at = utc_now() - timedelta(days_ago)
            for schedule in session.scalars(select(ScheduleRow).filter_by(job_id=job.id)):
                schedule.created_at = job.finished_at
    return job


def test_a_plan_is_kept_or_deleted_whole(database):
    """Old revisions stay while their plan is in use. Drafts that were outdone go sooner."""
    migrate(database)
    add_job(database, 40, "reschedule", parent=add_job(database, 50))
    in_use = add_job(database, 0, "reschedule", parent=add_job(database, 50))
    running = add_job(database, None, "what_if", parent=add_job(database, 50))
    cutoffs = utc_now() - timedelta(30), utc_now() - timedelta(1)

    assert prune(database, *cutoffs, dry_run=True) == prune(database, *cutoffs) == Pruned(plans=1, drafts=2)
    with database.reading() as session:
        assert set(session.scalars(select(PlanRow.id))) == {in_use.plan_id, running.plan_id}
        counts = [session.scalar(select(func.count()).select_from(table)) for table in (JobRow, InputRow, ScheduleRow)]
    assert counts == [4, 4, 5]


def test_a_backup_of_a_running_service_can_be_served_and_pruned(service, tmp_path):
    """The steps of the operations guide."""
    schedule = service.solve(small_yard())
    (tmp_path / "data").mkdir()
    assert service.run("backup", tmp_path / "data" / "quayplan.db").returncode == 0
    with Service(tmp_path, workers=0) as restored:
        assert restored.read(f"/v1/schedules/{schedule['id']}") == schedule
        assert restored.run("prune", "--days", 0).stdout.startswith("Deleted")
        assert restored.get(f"/v1/schedules/{schedule['id']}").status_code == 404

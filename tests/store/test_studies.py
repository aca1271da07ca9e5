from contextlib import closing
from datetime import timedelta

import pytest
from sqlalchemy import func, select

from app.domain.resources.job import JobError
from app.domain.studies.variation import Variation
from app.settings import Settings
from app.store import attempts, jobs, studies
from app.store.endings import end_job
from app.store.migrate import migrate
from app.store.retention import prune
from app.store.store import Store
from app.store.tables import InputRow, JobRow, utc_now


@pytest.fixture
def store(database_url, tmp_path):
    """Its queue is away, which SQL can do without."""
    store = Store(Settings(database_url=database_url, data_dir=tmp_path))
    with closing(store.database):
        migrate(store.database)
        yield store


def test_a_study_outlasts_its_workers_and_is_pruned_whole(store):
    """One worker dies in a variation, and another just after it has ended the last."""
    study = JobRow(kind="yard", task="study", shown={"options": {}, "complete": True}, time_limit_s=1, size=0)
    with store.database.writing() as session:
        studies.add_study(session, study, InputRow(problem=b"p", options=b""), [Variation(), Variation(vehicles=2)], 9)
        rows = studies.read_study(session, study.id).items
        assert attempts.claim(session, rows[1].job_id, lease_s=-1).variation == {"vehicles": 2}
    store.sweep()
    soon = utc_now() + timedelta(minutes=1)
    assert prune(store.database, soon, soon).plans == 0
    with store.database.writing() as session:
        assert jobs.find_job(session, study.id).status == "running"
        for attempt, row in enumerate(rows, 1):
            assignment = attempts.claim(session, row.job_id, lease_s=60)
            assert (assignment.attempt, assignment.problem) == (attempt, b"p")
            end_job(attempts.held_job(session, assignment), "failed", JobError(code="infeasible", detail="No room."))
    store.sweep()
    with store.database.reading() as session:
        ended = jobs.view_job(jobs.find_job(session, study.id))
    assert (ended.status, ended.error.code, ended.progress.solves_ended) == ("failed", "infeasible", 2)
    assert prune(store.database, soon, soon).plans == 1
    with store.database.reading() as session:
        assert session.scalar(select(func.count()).select_from(JobRow)) == 0

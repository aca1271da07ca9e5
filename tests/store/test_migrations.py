import json
import zlib
from datetime import UTC, datetime
from pathlib import Path

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import MetaData

from app.domain.kinds import check
from app.store import history, jobs
from app.store.migrate import alembic_config, migrate
from app.store.schedules import load_schedule
from app.store.tables import SCHEMA_REVISION, Base

# The rows of a plan with two revisions, as the first release stored them. Never update this file.
FIRST_RELEASE = json.loads((Path(__file__).parent / "rows_0001.json").read_text())


def test_migrations_build_the_tables_that_the_code_expects(database):
    """Running them again changes nothing."""
    migrate(database)
    migrate(database)
    with database.reading() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []
    assert ScriptDirectory.from_config(alembic_config()).get_current_head() == SCHEMA_REVISION


def as_stored(value, column):
    if value is not None and column.type.python_type is bytes:
        return zlib.compress(json.dumps(value).encode())
    if value is not None and column.type.python_type is datetime:
        return datetime.fromisoformat(value).astimezone(UTC)
    return value


def test_what_the_first_release_stored_is_still_read(database):
    """After every migration since, and by today's models and checker."""
    migrate(database, "0001")
    with database.writing() as session:
        old = MetaData()
        old.reflect(session.connection())
        for name, rows in FIRST_RELEASE.items():
            table = old.tables[name]
            session.execute(table.insert(), [{k: as_stored(v, table.c[k]) for k, v in row.items()} for row in rows])
    migrate(database)
    with database.reading() as session:
        latest, _ = jobs.list_jobs(session, 10, None).items
        stored = load_schedule(session, latest.schedule_id)
        revisions = history.revisions_of(session, latest.plan_id, after=0)
    assert [(revision.objective, revision.reason) for revision in revisions] == [(550, None), (585, "fog")]
    assert check(stored.problem, stored.solution).objective == stored.schedule.objective == 585

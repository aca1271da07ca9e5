import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from alembic.script import ScriptDirectory
from sqlalchemy import Column, Text, delete, func, select

from app.domain.kinds import check
from app.store import history
from app.store.migrate import alembic_config, migrate
from app.store.schedules import load_schedule
from app.store.tables import SCHEMA_REVISION, Base, JobRow, PlanRow, ScheduleRow
from tests.store import first_release


@pytest.fixture
def upgraded(database, database_url):
    """What the first release stored, after every migration since."""
    first_release.load(database_url)
    migrate(database)
    return database


def assert_whole(database):
    found = first_release.rows_in(database)
    for name, rows in first_release.ROWS.items():
        assert sorted(found[name], key=first_value) == sorted(rows, key=first_value), name


def first_value(row):
    return next(iter(row.values()))


def test_migrations_build_the_tables_that_the_code_expects(database):
    """Running them again changes nothing."""
    migrate(database)
    migrate(database)
    with database.reading() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []
    assert ScriptDirectory.from_config(alembic_config()).get_current_head() == SCHEMA_REVISION


def test_every_row_that_the_first_release_stored_is_kept(upgraded):
    assert_whole(upgraded)


def test_what_the_first_release_stored_is_read_by_todays_models_and_checker(upgraded):
    with upgraded.reading() as session:
        schedules = [load_schedule(session, row["id"]) for row in first_release.ROWS["schedules"]]
        plans = [history.revisions_of(session, row["id"], after=0) for row in first_release.ROWS["plans"]]
    for stored in schedules:
        verdict = check(stored.problem, stored.solution)
        assert (verdict.valid, verdict.objective) == (True, stored.schedule.objective)
    lived = [None, "a late start", "fog", None, "a breakdown"]
    assert [[revision.reason for revision in plan] for plan in plans] == [lived, lived, [None, None], [None, None]]


def test_rebuilding_a_table_keeps_the_rows_that_refer_to_it(upgraded):
    """SQLite makes most changes to a table that way. Afterwards, a deletion cascades as before."""
    with upgraded.altering() as connection:
        operations = Operations(MigrationContext.configure(connection))
        for table in ("plans", "jobs"):
            with operations.batch_alter_table(table, recreate="always" if upgraded.embedded else "auto") as batch:
                batch.add_column(Column("added", Text))
    assert_whole(upgraded)
    with upgraded.writing() as session:
        session.execute(delete(PlanRow))
        assert session.scalar(select(func.count()).select_from(ScheduleRow)) == 0


@pytest.mark.parametrize("either_database", ["sqlite"], indirect=True)
def test_a_migration_that_leaves_orphans_is_undone(upgraded):
    with pytest.raises(RuntimeError, match="refer to missing rows"), upgraded.altering() as connection:
        connection.execute(delete(JobRow))
    assert_whole(upgraded)

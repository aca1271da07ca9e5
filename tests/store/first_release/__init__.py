"""A whole database as the first release wrote it. record.py says how it was made. Never update rows.json.

For each kind of problem it has two plans:

- The one whose first job is labelled "KIND: Gdańsk" has a risk report and five revisions: the first solve, a progress
  report, a delay, an adopted what-if, and a breakdown. The last has work under way, work left and work unscheduled.
  A second what-if, labelled "never adopted", starts from revision 3.
- The other has two revisions, and a reschedule labelled "queued" that no worker has taken.
"""

import json
import zlib
from contextlib import closing
from datetime import datetime
from pathlib import Path

from pydantic_core import to_json
from sqlalchemy import MetaData, func, select

from app.store.database import Database
from app.store.migrate import migrate
from tests.store.first_release.record import as_json

# The secret of its one API key, which is named "tos" and may write.
KEY = "qp_76Z33iFHDTdfyFsKRuGaGBmmlILqyu54yKHkEx8tpFo"
ROWS = json.loads((Path(__file__).parent / "rows.json").read_text(encoding="utf-8"))
# The migrations keep this table themselves.
del ROWS["alembic_version"]


def load(url):
    """Fill an empty SQLite or PostgreSQL database, and leave it at the first release's tables."""
    with closing(Database(url)) as database:
        migrate(database, "0001")
        with database.writing() as session:
            for table in _tables(session):
                rows = [{name: _packed(row[name], table.c[name]) for name in row} for row in ROWS[table.name]]
                session.execute(table.insert(), rows)
                if "serial" in table.c and not database.embedded:
                    sequence = func.pg_get_serial_sequence(table.name, "serial")
                    session.execute(select(func.setval(sequence, func.max(table.c.serial))))


def rows_in(database):
    """What the database holds now, in the form of `ROWS`. Tables and columns that were added since are left out."""
    found = {}
    with database.reading() as session:
        for table in _tables(session):
            columns = [table.c[name] for name in ROWS[table.name][0]]
            found[table.name] = [as_json(row) for row in session.execute(select(*columns)).mappings()]
    return found


def _tables(session):
    tables = MetaData()
    tables.reflect(session.connection())
    return [table for table in tables.sorted_tables if table.name in ROWS]


def _packed(value, column):
    if value is not None and column.type.python_type is bytes:
        return zlib.compress(to_json(value), level=1)
    if value is not None and column.type.python_type is datetime:
        return datetime.fromisoformat(value)
    return value

from contextlib import closing

import pytest

from app.store.database import Database


@pytest.fixture
def database(tmp_path, either_database):
    """Empty, without tables."""
    url = either_database.new_database() if either_database else f"sqlite:///{tmp_path}/quayplan.db"
    with closing(Database(url)) as empty:
        yield empty

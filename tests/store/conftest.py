from contextlib import closing

import pytest

from app.store.database import Database


@pytest.fixture
def database_url(tmp_path, either_database):
    return either_database.new_database() if either_database else f"sqlite:///{tmp_path}/quayplan.db"


@pytest.fixture
def database(database_url):
    """Empty, without tables."""
    with closing(Database(database_url)) as empty:
        yield empty

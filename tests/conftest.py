from contextlib import closing

import pytest

from tests.live.cluster import Postgres
from tests.live.service import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One service for all tests that only use it: one worker, no keys. Cancel any long job that you start."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def postgres():
    """Its defaults are awkward on purpose: the service must rely on none of them."""
    awkward = {"default_transaction_isolation": "repeatable read", "DateStyle": "German", "TimeZone": "Asia/Kathmandu"}
    with closing(Postgres(**awkward)) as server:
        yield server


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def either_database(request):
    """The PostgreSQL server, or nothing for SQLite."""
    return request.getfixturevalue("postgres") if request.param == "postgresql" else None

import pytest

from tests.live.service import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One service for all tests that only use it: one worker, no keys. Cancel any long job that you start."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running

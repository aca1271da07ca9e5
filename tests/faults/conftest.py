import pytest

from tests.live.cluster import Cluster


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, either_database):
    quick = {"lease_s": 3, "sweep_s": 0.2, "overrun_s": 1, "drain_s": 5, "database_timeout_s": 1, "cores_per_job": 1}
    with Cluster(tmp_path_factory.mktemp("cluster"), either_database, **quick) as running:
        yield running

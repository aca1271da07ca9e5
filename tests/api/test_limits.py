import gzip
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import pytest

from tests.live.cluster import Cluster
from tests.live.problems import small_yard
from tests.live.service import eventually

LIMIT = 200_000


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """No worker, so jobs stay queued."""
    limits = {"max_body_bytes": LIMIT, "max_queued_jobs": 2, "max_waiting_polls": 2}
    with Cluster(tmp_path_factory.mktemp("idle"), workers=0, **limits) as cluster:
        yield cluster


@pytest.mark.parametrize(
    "body",
    [b" " * (LIMIT + 1), [b" " * 1000] * 201, gzip.compress(b" " * 50 * LIMIT)],
    ids=["declared", "chunked", "zipped"],
)
def test_a_large_body_is_refused_however_it_comes(idle, body):
    """The answer names the limit."""
    reply = idle.post("/v1/jobs", content=body)
    assert (reply.status_code, "200,000 bytes" in reply.json()["detail"]) == (413, True)


def test_a_client_that_sends_all_before_it_reads_still_gets_the_refusal(idle):
    """As urllib does. Closing on it would show as a reset connection."""
    with closing(HTTPConnection("127.0.0.1", idle.base_url.port)) as connection:
        connection.request("POST", "/v1/jobs", b" " * 100 * LIMIT, {"Connection": "close"})
        assert connection.getresponse().status == 413


def test_a_jobs_own_metadata_is_limited(idle):
    """It is returned with every poll."""
    reply = idle.post("/v1/jobs", json={"problem": small_yard(), "metadata": "x" * 70_000})
    assert (reply.status_code, "65,536 bytes" in reply.json()["detail"]) == (422, True)


def test_a_full_queue_refuses_new_jobs_until_there_is_room(idle):
    """A cancel makes room, also while the limit on polls is reached."""
    jobs = [idle.submit(small_yard()) for _ in range(2)]
    reply = idle.post("/v1/jobs", json={"problem": small_yard()})
    assert (reply.status_code, reply.json()["code"], reply.headers["Retry-After"]) == (429, "queue_full", "5")
    with ThreadPoolExecutor(2) as pool:
        polls = pool.map(idle.ended, jobs)
        eventually(lambda: "quayplan_waiting_polls 2.0" in idle.get("/metrics").text)
        assert idle.get(f"/v1/jobs/{jobs[0]['id']}?wait=1").json()["code"] == "too_many_polls"
        assert [idle.cancel(job) for job in jobs] == list(polls)
    assert idle.cancel(idle.submit(small_yard())).items() >= {"status": "cancelled", "schedule_id": None}.items()


def test_a_poll_whose_client_has_gone_no_longer_counts(idle):
    """Long before its `wait` has passed."""
    job = idle.submit(small_yard())
    with closing(HTTPConnection("127.0.0.1", idle.base_url.port)) as connection:
        connection.request("GET", f"/v1/jobs/{job['id']}?wait=300")
        eventually(lambda: "quayplan_waiting_polls 1.0" in idle.get("/metrics").text)
    eventually(lambda: "quayplan_waiting_polls 0.0" in idle.get("/metrics").text)
    idle.cancel(job)


def test_without_a_worker_the_service_lives_but_is_not_ready(idle):
    """The API process has loaded no solver."""
    assert (idle.get("/healthz").status_code, idle.get("/readyz").json()["code"]) == (200, "no_worker")
    libraries = " ".join(part.path for part in idle.api.memory_maps())
    assert "pydantic_core" in libraries
    assert not any(name in libraries for name in ("ortools", "numba", "llvmlite"))


def test_stopping_the_api_answers_the_polls_that_wait(idle):
    """They get the job as it is, not a broken connection."""
    job = idle.submit(small_yard())
    with ThreadPoolExecutor(1) as pool:
        poll = pool.submit(idle.ended, job)
        eventually(lambda: "quayplan_waiting_polls 1.0" in idle.get("/metrics").text)
        idle.api.stop()
    assert poll.result()["status"] == "queued"

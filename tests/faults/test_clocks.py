"""The API's machine is a day ahead of the database's, and the worker's is a day behind."""

import subprocess
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

import pytest
from sqlalchemy import select

from app.store.tables import JobRow
from tests.live.cluster import Cluster
from tests.live.interruptions import LongJob
from tests.live.problems import small_dispatch
from tests.live.programs import find_program
from tests.live.service import eventually, free_port, run_quayplan

HOUR = timedelta(hours=1)


def clock_off_by(offset):
    """The environment for libfaketime."""
    library = subprocess.check_output([find_program("faketime"), "-m", "-f", "+0", "printenv", "LD_PRELOAD"], text=True)
    return {
        "LD_PRELOAD": library.strip(),
        "FAKETIME": offset,
        "DONT_FAKE_MONOTONIC": "1",
        # With this workaround on, Python's threads run many times slower.
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
        # Files keep their times, or the compiled kernels would seem out of date.
        "NO_FAKE_STAT": "1",
    }


@pytest.fixture(scope="module")
def skewed(tmp_path_factory, postgres):
    ahead = clock_off_by("+1d")
    behind = clock_off_by("-1d")
    settings = {"callback_hosts": "127.0.0.1", "callback_secret": "x" * 24, "callback_retry_s": 600, "cores_per_job": 1}
    with Cluster(tmp_path_factory.mktemp("skewed"), postgres, workers=0, **settings) as cluster:
        usual = cluster.env
        cluster.env = usual | behind
        cluster.start_worker()
        cluster.api.stop()
        cluster.env = usual | ahead
        cluster.start_api()
        cluster.await_workers()
        yield cluster


def test_the_clocks_really_differ(skewed):
    """Otherwise the tests here would prove nothing."""
    api = parsedate_to_datetime(skewed.get("/healthz").headers["Date"])
    worker = datetime.fromisoformat(skewed.workers[0].records()[0]["time"])
    assert api - worker > 47 * HOUR


def test_room_is_made_for_a_reschedule(skewed):
    first = skewed.solve(small_dispatch())
    long = LongJob(skewed, skewed.database)
    assert skewed.schedule_of(skewed.reschedule(first, now=10))["revision"] == 2
    long.assert_resumed()


def test_timestamps_are_the_databases_and_in_order(skewed):
    schedule = skewed.solve(small_dispatch())
    job = skewed.read(f"/v1/jobs/{schedule['job_id']}")
    stamps = [datetime.fromisoformat(job[name]) for name in ("created_at", "started_at", "finished_at")]
    assert stamps == sorted(stamps)
    for stamp in (*stamps, datetime.fromisoformat(schedule["created_at"])):
        assert abs(stamp - datetime.now(UTC)) < HOUR


def test_a_callback_falls_due_by_the_databases_clock(skewed):
    """Nobody listens, so it is tried once and then put off. Another API process may be the one to try again."""
    request = {"problem": small_dispatch(), "callback_url": f"http://127.0.0.1:{free_port()}/"}
    job = skewed.start("/v1/jobs", request)
    eventually(lambda: skewed.job(job)["callback"]["tries"] == 1)
    with skewed.database.reading() as session:
        due_at = session.scalar(select(JobRow.callback_due_at).filter_by(id=job["id"]))
    assert abs(due_at - datetime.now(UTC)) < HOUR


def test_pruning_from_a_machine_that_is_ahead_keeps_what_is_recent(skewed):
    skewed.solve(small_dispatch())
    done = run_quayplan("prune", "--days", 1, env=skewed.env | clock_off_by("+3d"))
    assert done.stdout == "Deleted 0 plans and 0 drafts.\n"

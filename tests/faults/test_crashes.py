"""Processes are killed, frozen and stopped in the middle of a job."""

from tests.live.interruptions import LongJob
from tests.live.problems import endless, small_yard
from tests.live.service import eventually, is_alive


def solver_of_attempt(cluster, job, attempt):
    eventually(lambda: cluster.job(job)["attempts"] >= attempt)
    return cluster.solver()[0]


def test_a_killed_solver_is_resumed(cluster):
    """Its worker notices at once."""
    long = LongJob(cluster, cluster.database)
    cluster.solver()[0].kill()
    long.assert_resumed()


def test_a_job_that_always_kills_its_solver_is_given_up(cluster):
    """It says why, and the worker goes on to the next job."""
    job = cluster.submit(endless(), time_limit_s=600)
    for attempt in (1, 2, 3):
        solver_of_attempt(cluster, job, attempt).kill()
    job = cluster.ended(job)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "worker_lost")
    assert "killed by signal 9" in job["error"]["detail"]
    assert cluster.solve(small_yard())["revision"] == 1


def test_a_solver_that_overruns_is_stopped_and_its_best_delivered(cluster):
    """A frozen process stands for one that does not look at the clock."""
    long = LongJob(cluster, cluster.database, resumed_s=1)
    cluster.solver()[0].kill()
    frozen = solver_of_attempt(cluster, long.job, 2)
    frozen.suspend()
    long.assert_resumed()
    eventually(lambda: not is_alive(frozen))


def test_a_cancel_does_not_wait_for_a_frozen_solver(cluster):
    """The last draft that was saved stays."""
    long = LongJob(cluster, cluster.database)
    frozen, _ = cluster.solver()
    frozen.suspend()
    assert cluster.cancel(long.job)["status"] == "cancelled"
    assert cluster.read(f"/v1/jobs/{long.job['id']}/schedule")["objective"] <= long.draft["objective"]
    eventually(lambda: not is_alive(frozen))


def test_a_job_outlives_the_api(cluster):
    """Workers need no API to finish it."""
    job = cluster.submit(endless(), time_limit_s=0.5)
    cluster.api.kill()
    cluster.start_api()
    assert cluster.schedule_of(job)["revision"] == 1


def test_a_killed_worker_takes_its_solver_along_and_its_job_is_resumed(cluster):
    """By another worker, once the lease has run out."""
    long = LongJob(cluster, cluster.database)
    solver, worker = cluster.solver()
    worker.kill()
    eventually(lambda: not is_alive(solver))
    cluster.start_worker()
    long.assert_resumed()


def test_a_worker_that_comes_back_after_its_lease_cannot_write(cluster):
    """Its solver went on, and has better schedules to offer, while another attempt holds the job."""
    long = LongJob(cluster, cluster.database, resumed_s=600)
    solver, frozen = cluster.solver()
    with cluster.writes_held():
        frozen.suspend()
    cluster.start_worker()
    eventually(lambda: cluster.job(long.job)["attempts"] == 2)
    frozen.resume()
    frozen.await_output("no longer this worker's")
    eventually(lambda: not is_alive(solver))
    assert cluster.job(long.job).items() >= {"status": "running", "attempts": 2}.items()
    cluster.cancel(long.job)


def test_sigterm_finishes_a_short_job_and_hands_a_long_one_back(cluster):
    """Each of two workers has one. Both then exit cleanly, and take nothing new."""
    cluster.await_workers()
    if len(cluster.workers) < 2:
        cluster.start_worker()
        cluster.await_workers()
    long = LongJob(cluster, cluster.database)
    short = cluster.submit(endless(), time_limit_s=1)
    eventually(lambda: cluster.job(short)["status"] != "queued")
    for worker in cluster.workers:
        worker.terminate()
    assert [worker.wait(60) for worker in cluster.workers] == [0, 0]
    assert cluster.job(short).items() >= {"status": "succeeded", "attempts": 1}.items()
    handed_back = cluster.job(long.job)
    assert handed_back["status"] == "queued"
    assert handed_back["progress"]["objective"] <= long.draft["objective"]

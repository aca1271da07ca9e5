"""Redis and the database go away, and requests race each other."""

import resource
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil

from tests.live.cluster import execute
from tests.live.interruptions import LongJob
from tests.live.problems import endless, small_dispatch, small_yard
from tests.live.service import eventually


@contextmanager
def disk_full(cluster):
    """For SQLite, the API may grow no file. PostgreSQL answers each new job as it does when its disk is full."""
    if cluster.postgres:
        execute(
            cluster.database_url,
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';"
            "CREATE TRIGGER no_room BEFORE INSERT ON inputs EXECUTE FUNCTION no_room()",
        )
        yield
        execute(cluster.database_url, "DROP FUNCTION no_room CASCADE")
    else:
        usual = cluster.api.rlimit(psutil.RLIMIT_FSIZE)
        cluster.api.rlimit(psutil.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        yield
        cluster.api.rlimit(psutil.RLIMIT_FSIZE, usual)


def at_once(request, times=8):
    with ThreadPoolExecutor(times) as pool:
        return list(pool.map(lambda _: request(), range(times)))


def assert_unavailable(reply):
    assert (reply.status_code, reply.json()["code"], reply.headers["Retry-After"]) == (503, "database_unavailable", "2")


def test_jobs_are_accepted_and_finished_while_redis_is_down(cluster):
    """One that runs is finished without it, and one that waits is queued when it is back."""
    running = cluster.submit(endless(), time_limit_s=1)
    eventually(lambda: cluster.job(running)["status"] != "queued")
    cluster.valkey.close()
    waiting = cluster.submit(small_yard())
    assert cluster.get("/readyz").json()["code"] == "queue_unavailable"
    assert cluster.schedule_of(running)["revision"] == 1
    cluster.valkey.start()
    assert cluster.schedule_of(waiting)["revision"] == 1
    eventually(lambda: cluster.answers("/readyz"))


def test_an_emptied_queue_is_rebuilt(cluster):
    """Each job then runs once."""
    long = LongJob(cluster, cluster.database)
    jobs = [cluster.submit(small_yard()) for _ in range(3)]
    cluster.valkey.client.flushall()
    cluster.cancel(long.job)
    assert [(job["status"], job["attempts"]) for job in map(cluster.ended, jobs)] == [("succeeded", 1)] * 3
    eventually(lambda: cluster.answers("/readyz"))


def test_a_job_that_ends_while_the_database_is_away_is_stored_when_it_is_back(cluster):
    """Meanwhile new jobs get 503, and the API lives."""
    job = cluster.submit(endless(), time_limit_s=1)
    eventually(lambda: cluster.job(job)["status"] != "queued")
    with cluster.database_away():
        assert_unavailable(cluster.post("/v1/jobs", json={"problem": small_yard()}))
        assert cluster.answers("/healthz")
        cluster.workers[0].await_output("The database is unavailable")
    assert cluster.schedule_of(job)["revision"] == 1


def test_a_full_disk_refuses_a_job_whole(cluster):
    """Nothing of it is left, and the same request is taken once there is room."""
    request = {"json": {"problem": small_yard(), "label": "no room"}, "headers": {"Idempotency-Key": "no room"}}
    with disk_full(cluster):
        assert_unavailable(cluster.post("/v1/jobs", **request))
        if not cluster.postgres:
            eventually(lambda: cluster.get("/readyz").json().get("code") == "database_unavailable")
            assert "quayplan_database_up 0" in cluster.get("/metrics").text
    assert cluster.read("/v1/jobs", label="no room")["items"] == []
    assert cluster.schedule_of(cluster.post("/v1/jobs", **request).json())["revision"] == 1


def test_one_idempotency_key_gives_one_job(cluster):
    """Also when sent at the same time. With another body it is refused."""
    request = {"problem": small_yard(), "label": "once"}
    key = {"Idempotency-Key": "once"}
    replies = at_once(lambda: cluster.post("/v1/jobs", json=request, headers=key))
    (job,) = cluster.read("/v1/jobs", label="once")["items"]
    assert {(reply.status_code, reply.json()["id"]) for reply in replies} == {(202, job["id"])}
    reused = cluster.post("/v1/jobs", json=request | {"label": "twice"}, headers=key)
    assert (reused.status_code, reused.json()["code"]) == (422, "idempotency_key_reused")


def test_of_reschedules_that_race_exactly_one_wins(cluster):
    """Repeats of one request are no race: they all get its job, even after the plan has moved on."""
    first = cluster.solve(small_dispatch())
    replies = at_once(lambda: cluster.post(f"/v1/schedules/{first['id']}/reschedule", json={"now": 10}))
    assert sorted(reply.status_code for reply in replies) == [202] + [409] * 7
    second = cluster.schedule_of(next(reply.json() for reply in replies if reply.is_success))

    def repeat():
        path = f"/v1/schedules/{second['id']}/reschedule"
        return cluster.post(path, json={"now": 20}, headers={"Idempotency-Key": "race"}).json()

    jobs = at_once(repeat)
    assert cluster.schedule_of(jobs[0])["revision"] == 3
    assert {job["id"] for job in jobs} == {repeat()["id"]}


def test_of_adoptions_that_race_exactly_one_wins(cluster):
    """Each has a draft of its own."""
    first = cluster.solve(small_dispatch())
    drafts = [cluster.schedule_of(cluster.reschedule(first, now=now, what_if=True)) for now in range(4)]
    replies = at_once(lambda: cluster.post(f"/v1/schedules/{drafts.pop()['id']}/adopt"), times=4)
    assert sorted(reply.status_code for reply in replies) == [201, 409, 409, 409]


def test_reschedules_go_first_and_what_ifs_last(cluster):
    """They wait behind a reschedule, which is never put aside."""
    first = cluster.solve(small_dispatch())
    lane = cluster.solve(endless(), time_limit_s=0.1)
    blocker = cluster.reschedule(lane, now=0, options={"time_limit_s": 600})
    cluster.first_draft(blocker)
    jobs = [
        cluster.reschedule(first, now=0, what_if=True),
        cluster.submit(small_yard()),
        cluster.reschedule(first, now=0),
    ]
    cluster.cancel(blocker)
    started = sorted(map(cluster.ended, jobs), key=lambda job: job["started_at"])
    assert [job["task"] for job in started] == ["reschedule", "solve", "what_if"]


def test_a_long_what_if_is_put_aside_for_a_reschedule(cluster):
    """With the only worker busy. It goes on afterwards."""
    first = cluster.solve(small_dispatch())
    lane = cluster.solve(endless(), time_limit_s=0.1)
    what_if = cluster.reschedule(lane, now=0, what_if=True, options={"time_limit_s": 600})
    cluster.first_draft(what_if)
    assert cluster.schedule_of(cluster.reschedule(first, now=10))["revision"] == 2
    eventually(lambda: cluster.job(what_if)["attempts"] == 2)
    assert cluster.cancel(what_if)["schedule_id"]

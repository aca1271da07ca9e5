import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.live.problems import endless, small_dispatch, small_yard
from tests.live.service import eventually

ORIGIN = "2030-05-01T06:00:00+02:00"


def test_a_job_becomes_the_first_revision_of_a_plan(service):
    """One vehicle does both moves: 150 s to the yard, the load's fetch after the stacking, and back."""
    reply = service.post("/v1/jobs", json={"problem": small_dispatch(), "label": "berth 3"})
    assert reply.status_code == 202
    job = service.read(reply.headers["Location"], wait=100)
    assert (job["status"], job["kind"], job["label"], job["error"]) == ("succeeded", "dispatch", "berth 3", None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    schedule = service.read(f"/v1/schedules/{job['schedule_id']}")
    assert schedule == service.read(f"/v1/jobs/{job['id']}/schedule")
    expected = {"job_id": job["id"], "revision": 1, "parent_id": None, "status": "optimal", "gap": 0, "method": "auto"}
    assert schedule.items() >= expected.items()
    assert schedule["objective"] == schedule["lower_bound"] == job["progress"]["objective"]


@pytest.mark.parametrize("times", ["seconds", "iso"])
@pytest.mark.parametrize("problem", [small_dispatch(origin=ORIGIN), small_yard()], ids=["dispatch", "yard"])
def test_what_is_returned_can_be_posted_back(service, problem, times):
    """To the checker, and as a warm start."""
    address = f"/v1/schedules/{service.solve(problem)['id']}"
    schedule = service.read(address, times=times)
    posed = service.read(f"{address}/problem", times=times)
    instant = schedule["moves"][0]["quay_at" if problem["kind"] == "dispatch" else "start_at"]
    assert str(instant).startswith("2030-05-01T06:") == (times == "iso")
    report = service.post("/v1/check", json={"problem": posed, "schedule": schedule}).json()
    assert (report["valid"], report["objective"], report["violations"]) == (True, schedule["objective"], [])
    assert service.solve(posed, initial_schedule=schedule)["objective"] == schedule["objective"]


@pytest.mark.parametrize("problem", [small_dispatch(), small_yard()], ids=["dispatch", "yard"])
def test_a_schedule_can_be_analysed(service, problem):
    """The analysis of each kind says what it found in plain words."""
    assert service.read(f"/v1/schedules/{service.solve(problem)['id']}/analysis")["summary"]


@pytest.mark.parametrize("problem", [small_dispatch(moves=[]), small_yard(moves=[])], ids=["dispatch", "yard"])
def test_no_moves_give_an_empty_schedule(service, problem):
    """An idle terminal is no error."""
    schedule = service.solve(problem)
    assert (schedule["moves"], schedule["objective"], schedule["status"]) == ([], 0, "optimal")


def test_the_problem_is_returned_in_canonical_form_with_its_metadata(service):
    """Timestamps become seconds, unset fields stay out, and metadata is kept as it was, nulls and all."""
    note = {"tos": [1, None, "\x00é"], "ready_at": None}
    problem = small_yard(metadata=note, moves=[{"id": 1, "bay": 5, "ready_at": "2030-05-01T04:01:00Z", "metadata": 0}])
    job = service.start("/v1/jobs", {"problem": problem, "options": {"metadata": note}, "metadata": note})
    posed = service.read(f"/v1/schedules/{service.schedule_of(job)['id']}/problem")
    assert posed == problem | {"moves": [{"id": "1", "bay": 5, "ready_at": 60, "metadata": 0}]}
    assert service.job(job)["metadata"] == service.job(job)["options"]["metadata"] == note


def test_check_times_bare_work_queues_and_names_a_deadlock(service):
    """Taking the load first, the vehicle waits for a quay crane that waits for the discharge."""
    cranes = [{"id": "QC1", "moves": ["M1", "M2"]}, {"id": "ASC1", "moves": ["M1", "M2"]}]

    def check(*order):
        stops = [{"move": move, "action": action} for move in order for action in ("pickup", "drop")]
        schedule = {"cranes": cranes, "vehicles": [{"id": "AGV1", "stops": stops}]}
        return service.post("/v1/check", json={"problem": small_dispatch(), "schedule": schedule}).json()

    assert check("M1", "M2")["schedule"]["moves"][0]["quay_at"] == 90
    report = check("M2", "M1")
    assert not report["valid"]
    assert [(violation["rule"], bool(violation["cycle"])) for violation in report["violations"]] == [("deadlock", True)]


def test_an_infeasible_problem_fails_its_job_with_the_reason(service):
    """Moves all along the lane leave no gap between two fixed zones."""
    moves = [{"id": bay, "bay": bay} for bay in range(1, 61, 3)]
    job = service.ended(service.submit(small_yard(zoning="fixed", moves=moves)))
    assert (job["status"], job["error"]["code"], job["schedule_id"]) == ("failed", "infeasible", None)
    assert service.get(f"/v1/jobs/{job['id']}/schedule").json()["code"] == "no_schedule"


def test_a_running_job_shows_its_best_so_far_and_keeps_it_when_cancelled(service):
    """Drafts never change, and every waiting poll is answered by the end."""
    job = service.submit(endless(), time_limit_s=600)
    with ThreadPoolExecutor(5) as pool:
        polls = [pool.submit(service.ended, job) for _ in range(5)]
        draft = service.first_draft(job)
        running = service.read(f"/v1/jobs/{job['id']}", wait=0.05)
        eventually(lambda: "quayplan_waiting_polls 5.0" in service.get("/metrics").text)
        cancelled = service.cancel(job)
    assert (running["status"], running["schedule_id"], draft["revision"]) == ("running", None, None)
    assert [poll.result() for poll in polls] == [cancelled] * 5
    best = service.read(f"/v1/jobs/{job['id']}/schedule")
    assert (cancelled["status"], best["id"], best["revision"]) == ("cancelled", cancelled["schedule_id"], None)
    assert service.read(f"/v1/schedules/{draft['id']}") == draft
    assert service.cancel(job) == cancelled
    objectives = [point["objective"] for point in service.read(f"/v1/jobs/{job['id']}/progress")["items"]]
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] <= best["objective"] <= draft["objective"]


def test_jobs_are_listed_newest_first_in_pages(service):
    """Filters combine, and a label is only ever text."""
    label = "'; DROP TABLE jobs; -- %"
    jobs = [service.ended(service.submit(make(), label)) for make in (small_yard, small_dispatch, small_yard)]
    first = service.read("/v1/jobs", label=label, limit=2)
    second = service.read("/v1/jobs", label=label, limit=2, cursor=first["next_cursor"])
    assert (first["items"] + second["items"], second["next_cursor"]) == (jobs[::-1], None)
    assert service.read("/v1/jobs", label=label, kind="Dispatch", status="succeeded")["items"] == [jobs[1]]
    assert service.read("/v1/jobs", label=label, status="failed")["items"] == []


@pytest.mark.parametrize(
    ("encode", "headers"),
    [
        (lambda text: text.encode("utf-8-sig"), {}),
        (lambda text: text.encode("utf-16"), {"Content-Type": "text/plain"}),
        (lambda text: text.encode("latin-1"), {"Content-Type": "application/json; charset=ISO-8859-1"}),
        (lambda text: gzip.compress(text.encode()), {"Content-Encoding": "gzip"}),
        (lambda text: text.encode(), {"Content-Type": "application/x-www-form-urlencoded"}),
    ],
)
def test_a_body_is_the_same_however_it_is_sent(service, encode, headers):
    """So much the same that it counts as a repeat of the clean request."""
    request = {"problem": small_yard(), "label": "Kaj Süd"}
    key = {"Idempotency-Key": "encodings"}
    clean = service.post("/v1/jobs", json=request, headers=key).json()
    body = encode(json.dumps(request, ensure_ascii=False, indent=1, sort_keys=True))
    assert service.post("/v1/jobs", content=body, headers=headers | key).json()["id"] == clean["id"]


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "cause"),
    [
        ("POST", "/v1/jobs", b'{"problem": {"kind": "yard", "bays": NaN}}', 422, "finite"),
        ("POST", "/v1/jobs", b'{"problem": {"kind": "yard", "metadata": [1e999]}}', 422, "finite"),
        ("POST", "/v1/jobs", b'{"kind": "yard"}', 422, "Send the problem as"),
        ("POST", "/v1/jobs", b"[]", 422, "must be an object"),
        ("POST", "/v1/jobs", b"\x1f\x8bnot gzip", 422, "damaged"),
        ("POST", "/v1/check", b'{"problem": null, "schedule": 3}', 422, "`problem` is required"),
        ("GET", "/v1/jobs?label=%00", None, 422, "NUL"),
        ("GET", "/v1/jobs?cursor=x", None, 422, "`cursor`"),
        ("GET", "/v1/jobs/job_1?wait=301", None, 422, "at most 300"),
        ("GET", "/v1/jobs/job_1?wait=nan", None, 422, "`wait`"),
        ("GET", "/v1/jobs/%00", None, 404, "no job"),
        ("GET", "/v1/schedules/x/problem", None, 404, "no schedule"),
        ("GET", "/v2", None, 404, "/docs"),
        ("DELETE", "/v1/jobs", None, 405, "/docs"),
    ],
)
def test_every_error_is_a_problem_document(service, method, path, body, status, cause):
    """It names the cause, and the request's id in the log."""
    reply = service.request(method, path, content=body)
    document = reply.json()
    assert (reply.status_code, document["status"]) == (status, status)
    assert (reply.headers["Content-Type"], reply.headers["X-Request-Id"]) == (
        "application/problem+json",
        document["request_id"],
    )
    assert any(cause in part["detail"] for part in [document, *document["errors"]])


def test_logs_follow_a_request_into_the_worker(service):
    """Each line is JSON, and both processes give both ids."""
    job = service.post("/v1/jobs", json={"problem": small_yard()}, headers={"X-Request-Id": "tos-42"}).json()
    service.ended(job)
    traced = [record for record in service.process.records() if record.get("request_id") == "tos-42"]
    assert len({record["pid"] for record in traced if record.get("job_id") == job["id"]}) == 2
    assert 'quayplan_requests_total{method="POST",route="/v1/jobs",status="202"}' in service.get("/metrics").text

"""A job's progress as server-sent events."""

import json

from workers.simulation.generators import generate


def events_of(service, job, **headers):
    with service.stream("GET", f"/v1/jobs/{job['id']}/events", headers=headers) as reply:
        assert reply.headers["content-type"].startswith("text/event-stream")
        for line in reply.iter_lines():
            if line.startswith("event: "):
                name = line.removeprefix("event: ")
            elif line.startswith("data: "):
                yield name, json.loads(line.removeprefix("data: "))


def test_progress_comes_while_the_job_runs_and_the_stream_closes_at_its_end(service):
    job = service.submit(generate("lane-6x60-free", 1, 200), time_limit_s=300)
    events = events_of(service, job)
    try:
        first = next(data for name, data in events if name == "progress")
        assert service.job(job)["status"] == "running"
    finally:
        service.cancel(job)
    *middle, (last, ended) = events
    assert (last, ended["status"]) == ("end", "cancelled")
    points = [first, *(data for name, data in middle if name == "progress")]
    assert points == service.read(f"/v1/jobs/{job['id']}/progress")["items"]


def test_a_client_that_comes_back_gets_only_what_it_has_missed(service):
    job = service.ended(service.submit(generate("lane-3x60", 1)))
    everything = list(events_of(service, job))
    assert everything[-1] == ("end", job)
    assert list(events_of(service, job, **{"Last-Event-ID": "1"})) == everything[1:]


def test_an_unknown_job_gets_a_problem_document(service):
    assert service.get("/v1/jobs/job_0/events").json()["code"] == "job_not_found"

"""What the client does when a stand-in service is busy, breaks off, or is not Quayplan."""

import json
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

import quayplan
from tests.live.service import dead_url

JOB = 202, {}, {"id": "job_1"}
HANG_UP = None


def refusal(status, code, **headers):
    document = {"code": code, "detail": "No.", "errors": [], "request_id": "r1"}
    return status, {"Content-Type": "application/problem+json", **headers}, document


def busy(retry_after):
    return refusal(429, "queue_full", **{"Retry-After": retry_after})


@pytest.fixture
def stand_in(monkeypatch):
    """It gives its `answers` in turn, and notes the requests and the client's pauses."""
    seen = SimpleNamespace(answers=[], requests=[], pauses=[])
    monkeypatch.setattr("quayplan.connection.time", SimpleNamespace(sleep=seen.pauses.append))

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            seen.requests.append(SimpleNamespace(path=self.path, headers=self.headers))
            if (answer := seen.answers.pop(0)) is not HANG_UP:
                status, headers, document = answer
                self.send_response(status)
                for header in headers.items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(json.dumps(document).encode())

        def do_GET(self):
            self.do_POST()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        with quayplan.Client(f"127.0.0.1:{server.server_port}/prefix/", "the-key", retries=4) as seen.client:
            yield seen
        server.shutdown()


def test_each_try_has_the_same_idempotency_key_and_waits_as_it_is_told(stand_in):
    date = format_datetime(datetime.now(UTC) + timedelta(seconds=55), usegmt=True)
    stand_in.answers += [busy("7"), HANG_UP, (502, {}, "proxy"), busy(date), JOB, JOB]
    assert stand_in.client.submit({}).id == stand_in.client.submit({}).id
    keys = [request.headers["Idempotency-Key"] for request in stand_in.requests]
    assert (len(set(keys[:5])), len(set(keys))) == (1, 2)
    assert {(each.path, each.headers["Authorization"]) for each in stand_in.requests} == {
        ("/prefix/v1/jobs", "Bearer the-key")
    }
    assert stand_in.pauses == [7, pytest.approx(1, 0.25), pytest.approx(2, 0.25), pytest.approx(55, 0.8)]


@pytest.mark.parametrize(
    ("answers", "error", "code"),
    [
        ([busy("soon")] * 5, quayplan.ServiceError, "queue_full"),
        ([busy("3600")], quayplan.ServiceError, "queue_full"),
        ([HANG_UP] * 5, quayplan.ServiceError, "no_service"),
        ([refusal(403, "key_reads_only")], quayplan.AccessError, "key_reads_only"),
        ([(200, {}, "a page")], quayplan.ServiceError, "no_service"),
        ([(404, {"Content-Type": "application/problem+json"}, {})], quayplan.ServiceError, "no_service"),
    ],
)
def test_the_tries_end(stand_in, answers, error, code):
    stand_in.answers += answers
    with pytest.raises(error) as caught:
        stand_in.client.submit({})
    assert (caught.value.code, len(stand_in.requests)) == (code, len(answers))


def test_an_adoption_whose_answer_is_lost_is_not_sent_again(stand_in):
    stand_in.answers += [busy("1"), HANG_UP, JOB]
    with pytest.raises(quayplan.ServiceError):
        stand_in.client.adopt("sch_1")
    assert len(stand_in.requests) == 2


def test_a_list_goes_through_every_page(stand_in):
    stand_in.answers += [(200, {}, {"items": [{"id": each}], "next_cursor": each or None}) for each in (1, 0)]
    assert [job.id for job in stand_in.client.jobs(label="x")] == [1, 0]
    assert stand_in.requests[1].path.endswith("?cursor=1&label=x")


def test_a_url_that_has_never_answered_fails_at_once(stand_in):
    with dead_url() as url, pytest.raises(quayplan.ServiceError, match="quayplan serve"):
        quayplan.Client(url).job("job_1")
    assert stand_in.pauses == []

import base64
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from app.api.callbacks import callback_faults
from app.settings import Settings
from tests.live.cluster import Cluster
from tests.live.problems import small_yard
from tests.live.service import eventually

SECRET = "a secret that both sides know"


class Receiver(BaseHTTPRequestHandler):
    """Answers with the server's `statuses` in turn, and then with the last of them."""

    def do_POST(self):
        self.server.notices.append((self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(self.server.statuses[: len(self.server.notices)][-1])
        self.send_header("Location", "/elsewhere")
        self.end_headers()


@pytest.fixture(scope="module")
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, receiver, either_database):
    settings = {"callback_hosts": receiver.host, "callback_secret": SECRET, "callback_retry_s": 0.001}
    with Cluster(tmp_path_factory.mktemp("callbacks"), either_database, workers=0, **settings) as running:
        yield running


def notify(cluster, receiver, *statuses):
    receiver.statuses, receiver.notices = statuses, []
    job = cluster.start("/v1/jobs", {"problem": small_yard(), "callback_url": f"http://{receiver.host}/hook"})
    cluster.cancel(job)
    eventually(lambda: cluster.job(job)["callback"]["status"] != "pending")
    return cluster.job(job)


def test_a_notice_is_signed_and_sent_until_it_is_taken(cluster, receiver):
    """A redirect counts as a refusal, and is not followed."""
    job = notify(cluster, receiver, 500, 307, 204)
    assert job["callback"] == {"status": "delivered", "tries": 3}
    assert [path for path, _, _ in receiver.notices] == ["/hook"] * 3
    _, headers, body = receiver.notices[-1]
    signed = f"{job['id']}.{headers['webhook-timestamp']}.".encode() + body
    signature = base64.b64encode(hmac.digest(SECRET.encode(), signed, "sha256")).decode()
    assert (headers["webhook-id"], headers["webhook-signature"]) == (job["id"], f"v1,{signature}")
    assert (json.loads(body)["type"], json.loads(body)["data"]["id"]) == ("job.cancelled", job["id"])


def test_a_notice_is_given_up_in_the_end(cluster, receiver):
    """The job shows that it was."""
    assert notify(cluster, receiver, 503)["callback"] == {"status": "failed", "tries": 10}
    assert len(receiver.notices) == 10


def test_a_host_off_the_list_is_refused_at_submission(cluster, receiver):
    """The same receiver, under a name that is not listed."""
    request = {"problem": small_yard(), "callback_url": f"http://localhost:{receiver.server_port}/hook"}
    assert [fault["pointer"] for fault in cluster.post("/v1/jobs", json=request).json()["errors"]] == ["/callback_url"]


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://TOS.example/hook", True),
        ("http://tos.example:9/hook", True),
        ("https://gate.example/hook", True),
        ("http://gate.example/hook", False),
        ("https://tos.example.other.example/", False),
        ("https://tos.example@other.example/", False),
        ("https://other.example#@tos.example/", False),
        ("ftp://tos.example/", False),
        ("https://tos.example:99999/", False),
        ("https://xn--/", False),
        ("", False),
    ],
)
def test_the_allow_list_matches_whole_hosts(url, allowed):
    """Nothing is sent here. An entry with a port allows that port only."""
    settings = Settings(callback_hosts="tos.example, gate.example:443", callback_secret=SECRET)
    assert (callback_faults(url, settings) == []) == allowed

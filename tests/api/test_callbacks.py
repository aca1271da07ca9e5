import base64
import hmac
import json
import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme
from standardwebhooks import Webhook

from app.api.callbacks import callback_faults
from app.api.signatures import key_sets, signed_headers
from app.settings import Settings
from quayplan.trust import certificate_file_fault, trusting_context
from tests.live.cluster import Cluster
from tests.live.problems import small_yard
from tests.live.service import dead_url, eventually

SECRET = "a secret that both sides know"
ENCODED_SECRET = "whsec_" + base64.b64encode(bytes(range(200, 232))).decode()


def whole_header_matches(secret, headers, body):
    """The check that receivers have copied from the manual of version 1.0."""
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    expected = "v1," + base64.b64encode(hmac.digest(secret.encode(), signed, "sha256")).decode()
    return hmac.compare_digest(expected, headers["webhook-signature"])


class Receiver(BaseHTTPRequestHandler):
    """Answers with the server's `statuses` in turn, and then with the last of them."""

    def do_POST(self):
        self.server.notices.append((self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(self.server.statuses[: len(self.server.notices)][-1])
        self.send_header("Location", "/elsewhere")
        self.end_headers()


@contextmanager
def receiving(certificate=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.host = f"127.0.0.1:{server.server_port}"
        server.url = f"{'https' if certificate else 'http'}://{server.host}/hook"
        if certificate:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            certificate.configure_cert(context)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def receiver():
    with receiving() as server:
        yield server


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture(scope="module")
def standard_cluster(tmp_path_factory, authority):
    """It has a `whsec_` secret, and is told of the private CA."""
    settings = {"callback_hosts": "127.0.0.1", "callback_secret": ENCODED_SECRET, "callback_retry_s": 60}
    with authority.cert_pem.tempfile() as path, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SSL_CERT_FILE", path)
        with Cluster(tmp_path_factory.mktemp("standard"), workers=0, **settings) as running:
            patch.undo()
            yield running


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, receiver, either_database):
    settings = {"callback_hosts": receiver.host, "callback_secret": SECRET, "callback_retry_s": 0.001}
    with Cluster(tmp_path_factory.mktemp("callbacks"), either_database, workers=0, **settings) as running:
        yield running


def end_a_job(cluster, url):
    return cluster.cancel(cluster.start("/v1/jobs", {"problem": small_yard(), "callback_url": url}))


def logged_cause(cluster, url):
    job = end_a_job(cluster, url)

    def causes():
        return [line["cause"] for line in cluster.api.records() if line.get("job_id") == job["id"] and "cause" in line]

    return eventually(causes)[0]


def notify(cluster, receiver, *statuses):
    receiver.statuses = statuses
    receiver.notices = []
    job = end_a_job(cluster, receiver.url)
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


def test_the_official_library_accepts_a_notice_sent_to_a_host_with_a_private_ca(standard_cluster, authority):
    with receiving(authority.issue_cert("127.0.0.1")) as receiver:
        job = notify(standard_cluster, receiver, 204)
    ((_, headers, body),) = receiver.notices
    assert Webhook(ENCODED_SECRET).verify(body, headers)["data"]["id"] == job["id"]
    assert Webhook(ENCODED_SECRET.encode()).verify(body, headers)["data"]["id"] == job["id"]


def test_a_receiver_that_rejects_two_signatures_gets_the_one_that_it_knows_in_the_same_try(standard_cluster, receiver):
    assert notify(standard_cluster, receiver, 401, 204)["callback"] == {"status": "delivered", "tries": 1}
    assert [whole_header_matches(ENCODED_SECRET, *notice[1:]) for notice in receiver.notices] == [False, True]


@pytest.mark.parametrize("status", [429, 500])
def test_a_receiver_in_trouble_is_not_asked_twice_in_one_try(standard_cluster, receiver, status):
    receiver.statuses = [status]
    receiver.notices = []
    assert logged_cause(standard_cluster, receiver.url) == f"the answer was {status}"
    assert len(receiver.notices) == 1


@pytest.mark.parametrize(
    ("secret", "signatures"),
    [(SECRET, "both"), ("ab12" * 12, "both"), ("whsec_" + "a" * 25, "both"), (ENCODED_SECRET, "text")],
    ids=["words", "hex that is base64 too", "whsec_ without base64", "whsec_ by the setting"],
)
def test_one_signature_serves_both_sorts_of_receiver(secret, signatures):
    (keys,) = key_sets(Settings(callback_secret=secret, callback_signatures=signatures))
    headers = signed_headers("job_1", b"[7]", keys)
    assert whole_header_matches(secret, headers, b"[7]")
    assert Webhook("whsec_" + base64.b64encode(secret.encode()).decode()).verify(b"[7]", headers) == [7]


def test_the_log_says_why_a_notice_did_not_get_through(standard_cluster, authority):
    with receiving(trustme.CA().issue_cert("127.0.0.1")) as stranger:
        cause = logged_cause(standard_cluster, stranger.url)
    assert "unable to get local issuer certificate" in cause
    assert "SSL_CERT_FILE" in cause
    with receiving(authority.issue_cert("tos.example")) as misnamed:
        assert "not valid for '127.0.0.1'" in logged_cause(standard_cluster, misnamed.url)
    with dead_url() as url:
        assert "refused" in logged_cause(standard_cluster, url)


def test_a_private_ca_is_trusted_beside_the_public_ones(authority, monkeypatch):
    with authority.cert_pem.tempfile() as path:
        monkeypatch.setenv("SSL_CERT_FILE", path)
        names = str([certificate["subject"] for certificate in trusting_context().get_ca_certs()])
        assert certificate_file_fault() is None
    assert "trustme" in names
    assert "ISRG Root" in names


def test_a_certificate_file_that_is_of_no_use_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.crt"))
    assert "ca.crt, cannot be read" in certificate_file_fault()
    (tmp_path / "ca.crt").write_text("Not a certificate")
    assert "ca.crt, holds no certificate" in certificate_file_fault()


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

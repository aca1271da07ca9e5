import pytest

from tests.live.problems import small_dispatch
from tests.live.service import Client, Service


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "planner.example"},
        {"Host": "127.0.0.1.example"},
        {"Host": "[bad"},
        {"Origin": "https://planner.example"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
    ],
)
def test_without_keys_another_sites_page_is_refused(service, headers):
    """A browser on this machine can be made to send such requests."""
    reply = service.post("/v1/jobs", json={"problem": small_dispatch()}, headers=headers)
    assert (reply.status_code, reply.json()["code"]) == (403, f"foreign_{next(iter(headers)).lower()}")


def test_without_keys_the_services_own_pages_are_answered(service):
    """By any name of loopback."""
    for host in ("localhost:8000", "127.0.0.1:8000", "[::1]:8000"):
        assert service.get("/v1/jobs", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200


def test_keys_lock_a_running_service_until_the_end(tmp_path):
    """Roles hold, history names the key, only a digest is kept, and revoking the last key opens nothing."""
    with Service(tmp_path) as service:
        secrets = [service.keys("create", *words).stdout.strip() for words in (["tos"], ["wall", "--role=read"])]
        writer = Client(service.url, headers={"Authorization": f"Bearer {secrets[0]}", "Host": "planner.example"})
        reader = Client(service.url, headers={"X-API-Key": secrets[1]})

        refusal = service.get("/v1/jobs")
        assert (refusal.status_code, refusal.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert service.get("/v1/jobs", headers={"X-API-Key": "qp_guess"}).json()["code"] == "key_invalid"
        for path, verbs in service.read("/openapi.json")["paths"].items():
            for verb in verbs:
                assert service.request(verb, path).status_code == (200 if path in ("/healthz", "/readyz") else 401)

        assert reader.read("/v1/access") == {"key": "wall", "role": "read"}
        assert writer.read("/v1/access") == {"key": "tos", "role": "write"}
        schedule = writer.solve(small_dispatch())
        assert reader.read(f"/v1/schedules/{schedule['id']}/history")["items"][0]["asked_by"] == "tos"
        for client, encoding in ((writer, "gzip"), (reader, None)):  # only the first has come from afar
            assert client.get("/openapi.json").headers.get("Content-Encoding") == encoding
        assert "Content-Encoding" not in writer.get(f"/v1/jobs/{schedule['job_id']}/events").headers
        assert reader.post("/v1/check", json={"problem": small_dispatch(), "schedule": schedule}).json()["valid"]
        for path in ("/v1/jobs", f"/v1/jobs/{schedule['job_id']}/cancel", f"/v1/schedules/{schedule['id']}/adopt"):
            assert reader.post(path, json={}).json()["code"] == "key_reads_only"
        for path in ("/v1/studies", f"/v1/plans/{schedule['plan_id']}/previews"):
            assert reader.post(path, json={}).json()["code"] == "key_reads_only"

        written = b"".join(path.read_bytes() for path in [*service.data_dir.glob("*.db*"), service.process.log])
        assert not any(secret.encode() in written for secret in secrets)

        for name in ("tos", "wall"):
            service.keys("revoke", name)
        assert [client.get("/v1/jobs").status_code for client in (writer, reader, service)] == [401] * 3
        assert service.keys("list").stdout.count("revoked") == 2
        assert "is taken" in service.keys("create", "tos").stderr

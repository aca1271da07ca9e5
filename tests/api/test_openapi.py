import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.live.problems import small_dispatch

COMMITTED = Path(__file__).parents[2] / "openapi" / "openapi.json"
# The service takes more than its schema says (numbers as strings), and less (ids must exist).
CHECKS = "not_a_server_error status_code_conformance content_type_conformance response_schema_conformance"


@pytest.fixture(scope="module")
def description(service):
    return service.read("/openapi.json")


def test_the_committed_description_is_current(description):
    """Run `make openapi` after a change to a route or a field."""
    assert description == json.loads(COMMITTED.read_text(encoding="utf-8"))


def test_every_route_and_field_is_described(description):
    """A generated client carries these sentences to its users."""
    schemas = description["components"]["schemas"]
    fields = {f"{name}.{key}": field for name, s in schemas.items() for key, field in s.get("properties", {}).items()}
    routes = {f"{verb} {path}": route for path, verbs in description["paths"].items() for verb, route in verbs.items()}
    assert [name for name, part in (fields | routes).items() if not part.get("description")] == []
    assert set(re.findall(r"#/components/schemas/([\w-]+)", json.dumps(description))) <= schemas.keys()


def test_every_example_works(service, description):
    """Those for a schedule or a plan are sent to one of the first example."""
    for path, verbs in description["paths"].items():
        for verb, route in verbs.items():
            content = route.get("requestBody", {}).get("content", {})
            for example in content.get("application/json", {}).get("examples", {}).values():
                first = service.solve(small_dispatch())
                address = path.format(schedule_id=first["id"], plan_id=first["plan_id"])
                reply = service.request(verb, address, json=example["value"])
                assert reply.is_success, reply.text
                if reply.status_code == 202:
                    outcome = service.read(reply.headers["Location"], wait=100)
                    assert (outcome["status"], outcome.get("rejected", [])) in [("succeeded", []), ("applied", [])]


def test_the_docs_page_needs_no_other_host(service):
    """All that it loads comes from the service."""
    addresses = re.findall(r'(?:src|href)="([^"]+)"', service.get("/docs").text)
    assert len(addresses) >= 2
    assert all(re.match("/[^/]", address) and service.get(address).is_success for address in addresses)


def test_generated_requests_get_the_described_answers(service, tmp_path):
    """Schemathesis sends valid and invalid requests to every route, also with ids that exist."""
    schedule = service.solve(small_dispatch(origin="2030-05-01T06:00:00Z"))
    ids = f'"path.schedule_id" = "{schedule["id"]}"\n"path.job_id" = "{schedule["job_id"]}"'
    ids += f'\n"path.plan_id" = "{schedule["plan_id"]}"\n"query.wait" = 0'
    (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{ids}\n")
    options = (
        f"--phases examples,fuzzing --max-examples 12 --generation-deterministic --checks {CHECKS.replace(' ', ',')}"
    )
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json", *options.split()]
    result = subprocess.run([*command, "--suppress-health-check", "all"], cwd=tmp_path, capture_output=True, text=True)
    for status in ("queued", "running"):
        for job in service.read("/v1/jobs", status=status, limit=500)["items"]:
            service.cancel(job)
    assert result.returncode == 0, result.stdout + result.stderr

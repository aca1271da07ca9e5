"""The API, the commands and the console under a path prefix, behind nginx with TLS."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pydantic import ValidationError

from app.settings import Settings
from tests.console.operating import click
from tests.live.problems import endless, small_yard, two_vessels
from tests.live.programs import find_program
from tests.live.proxy import PREFIX, Proxy, bare_location, documented_location
from tests.live.service import Client, Service, dead_url, environment, eventually, run_quayplan

OVER_NGINX_DEFAULT_LIMIT = "x" * 2**21


@pytest.fixture(scope="module")
def prefixed(tmp_path_factory):
    find_program("nginx")
    with Service(tmp_path_factory.mktemp("prefixed"), path_prefix=PREFIX) as service:
        service.key = service.keys("create", "tos").stdout.strip()
        yield service


@pytest.fixture(scope="module")
def documented(prefixed, tmp_path_factory):
    with Proxy(tmp_path_factory.mktemp("nginx"), documented_location(prefixed.url), prefixed.key) as proxy:
        yield proxy


@pytest.fixture(scope="module")
def bare(prefixed, tmp_path_factory):
    with Proxy(tmp_path_factory.mktemp("nginx"), bare_location(prefixed.url), prefixed.key) as proxy:
        yield proxy


@pytest.fixture(params=["documented", "bare"])
def proxy(request):
    """One strips the prefix, and the other does not."""
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def read_key(prefixed):
    key = prefixed.keys("create", "wall", "--role", "read").stdout.strip()
    eventually(lambda: prefixed.get("/v1/access", headers={"X-API-Key": key}).is_success)
    return key


def sign_in(page, key):
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")


def follow(proxy, reply):
    address = reply.url.join(reply.headers["Location"])
    assert str(address).startswith(f"{proxy.url}/")
    return proxy.get(address).raise_for_status()


def test_each_location_leads_back_through_the_proxy(proxy):
    accepted = proxy.post("/v1/jobs", json={"problem": small_yard()})
    first = proxy.schedule_of(follow(proxy, accepted).json())
    draft = proxy.schedule_of(proxy.reschedule(first, now=1, what_if=True))
    assert follow(proxy, proxy.post(f"/v1/schedules/{draft['id']}/adopt")).json()["revision"] == 2


def test_a_slash_too_many_or_too_few_keeps_the_scheme_the_host_and_the_query(proxy):
    assert follow(proxy, proxy.get("/v1/jobs/?label=a%26b")).url == f"{proxy.url}/v1/jobs?label=a%26b"
    assert "<title>Quayplan</title>" in follow(proxy, proxy.get(proxy.url)).text
    assert f"See {PREFIX}/docs" in proxy.get("/v2").json()["detail"]


@pytest.mark.parametrize("probe", ["/healthz", "/readyz"])
def test_a_probe_answers_head_through_the_proxy_and_beside_it(prefixed, proxy, probe):
    for client in (proxy, prefixed):
        reply = client.head(probe)
        assert (reply.status_code, reply.content) == (200, b"")


def test_a_request_is_the_same_one_with_and_without_the_prefix(prefixed, bare, read_key):
    request = {"json": {"problem": small_yard()}, "headers": {"Idempotency-Key": "once", "X-API-Key": prefixed.key}}
    assert bare.post("/v1/jobs", **request).json()["id"] == prefixed.post("/v1/jobs", **request).json()["id"]
    with Client(prefixed.url + PREFIX) as reader:
        reader.headers["X-API-Key"] = read_key
        assert reader.post("/v1/import", files={"terminal": json.dumps(small_yard())}).status_code == 200
        assert reader.post("/v1/jobs", json=request["json"]).status_code == 403


def test_events_are_not_held_back(proxy):
    job = proxy.submit(endless(), time_limit_s=300)
    try:
        with proxy.stream("GET", f"/v1/jobs/{job['id']}/events") as stream:
            assert "event: job" in stream.iter_lines()
        assert proxy.job(job)["finished_at"] is None
    finally:
        proxy.cancel(job)


def submit_large(tmp_path, proxy, **variables):
    path = tmp_path / "lane.json"
    path.write_text(json.dumps(small_yard(metadata=OVER_NGINX_DEFAULT_LIMIT)))
    return run_quayplan("submit", path, "--url", proxy.url, "--wait", env=environment(api_key=proxy.key) | variables)


def test_a_command_trusts_the_private_ca_once_it_is_named(tmp_path, documented):
    assert "its certificate was refused" in submit_large(tmp_path, documented).stderr
    done = submit_large(tmp_path, documented, SSL_CERT_FILE=str(documented.ca_file))
    assert done.returncode == 0, done.stderr


def test_a_command_says_when_it_is_the_proxy_that_fails(tmp_path, bare):
    assert "client_max_body_size" in submit_large(tmp_path, bare, SSL_CERT_FILE=str(bare.ca_file)).stderr
    with dead_url() as url, Proxy(tmp_path, documented_location(url), bare.key) as alone:
        assert "cannot reach the service" in submit_large(tmp_path, alone, SSL_CERT_FILE=str(alone.ca_file)).stderr


def test_the_console_and_the_api_page_stay_under_the_prefix(page, bare):
    """A browser cannot tell whether the proxy strips it. The next test uses the one that does."""
    asked = []
    failed = []
    page.on("request", lambda request: asked.append(request.url))
    page.on("response", lambda reply: reply.status >= 400 and reply.status != 401 and failed.append(reply.url))
    page.goto(f"{bare.url}#/new")
    sign_in(page, bare.key)
    page.get_by_label("Time limit").fill("0.3")
    page.get_by_label("Terminal").set_input_files("examples/spreadsheet/terminal.yaml")
    page.get_by_label("Move list").set_input_files("examples/spreadsheet/moves.csv")
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.locator(".plot .legend")).to_contain_text("Best objective")
    page.get_by_role("link", name="View schedule").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Work queues (CSV)").click()
    assert "QPLU2408918" in Path(download.value.path()).read_text()

    page.get_by_role("link", name="API", exact=True).click()
    page.get_by_text("Ask whether the process lives").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute", exact=True).click()
    expect(page.locator(".live-responses-table")).to_contain_text('"status": "ok"')
    assert f"{bare.url}/healthz" in asked
    assert [url for url in asked if not url.startswith((bare.url, "blob:", "data:"))] == []
    assert failed == []


def test_a_key_that_only_reads_is_offered_nothing_that_writes(page, documented, read_key):
    first = documented.solve(two_vessels())
    breakdown = {"type": "breakdown", "equipment": "AGV1"}
    _, second = documented.applied(documented.report(first, now=10, events=[breakdown]))
    draft = documented.schedule_of(documented.reschedule(second, now=10, what_if=True))
    assert "default-src 'none'" in page.goto(documented.url).headers["content-security-policy"]
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_contain_text("unknown")
    sign_in(page, read_key)
    expect(page.get_by_text("V1 is blocked")).to_be_visible()

    writing = re.compile("New|Act|QC1|Adopt|What|Risk")
    offers = page.get_by_role("button", name=writing).or_(page.get_by_role("link", name=writing))
    expect(offers).to_have_count(0)
    for path, words in (
        (f"plans/{first['plan_id']}", "until restored"),
        (f"plans/{first['plan_id']}/machines?id=AGV1", "jobs to go"),
        (f"schedules/{draft['id']}", "This is a what-if"),
        ("studies", "no studies yet"),
        ("new", "may only read"),
    ):
        page.goto(f"{documented.url}/#/{path}")
        expect(page.get_by_text(words)).to_be_visible()
        expect(offers).to_have_count(0)
    click(page, "Sign out")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


@pytest.mark.parametrize(("written", "read"), [("quayplan/", "/quayplan"), ("/tos/plan", "/tos/plan"), ("/", "")])
def test_a_prefix_is_read_with_or_without_its_slashes(written, read):
    assert Settings(path_prefix=written).path_prefix == read


@pytest.mark.parametrize(
    ("written", "cause"), [("https://tos.example/plan", "a path"), ("/a/../b", "a path"), ("/console", "own paths")]
)
def test_a_prefix_that_cannot_work_is_refused(written, cause):
    with pytest.raises(ValidationError, match=cause):
        Settings(path_prefix=written)

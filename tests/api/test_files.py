"""Files in and out, over HTTP."""

import json
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest

from tests.files.sheets import LANE


def upload(service, moves, **settings):
    files = {"terminal": ("lane.json", json.dumps(LANE)), "moves": ("moves.csv", moves)}
    return service.post("/v1/import", files=files, data=settings)


def test_a_spreadsheet_goes_in_and_a_chart_and_a_spreadsheet_come_out(service):
    files = {
        name.split(".")[0]: Path("examples/spreadsheet", name).read_bytes() for name in ("terminal.yaml", "moves.csv")
    }
    request = service.post("/v1/import", files=files).json()["request"]
    schedule = service.schedule_of(service.start("/v1/jobs", request | {"options": {"time_limit_s": 0.3}}))
    chart, queues = (service.get(f"/v1/schedules/{schedule['id']}/{name}") for name in ("chart.svg", "work-queues.csv"))
    assert chart.headers["content-type"] == "image/svg+xml"
    assert "QC5" in fromstring(chart.content).itertext()
    assert queues.headers["content-type"].startswith("text/csv")
    assert len(queues.text.splitlines()) == 1 + 4 * 20
    assert service.read(f"/v1/schedules/{schedule['id']}/timeline", times="iso")["start_at"].startswith("2030-05-01T06")
    assert service.get(chart.url, params={"start_at": 9, "end_at": 9}).status_code == 422


def test_an_unclear_cell_gets_422_until_a_setting_clears_it_up(service):
    moves = "bay;weight;container\n1;1,234;CSQU3054384"
    (found,) = upload(service, moves).json()["errors"]
    assert found["pointer"] == "/problem/moves/0/weight"
    report = upload(service, moves, decimal="comma").json()
    assert report["request"]["problem"]["moves"][0]["weight"] == 1.234
    assert report["warnings"][0]["pointer"] == "/problem/moves/0/container"


def test_a_missing_terminal_is_named(service):
    assert "`terminal`" in service.post("/v1/import", files={"moves": b"bay"}).json()["detail"]


@pytest.mark.parametrize("name", ["..%2Froutes.py", "examples/..%2FREADME.md", "charts", "%00"])
def test_the_console_serves_only_its_own_files(service, name):
    assert service.get(f"/console/{name}").status_code == 404

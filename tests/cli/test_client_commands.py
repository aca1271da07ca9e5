"""The commands that speak to a running service."""

import json
import socket

import pytest

from tests.cli.running import quayplan
from tests.live.problems import small_dispatch, two_vessels

LANE = "examples/yard-small.json"


@pytest.fixture
def run(service):
    return lambda *arguments, **rest: quayplan(*arguments, QUAYPLAN_URL=service.url, **rest)


def test_a_job_is_submitted_awaited_listed_and_drawn(run, service, tmp_path):
    submitted = run("submit", LANE, "--label", "[b]cli", "--wait", "-o", tmp_path / "plan.json")
    assert submitted.exit_code == 0
    assert "proven optimal" in submitted.stdout
    job_id = json.loads((tmp_path / "plan.json").read_text())["job_id"]
    assert json.loads(run("status", job_id, "--json").stdout) == service.read(f"/v1/jobs/{job_id}")
    listed = run("status", "--label", "[b]cli").stdout
    assert job_id in listed
    assert "[b]cli" in listed
    assert "Yard schedule: 30 moves" in run("chart", job_id).stdout


def test_a_cancelled_job_exits_with_1_for_whoever_waits(run):
    job = json.loads(run("submit", "examples/yard-full.json", "--time-limit", 300, "--json").stdout)
    cancelled = run("cancel", job["id"])
    assert (cancelled.exit_code, "cancelled" in cancelled.stdout) == (0, True)
    assert run("status", job["id"], "--wait").exit_code == 1


def test_a_what_if_is_adopted_and_the_old_revision_then_conflicts(run, service):
    first = json.loads(run("submit", LANE, "--wait", "--json").stdout)["schedule_id"]
    flags = "--now", "2030-05-01T06:10:00+02:00", "--delay", "RTG1=90", "--reason", "rain", "--time-limit", 0.3
    events = "- {type: remove_move, move_id: M24}"
    draft = run("reschedule", first, *flags, "--events", "-", "--what-if", "--wait", "--json", stdin=events)
    assert "revision 2" in run("adopt", json.loads(draft.stdout)["id"]).stdout
    revision = service.read(f"/v1/schedules/{first}/history")["items"][-1]
    assert (revision["now"], revision["reason"]) == (600, "rain")
    assert [event["type"] for event in revision["events"]] == ["remove_move", "delay"]
    assert run("reschedule", first, *flags).exit_code == 4

    refused = run("reschedule", revision["id"], "--now", 700, "--breakdown", "RTG9")
    assert (refused.exit_code, "RTG9" in refused.stderr) == (2, True)


def test_a_summary_gives_the_warnings(run, service):
    events = "- {type: progress, move_id: M1, fetch_at: 12}"
    first = service.solve(small_dispatch())
    assert "\nWarning: " in run("reschedule", first["id"], "--now", 10, "--events", "-", "--wait", stdin=events).stdout


def test_a_summary_leads_with_the_blocked_vessel_and_gives_it_no_finish(run, service, tmp_path):
    """YC1 is 5 s into its fetch of M4 when QC2 breaks down, so it must put that back."""
    first = service.solve(two_vessels())
    now = next(move["fetch_at"] for move in first["moves"] if move["id"] == "M4") + 5
    flags = "--now", now, "--breakdown", "QC2", "-o", tmp_path / "plan.json", "-o", tmp_path / "plan.csv"
    lines = run("reschedule", first["id"], *flags).stdout.splitlines()
    assert lines[2].startswith("Vessel V2 cannot finish: 1 move is blocked. M4 needs QC2")
    assert [line[:9] for line in lines if "finishes at" in line] == ["Vessel V1"]
    assert not [line for line in lines if "optimal" in line or line.startswith("Objective")]
    assert any(line.startswith("Order: YC1 must put back M4 first") for line in lines)
    assert f"YC1,yard_crane,1,M4,,,put_back,,{now},{now + 5}" in (tmp_path / "plan.csv").read_text()
    assert "incomplete" in run("status").stdout

    posed = service.read(f"/v1/schedules/{json.loads((tmp_path / 'plan.json').read_text())['id']}/problem")
    (tmp_path / "posed.json").write_text(json.dumps(posed))
    assert (
        "Vessel V2 cannot finish" in run("chart", tmp_path / "plan.json", "--problem", tmp_path / "posed.json").stdout
    )
    assert "without the unscheduled work" in run("check", tmp_path / "posed.json", tmp_path / "plan.json").stdout


@pytest.mark.parametrize("job_id", ["job_0", "..", "a/b?c"])
def test_an_unknown_job_exits_with_2(run, job_id):
    assert run("status", job_id).exit_code == 2


def test_no_service_exits_with_3():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        refused = quayplan("status", "--url", f"127.0.0.1:{closed.getsockname()[1]}")
    assert (refused.exit_code, "quayplan serve" in refused.stderr) == (3, True)


def test_a_study_prints_its_table_and_writes_its_plot(run, tmp_path):
    (tmp_path / "problem.json").write_text(json.dumps(small_dispatch()))
    result = run("study", tmp_path / "problem.json", "--vehicles", "2:4:2", "-o", tmp_path / "fleet.svg")
    assert result.exit_code == 0
    assert all(words in result.stdout for words in ("as it is", "9 min 10 s", "2 vehicles", "4 vehicles"))
    assert "Vessel time" in (tmp_path / "fleet.svg").read_text()
    for numbers, words in (("5:1", "rising range"), ("1:999999999", "The limit is 50")):
        refused = run("study", tmp_path / "problem.json", "--vehicles", numbers)
        assert (refused.exit_code, words in refused.stderr) == (2, True)


def test_a_simulated_shift_is_played_to_its_end_against_the_service(run, service, tmp_path):
    (tmp_path / "shift.json").write_text(json.dumps(two_vessels()))
    result = run("simulate", tmp_path / "shift.json", "--live", "--speed", 10_000, "--interval", 120, "--json")
    plan = json.loads(result.stdout)
    assert (result.exit_code, plan["label"], plan["attention"]) == (0, "shift, simulated", [])
    assert plan["revision"] == plan["now"] // 120 + 1 > 2
    assert service.read(f"/v1/plans/{plan['id']}/schedule")["moves"] == []
    assert run("simulate", tmp_path / "shift.json", "--speed", 2).exit_code == 2

"""`generate`, `solve`, `check` and `chart`, with no server."""

import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest

from tests.cli.running import quayplan
from tests.live.service import QUAYPLAN, environment
from workers.simulation.generators import generate

LANE = "examples/yard-small.json"
SHEET = "examples/spreadsheet/terminal.yaml", "--moves", "examples/spreadsheet/moves.csv"


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("dispatch-small", "mixed-20"),
        ("dispatch-full", "shift-3000"),
        ("dispatch-rtg", "rtg-200-stacks --due-after 6300"),
        ("dispatch-everything", "everything-60"),
        ("yard-small", "lane-3x60"),
        ("yard-full", "lane-12x480-rolling"),
    ],
)
def test_the_examples_are_what_generate_makes(name, family):
    made = quayplan("generate", *family.split(), "--origin", "2030-05-01T06:00:00+02:00", "--containers")
    assert made.stdout == Path(f"examples/{name}.json").read_text()


def test_a_lane_has_no_vessel_to_be_due():
    made = quayplan("generate", "lane-3x60", "--due-after", 60)
    assert made.exit_code == 2
    assert "A lane has no vessels" in made.stderr


def test_a_spreadsheet_is_solved_and_its_schedule_checked_and_drawn(tmp_path):
    plan, chart, queues = (tmp_path / f"plan.{suffix}" for suffix in ("json", "svg", "csv"))
    solved = quayplan("solve", *SHEET, "--time-limit", 0.3, "-o", plan, "-o", chart, "-o", queues)
    objective = json.loads(plan.read_text())["objective"]
    assert solved.exit_code == 0
    assert f"Objective {objective:,}" in solved.stdout
    assert "Vessel V1 finishes at 06:" in solved.stdout
    assert queues.read_text("utf-8-sig").startswith("equipment,")
    assert json.loads(quayplan("check", *SHEET, plan, "--json").stdout)["objective"] == objective
    assert quayplan("chart", plan, "--problem", *SHEET).stdout_bytes == chart.read_bytes()


def test_flags_go_over_the_options_of_a_job_request_on_stdin():
    request = {"problem": generate("lane-3x60", 1, 5), "options": {"method": "no such"}}
    solved = quayplan("solve", "-", "--method", "zone_dp", "--option", "seed=3", "--json", stdin=json.dumps(request))
    assert json.loads(solved.stdout)["method"] == "zone_dp"


def test_a_broken_schedule_exits_with_1_and_names_the_rule():
    schedule = json.loads(quayplan("solve", LANE, "--json").stdout)
    schedule["moves"][0]["start_at"] = -1
    judged = quayplan("check", LANE, "-", stdin=json.dumps(schedule))
    assert judged.exit_code == 1
    assert schedule["moves"][0]["id"] in judged.stdout
    assert quayplan("chart", "-", "--problem", LANE, stdin=json.dumps(schedule)).exit_code == 1


def test_ids_cannot_steer_the_terminal():
    lane = {"kind": "yard", "bays": 9, "cranes": [{"id": "[/b]\x1b[2J"}], "moves": [{"id": "M", "bay": 1}]}
    shown = quayplan("solve", "-", stdin=json.dumps(lane)).stdout
    assert "[/b]\\x1b[2J" in shown
    assert "\x1b" not in shown


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("solve", "nowhere.json"), "cannot be read"),
        (("solve", "examples"), "cannot be read"),
        (("solve", "examples/spreadsheet/moves.csv"), "This is a spreadsheet"),
        (("solve", LANE, "--time-limit", "nan"), "finite"),
        (("solve", LANE, "--method", "magic"), "`method` must be"),
        (("solve", LANE, "--option", "seed"), "NAME=VALUE"),
        (("solve", LANE, "-o", "nowhere/plan.json"), "cannot be written"),
        (("solve", LANE, "-o", "x" * 300), "cannot be written"),
        (("solve", LANE, "-o", "README.md/plan.json"), "cannot be written"),
        (("check", LANE), "Give the schedule's file"),
        (("chart", "plan.json"), "--problem"),
        (("generate", "quay-9"), "The families are"),
        (("generate", "load-20", "--moves", 50_001), "50,000"),
        (("generate", "load-20", "--origin", "2030-05-01T06:00"), "no UTC offset"),
    ],
)
def test_a_mistake_exits_with_2_and_its_cause(arguments, cause):
    refused = quayplan(*arguments)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert cause in refused.stderr


def test_an_input_is_never_overwritten(tmp_path):
    (problem := tmp_path / "lane.json").write_text(text := Path(LANE).read_text())
    refused = quayplan("solve", problem, "-o", problem, "--json")
    assert (json.loads(refused.stdout)["code"], problem.read_text()) == ("not_writable", text)


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_so_far(tmp_path):
    (problem := tmp_path / "lane.json").write_text(json.dumps(generate("lane-6x60-free", 1, 200)))
    screen, terminal = pty.openpty()
    command = [*QUAYPLAN, "solve", problem, "--time-limit", "300", "--json"]
    env = environment() | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=env) as solving:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 4096)
        solving.send_signal(signal.SIGINT)
        schedule = json.loads(solving.stdout.read())
    os.close(screen)
    assert (solving.returncode, len(schedule["moves"])) == (130, 200)

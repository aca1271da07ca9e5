import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

from app.domain.kinds import check
from app.domain.parsing.requests import read_check_request
from app.domain.rescheduling.events import AnyEvent
from tests.live.problems import small_dispatch

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", (DOCS / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.skipif(not shutil.which("curl"), reason="the page's commands need curl")
def test_the_walk_through_prints_what_it_says(service, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    script = "set -euo pipefail\n" + "".join(blocks("integrating.md", "sh"))
    run = subprocess.run(
        ["bash", "-c", script],
        cwd=tmp_path,
        env={"PATH": path, "URL": service.url},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.returncode == 0, run.stderr
    assert run.stdout == "".join(blocks("integrating.md", "text"))


def test_the_opening_loop_reports_and_follows(service):
    loop = {}
    exec(blocks("integrating.md", "python")[0], loop)
    plan = service.solve(small_dispatch())["plan_id"]
    seen = []

    def hand_out(schedule):
        seen.append(schedule["revision"])
        if len(seen) == 3:
            raise InterruptedError
        loop["report"](service, plan, 10 * len(seen), [])

    with pytest.raises(InterruptedError):
        loop["follow"](service, plan, hand_out)
    assert seen == [1, 2, 3]


def test_the_walk_through_sends_every_event():
    sent = set(re.findall(r'"type": "(\w+)"', "".join(blocks("integrating.md", "sh"))))
    assert sent >= {get_args(event.model_fields["type"].annotation)[0] for event in get_args(AnyEvent)}


def test_the_dispatch_example_has_the_schedule_shown(service):
    problem, shown = map(json.loads, blocks("dispatch.md", "json")[:2])
    schedule = service.solve(problem)
    assert {field: schedule[field] for field in shown} == shown


def test_the_example_with_a_lane_is_valid_as_shown():
    problem, shown = map(json.loads, blocks("dispatch.md", "json")[2:])
    request = read_check_request({"problem": problem, "schedule": shown})
    verdict = check(request.problem, request.schedule)
    assert (verdict.violations, verdict.objective) == ([], 418)

"""A solve loads all that it needs before its clock starts, and no more."""

import json
import subprocess
import sys
from pathlib import Path

COUNTED = {"iterations": 2_000}


def test_nothing_is_loaded_on_the_clock_and_a_plain_problem_loads_only_its_own():
    cases = [["shift-300", 12, COUNTED], ["everything-60", 12, COUNTED | {"robust": True, "pace": "economical"}]]
    command = [sys.executable, "-m", "tests.package.late_loads", json.dumps(cases)]
    plain, everything = map(json.loads, subprocess.check_output(command, cwd=Path(__file__).parents[2]).splitlines())
    assert plain["late"] == everything["late"] == []
    assert [name for name in plain["loaded"] if ".published" in name or ".risk" in name or ".pace" in name] == []
    assert [name for name in plain["loaded"] if name.startswith("anneal ")] == ["anneal 0"]

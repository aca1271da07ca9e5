"""`quayplan compare`"""

import json

import pytest

from tests.cli.running import quayplan
from workers.simulation.generators import generate

MIXED = json.dumps(generate("mixed-20", 1, moves=3))


def test_every_method_that_fits_is_run_and_the_rest_are_named():
    result = quayplan("compare", "-", "--time-limit", 60, stdin=MIXED)
    rows = {line.split()[0]: line.split() for line in result.stdout.splitlines() if line.strip()}
    assert result.exit_code == 0
    assert rows["Method"] == ["Method", "Objective", "Over", "best", "Bound", "Time", "Status"]
    assert rows["milp"][1:4] == [rows["auto"][1], "0.0%", rows["auto"][1]]
    assert "Left out: `beam` does not take `discharge` moves." in result.stdout


def test_an_option_goes_to_the_methods_that_take_it():
    arguments = ("--methods", "greedy, CP_SAT", "--option", 'horizon={"moves": 1}', "--json")
    items = json.loads(quayplan("compare", "-", *arguments, stdin=MIXED).stdout)["items"]
    assert [item["method"] for item in items] == ["greedy", "cp_sat"]
    assert all(item["lower_bound"] <= item["objective"] for item in items)


def test_a_method_that_finds_nothing_says_so():
    result = quayplan("compare", "-", "--methods", "milp", "--time-limit", 1e-6, "--json", stdin=MIXED)
    (item,) = json.loads(result.stdout)["items"]
    assert (result.exit_code, item["status"], item["objective"]) == (1, "no_schedule", None)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--methods", "auto,gredy"), "Did you mean `greedy`?"),
        (("--methods", "auto,beam"), "does not take `discharge` moves"),
        (("--methods", "auto", "--option", "cuts=true"), "None of these methods takes `cuts`."),
        (("--time-limit", -1), "time_limit_s"),
    ],
)
def test_a_bad_request_is_refused_before_any_method_runs(arguments, words):
    result = quayplan("compare", "-", *arguments, stdin=MIXED)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr

import json
from xml.etree import ElementTree

import pytest

from tests.cli.running import quayplan
from workers.simulation.generators import generate

QUICK = "--option", "iterations=100"


@pytest.fixture(autouse=True)
def little_tuning(monkeypatch):
    monkeypatch.setattr("workers.simulation.runs._TUNING_MOVES", 200)


def simulate(family, *arguments):
    return quayplan("simulate", "-", *QUICK, *arguments, stdin=json.dumps(generate(family, 1, 10)))


@pytest.mark.parametrize(("family", "preset"), [("mixed-20", "vos"), ("lane-6x60-rolling", "van_dijk")])
def test_policies_are_compared_on_the_same_runs(family, preset):
    """With the usual preset, and the same result for the same seed."""
    arguments = "--policy", "rules", "--policy", "reschedule", "--runs", 2, "--seed", 7, "--json"
    printed = json.loads(simulate(family, *arguments).stdout)
    rules, rescheduled = printed["results"]
    assert printed["uncertainty"]["preset"] == preset
    assert printed["mean_objective"] == sum(rules["objectives"]) / 2
    assert rescheduled["gain"]["value"] == pytest.approx(
        1 - rescheduled["mean_objective"] / rules["mean_objective"], abs=1e-4
    )
    assert json.loads(simulate(family, *arguments).stdout) == printed


def test_the_noise_can_be_turned_off():
    """One run has no interval."""
    printed = json.loads(simulate("mixed-20", "--policy", "static", "--preset", "none", "--runs", 1, "--json").stdout)
    assert printed["objective"] == {"value": printed["planned_objective"], "low": None, "high": None}


def test_a_method_that_counts_no_steps_runs_by_the_clock():
    """The table has a column for each policy."""
    problem = json.dumps(generate("mixed-20", 1, 5))
    arguments = "--method", "greedy", "--option", "robust=false", "--policy", "static", "--policy", "reschedule"
    lines = quayplan("simulate", "-", *arguments, "--runs", 1, stdin=problem).stdout.splitlines()
    assert ["Policy", "static", "reschedule"] in [line.split() for line in lines]


def test_a_sweep_plots_vessel_time(tmp_path):
    """In the terminal, where fewer vehicles get the longer bar, and as SVG."""
    result = simulate("mixed-20", "--policy", "static", "--fleet", "2:8:3", "--runs", 2, "--plot", tmp_path / "f.svg")
    bars = [line.count("#") for line in result.stdout.splitlines() if "#" in line]
    assert len(bars) == 3
    assert bars[0] > bars[2]
    assert len(ElementTree.parse(tmp_path / "f.svg").findall("{*}circle")) == 3


@pytest.mark.parametrize(
    ("family", "arguments", "words"),
    [
        ("mixed-20", ["--fleet", "60:30:5"], "FROM:TO:STEP"),
        ("mixed-20", ["--fleet", "3:6:0"], "FROM:TO:STEP"),
        ("mixed-20", ["--plot", "f.svg"], "goes with --fleet"),
        ("mixed-20", ["--preset", "van_dijk"], "vos"),
        ("mixed-20", ["--breakdowns", "nan"], "numbers"),
        ("mixed-20", ["--landside", "40"], "below 36.0"),
        ("mixed-20", ["--method", "serch"], "Did you mean"),
        ("lane-3x60", ["--fleet", "1:2"], "dispatch problems"),
    ],
)
def test_flags_that_make_no_sense_are_refused(family, arguments, words):
    """Before any run."""
    result = simulate(family, *arguments)
    assert result.exit_code == 2
    assert words in result.stderr

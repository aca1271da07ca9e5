from types import SimpleNamespace

import numpy as np
import pytest

from app.domain.noise.uncertainty import Noise, uncertainty_for
from workers.risk.noise import Arrivals, amounts, durations, mean_remaining
from workers.risk.statistics import distribution_of, finish_of, gain_over, mean_of

LEVELS = (np.arange(20_000) + 0.5) / 20_000


@pytest.mark.parametrize(
    ("noise", "draw"),
    [
        ({"distribution": "weibull", "shape": 2, "mean": 20.38}, lambda rng, n: 23 * rng.weibull(2, n)),
        ({"distribution": "exponential", "mean": 20}, lambda rng, n: rng.exponential(20, n)),
        ({"distribution": "uniform", "low": -10, "high": 40}, lambda rng, n: rng.uniform(-10, 40, n)),
        (
            {"distribution": "triangular", "low": -10, "mode": 9, "high": 40},
            lambda rng, n: rng.triangular(-10, 9, 40, n),
        ),
    ],
)
@pytest.mark.parametrize("above", [-np.inf, 5, 25])
def test_amounts_follow_their_distribution(noise, draw, above):
    """They agree with numpy's own generators, also where all up to some amount are ruled out."""
    theirs = draw(np.random.default_rng(0), 200_000)
    ours = amounts(Noise(**noise), LEVELS, above)
    percents = [10, 50, 90]
    assert np.percentile(ours, percents) == pytest.approx(np.percentile(theirs[theirs > above], percents), abs=0.8)


def test_no_duration_is_negative_and_no_work_stays_none():
    """Seconds of noise are not added to a container that is already fetched."""
    noise = Noise(distribution="uniform", low=-50, high=50)
    assert durations(noise, np.array([10, 10, 0]), np.array([0, 0.75, 0.75])).tolist() == [0, 35, 0]


def test_a_truck_is_certain_past_the_gate_and_later_still_when_overdue():
    """At 1000, with 300 s from the gate and a mean lateness of 180 s, an overdue truck is expected at 1480."""
    trucks = [(2000, True), (2000, None), (1200, None), (1200, False), (100, False)]
    trucks = [SimpleNamespace(ready_at=ready_at, past_gate=passed) for ready_at, passed in trucks]
    arrivals = Arrivals(uncertainty_for("yard", None), trucks, 1000)
    assert arrivals.expected() == [2000, 2180, 1200, 1480, 1480]
    assert arrivals.at(np.zeros(5)).tolist() == [2000, 2000, 1200, 1300, 1300]


def test_a_step_that_runs_long_is_expected_to_run_longer():
    """Of 100 to 140 s, with 120 s gone, 10 s are expected yet; past the longest, it may end at any moment."""
    noise = Noise(distribution="uniform", low=0, high=40)
    assert [mean_remaining(noise, 100, elapsed) for elapsed in (0, 120, 500)] == [120, 10, 1]


def test_intervals_hold_the_truth_about_95_times_in_100():
    """For a skewed sample: the mean, the spread, a percentile and a chance."""
    rng = np.random.default_rng(1)
    hits = np.zeros(4)
    for _ in range(1_000):
        finish = finish_of(0, rng.exponential(100, 1_000), due_at=100)
        estimates = finish.mean, finish.std, finish.percentiles["p90"], finish.on_time
        truths = 100, 100, 100 * np.log(10), 1 - np.exp(-1)
        hits += [estimate.low <= truth <= estimate.high for estimate, truth in zip(estimates, truths, strict=True)]
    assert hits / 1_000 == pytest.approx([0.95] * 4, abs=0.03)


def test_few_runs_get_students_interval():
    """Six values with a standard error of 1 have a margin of 2.571. A steady share has none."""
    sample = np.array([-1.0, 1] * 3) * np.sqrt(5)
    assert mean_of(sample).high == pytest.approx(2.571, abs=0.002)
    assert gain_over(sample + 10, 0.8 * (sample + 10)).model_dump() == {"value": 0.2, "low": 0.2, "high": 0.2}


@pytest.mark.parametrize("sample", [[7, 7], [0.5, 0.5], [0, 30], [0.1, 0.25, 0.4], list(range(1000))])
def test_a_histogram_holds_every_scenario(sample):
    """Also where they are all the same."""
    histogram = distribution_of(0, np.array(sample, float)).histogram
    assert sum(histogram.counts) == len(sample)
    assert len(histogram.edges) == len(histogram.counts) + 1
    assert histogram.edges[0] == min(sample) <= max(sample) <= histogram.edges[-1] + 1e-9

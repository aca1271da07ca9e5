"""The objectives of counted searches, beside those that the first release reached with the same steps.

A counted search repeats exactly, so only a change to the search moves them. To record a gain, print the present ones
with `python -m tests.workers.dispatch.test_quality`.
"""

from statistics import mean

import pytest

from tests.workers.dispatch.solving import solved
from workers.simulation.generators import generate

SEEDS = (1, 2, 3)
ITERATIONS = 200_000
RECORDED = {
    "discharge-25": [270, 270, 270],
    "discharge-200": [2177, 2246, 2114],
    "load-20": [1470, 1469, 1330],
    "load-80": [2461, 3047, 2386],
    "load-168": [4018, 4182, 3977],
    "load-1000": [24564, 24193, 24716],
    "mixed-20": [1287, 1332, 1309],
    "mixed-120": [5733, 5428, 5538],
    "twin-60": [5257, 5537, 5691],
    "shift-300": [11170, 11103, 11102],
    "shift-3000": [130526, 132305, 131512],
}


def objectives(name):
    return [round(solved(generate(name, seed), iterations=ITERATIONS, seed=seed).objective) for seed in SEEDS]


@pytest.fixture(scope="module")
def ratios():
    return {name: sum(objectives(name)) / sum(RECORDED[name]) for name in RECORDED}


def test_no_family_has_got_worse(ratios):
    assert {name: ratio for name, ratio in ratios.items() if ratio > 1.015} == {}


def test_the_families_are_as_good_on_average(ratios):
    assert mean(ratios.values()) < 1.003


if __name__ == "__main__":
    for name in RECORDED:
        print(f'    "{name}": {objectives(name)},')

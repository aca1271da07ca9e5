import random

import pytest

from app.domain.dispatch.travel import Travel
from app.domain.rescheduling.kinematics import least_seconds, remaining_seconds

TICK_S = 0.02


def numerically(metres, speed, top_speed, acceleration):
    """The first tick by which the stop lies between the nearest and the furthest place to come to rest."""

    def reach(ticks, direction):
        covered = 0
        now = direction * speed
        for left in reversed(range(ticks)):
            then = min(now + acceleration * TICK_S, top_speed, acceleration * TICK_S * left)
            covered = covered + (now + then) / 2 * TICK_S
            now = then
        return direction * covered

    low = int(abs(speed) / acceleration / TICK_S)
    high = int(150 / TICK_S)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reach(middle, -1) <= metres <= reach(middle, 1) else (middle, high)
    return high * TICK_S


@pytest.mark.parametrize("seed", range(30))
def test_the_closed_form_agrees_with_a_numerical_solution(seed):
    """Also for a vehicle that moves away, or is too quick to stop in time."""
    rng = random.Random(seed)
    top_speed = rng.uniform(2, 6)
    acceleration = rng.uniform(0.3, 1.5)
    case = rng.choice([3, 20, 150]) * rng.random(), rng.uniform(-top_speed, top_speed), top_speed, acceleration
    assert least_seconds(*case) == pytest.approx(numerically(*case), abs=3 * TICK_S)


@pytest.mark.parametrize("metric", ["manhattan", "euclidean"])
@pytest.mark.parametrize("stop", [[0, 0], [3, 4], [90, 120]])
def test_from_rest_it_is_the_problems_own_driving_time(metric, stop):
    travel = Travel(points={"a": [0, 0], "b": stop}, speed_mps=6, acceleration_mps2=1, metric=metric)
    assert remaining_seconds(travel, [0, 0], [0, 0], stop) == travel.seconds_between("a", "b")


def test_sideways_speed_must_be_undone():
    """It brakes for 6 s over 18 m, and takes 8.5 s to come back."""
    travel = Travel(points={}, speed_mps=6, acceleration_mps2=1, metric="euclidean")
    assert remaining_seconds(travel, [0, 0], [0, 6], [1, 0]) == 15

"""Seeks the prices that give the highest bound: first with blurred rounds on long ticks, and then ever sharper."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from workers.budget import Budget
from workers.yard.arrays import Ints, LaneArrays, Plan
from workers.yard.bounds import first_releases
from workers.yard.fleet.ascent import climb
from workers.yard.fleet.network import Stops, stops_of, within_reach
from workers.yard.fleet.prices import Pricing, Tariff


class _Stage(NamedTuple):
    ticks_per_move: int
    blur: float  # as a share of what it costs a usual truck to wait for one usual move
    steps: int
    time_share: float  # of what is left


_STAGES = (
    _Stage(15, 0.066, 200, 0.25),
    _Stage(30, 0.027, 250, 0.45),
    _Stage(30, 0.011, 150, 0.5),
    _Stage(50, 0.005, 100, 0.95),
)
_FIRST_STRIDE = 0.3  # in blurs
# With less time than this, the prices stay too rough to beat the other bounds.
_LEAST_S_PER_MOVE = 2e-3
# In usual moves. Where trucks wait longer on average, the network cannot hold their waits.
_MOST_MEAN_WAIT = 4
_LONGEST_WAIT = (6, 12)
# In the time to cross one crane's share of the lane.
_FAR = 4
_MOST_NODES = 1_000_000
_MOST_FOLLOWERS = 400
_MOST_TICKS_PER_MOVE = 500
# The bound is a sum of large prizes and tolls, and must not be raised by their rounding.
_ROUNDING = 1e-9


def fleet_bounds(lane: LaneArrays, plan: Plan, budget: Budget, most_steps: int = 1_000) -> Iterator[float]:
    """Bounds on the cost of the waits, one for each stage. `plan` gives the scale. Not every lane gets any."""
    release = first_releases(lane)
    stops = _stops(lane, plan, release)
    if stops is None or budget.remaining_s < _LEAST_S_PER_MOVE * stops.moves:
        return
    alone = float(lane.weight @ (release - lane.ready))
    unit = float(stops.weight.mean()) * stops.usual_s
    tariff = Tariff(lane, stops, _tick_s(stops.usual_s, _STAGES[0]))
    point = tariff.first_point()
    for stage in _STAGES:
        if budget.spent:
            return
        share = budget.part(budget.remaining_s * stage.time_share)
        pricing = Pricing(tariff, lane.gantry, _tick_s(stops.usual_s, stage))
        blur = stage.blur * unit
        climbing = climb(partial(pricing.bound_and_slope, blur=blur), point, tariff.floor, _FIRST_STRIDE * blur)
        for point in islice(climbing, min(stage.steps, most_steps)):  # noqa: B007
            if share.spent:
                break
        yield alone + pricing.bound(point) - _ROUNDING * unit * stops.moves


def _tick_s(usual_s: int, stage: _Stage) -> int:
    return max(1, round(usual_s / stage.ticks_per_move))


def _stops(lane: LaneArrays, plan: Plan, release: Ints) -> Stops | None:
    """Leaving out the moves that cost nothing, or take less than a tick, makes no schedule dearer."""
    usual_s = int(np.median(lane.handling))
    moves = np.flatnonzero((lane.weight > 0) & (lane.handling >= _tick_s(usual_s, _STAGES[0])))
    waits = (plan.start - release)[moves]
    if not usual_s or not len(moves) or waits.mean() > _MOST_MEAN_WAIT * usual_s:
        return None
    longest_wait = min(max(int(1.2 * waits.max()), usual_s * _LONGEST_WAIT[0]), usual_s * _LONGEST_WAIT[1])
    bays = len(lane.gantry) - 1
    far = int(lane.gantry[min(bays, _FAR * bays // len(lane.available))])
    stops = stops_of(lane, moves, release, usual_s, longest_wait, far)
    tick_s = _tick_s(usual_s, _STAGES[-1])
    first, end = within_reach(stops)
    fits = (
        len(moves) * longest_wait // tick_s <= _MOST_NODES
        and (end - first).mean() <= _MOST_FOLLOWERS
        and stops.release.max() // tick_s <= _MOST_TICKS_PER_MOVE * len(moves)
    )
    return stops if fits else None

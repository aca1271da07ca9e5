"""The least time in which a moving vehicle can come to rest at its stop (Xin et al., 3.2, in closed form)."""

import math

from app.domain.dispatch.travel import Travel
from app.domain.fields import round_up


def least_seconds(metres: float, speed: float, top_speed: float, acceleration: float) -> float:
    """Along a line. `speed` is towards the stop, and negative away from it."""
    speed = max(-top_speed, min(speed, top_speed))
    braking_metres = speed * abs(speed) / (2 * acceleration)
    if speed < 0 or braking_metres > metres:
        # It must come to rest first: further away than it is now, or beyond the stop.
        return abs(speed) / acceleration + least_seconds(abs(metres - braking_metres), 0, top_speed, acceleration)
    # The rest is the tail of a run from rest that began `braking_metres` further back.
    whole = metres + braking_metres
    peak = min(top_speed, math.sqrt(whole * acceleration))
    return (whole / peak + peak / acceleration if peak else 0) - speed / acceleration


def remaining_seconds(travel: Travel, point: list[float], velocity: list[float], stop: list[float]) -> int:
    """For a `travel` with `points`. The route is as long as its metric says, and the limits hold along it."""
    assert travel.speed_mps is not None
    metres = travel.metres_apart(point, stop)
    if travel.acceleration_mps2 is None:
        return round_up(metres / travel.speed_mps)
    limits = travel.speed_mps, travel.acceleration_mps2
    (east, north), (to_east, to_north) = velocity, (stop[0] - point[0], stop[1] - point[1])
    if travel.metric == "manhattan" or metres == 0:
        closing = _closing(east, to_east) + _closing(north, to_north)
        return round_up(least_seconds(metres, closing, *limits))
    towards, sideways = (east * to_east + north * to_north) / metres, (east * to_north - north * to_east) / metres
    return round_up(max(least_seconds(metres, towards, *limits), least_seconds(0, sideways, *limits)))


def _closing(speed: float, gap: float) -> float:
    return -abs(speed) if gap == 0 else speed * math.copysign(1, gap)

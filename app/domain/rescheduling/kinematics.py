"""The least time in which a moving vehicle can come to rest at its stop (Xin et al., 3.2, in closed form)."""

import math

from app.domain.dispatch.problem import YardLane
from app.domain.dispatch.travel import Travel
from app.domain.fields import round_up

# A vehicle measured this near to a stop, or to a lane, is taken to be there.
NEAR_METRES = 5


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
    (east, north) = velocity
    (to_east, to_north) = (stop[0] - point[0], stop[1] - point[1])
    if travel.metric == "manhattan" or metres == 0:
        closing = _closing(east, to_east) + _closing(north, to_north)
        return round_up(least_seconds(metres, closing, *limits))
    towards = (east * to_east + north * to_north) / metres
    sideways = (east * to_north - north * to_east) / metres
    return round_up(max(least_seconds(metres, towards, *limits), least_seconds(0, sideways, *limits)))


def seconds_to_bay(travel: Travel, point: list[float], velocity: list[float], lane: YardLane, bay: int) -> int:
    """A vehicle on the line from the lane's entry to its exit is in the lane. Any other has still to drive in."""
    assert travel.points is not None
    entry = travel.points[lane.entry]
    from_entry_s = round_up(bay * lane.drive_s_per_bay)
    along = complex(*travel.points[lane.exit]) - complex(*entry)
    # In the lane's own frame: the share of its length that lies behind, and the share by which the point is beside it.
    seen = (complex(*point) - complex(*entry)) / along if along else complex(-1)
    if not 0 <= seen.real <= 1 or abs(seen.imag * along) > NEAR_METRES:
        return remaining_seconds(travel, point, velocity, entry) + from_entry_s
    passed = seen.real * lane.bays
    if (passed - bay) * abs(along) / lane.bays <= NEAR_METRES:
        return round_up(max(bay - passed, 0) * lane.drive_s_per_bay)
    to_exit_s = round_up((lane.bays - passed) * lane.drive_s_per_bay)
    return to_exit_s + travel.seconds_between(lane.exit, lane.entry) + from_entry_s


def _closing(speed: float, gap: float) -> float:
    return -abs(speed) if gap == 0 else speed * math.copysign(1, gap)

"""The driving times between a problem's places, as a matrix."""

import numpy as np

from app.domain.dispatch.problem import YardLane
from app.domain.dispatch.travel import NO_ROAD_S, Travel


def travel_with_lanes(travel: Travel, locations: list[str], lanes: list[YardLane]) -> np.ndarray:
    """Between the locations, the lanes and "anywhere". A lane is left at its exit, and reached at its entry."""
    if not lanes:
        return travel_matrix(travel, locations)
    exits = locations + [lane.exit for lane in lanes]
    entries = locations + [lane.entry for lane in lanes]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(exits + entries))}
    rows, columns = ([*(numbers[name] for name in names), len(numbers)] for names in (exits, entries))
    return np.ascontiguousarray(travel_matrix(travel, list(numbers))[np.ix_(rows, columns)])


def travel_matrix(travel: Travel, places: list[str]) -> np.ndarray:
    """With one more place, "anywhere"."""
    matrix = np.zeros((len(places) + 1, len(places) + 1), np.int32)
    if travel.seconds is not None and places:
        rows = [travel.index[place] for place in places]
        matrix[:-1, :-1] = np.nan_to_num(np.array(travel.seconds, float)[np.ix_(rows, rows)], nan=NO_ROAD_S)
    elif places:
        matrix[:-1, :-1] = _seconds_between_points(travel, places)
    return matrix


def _seconds_between_points(travel: Travel, places: list[str]) -> np.ndarray:
    """`Travel.seconds_between` for all pairs at once: 500 cranes would take it a second."""
    assert travel.points is not None
    assert travel.speed_mps is not None
    points = np.array([travel.points[place] for place in places], float)
    across, along = (np.abs(points[:, None, axis] - points[None, :, axis]) for axis in (0, 1))
    metres = np.hypot(across, along) if travel.metric == "euclidean" else across + along
    speed = travel.speed_mps
    seconds = metres / speed
    if (acceleration := travel.acceleration_mps2) is not None:
        short = metres * acceleration < speed * speed
        seconds = np.where(short, 2 * np.sqrt(metres / acceleration), seconds + speed / acceleration)
    return np.ceil(seconds - 1e-9)

"""The way round a missing road.

Neither a plan nor a trip under the rules needs one. But a new plan may find a vehicle elsewhere than it assumed, and
the work that a problem starts with is given out under the rules with no regard to roads.
"""

from collections.abc import Callable

from app.domain.dispatch.problem import Place
from app.domain.dispatch.travel import NO_ROAD_S
from app.domain.errors import NoScheduleError


def way_s(locations: list[str], travel_s: Callable[[Place, Place], int], start: Place, end: Place) -> int:
    """Straight there if a road leads there, and else the quickest way by other locations."""
    if (best_s := travel_s(start, end)) < NO_ROAD_S:
        return best_s
    open_s = {location: travel_s(start, location) for location in locations}
    while open_s and open_s[via := min(open_s, key=open_s.__getitem__)] < best_s:
        via_s = open_s.pop(via)
        best_s = min(best_s, via_s + travel_s(via, end))
        open_s = {location: min(seconds, via_s + travel_s(via, location)) for location, seconds in open_s.items()}
    if best_s >= NO_ROAD_S:
        raise NoScheduleError(f"A simulated vehicle has to get from {start} to {end}, and no roads lead there.")
    return best_s

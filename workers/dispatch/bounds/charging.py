"""The least time that the fleet must spend at chargers for a workload."""

import math

import numpy as np

from app.domain.dispatch.batteries import TOLERANCE_KWH
from workers.dispatch.bounds.rides import Workload
from workers.dispatch.model.tables import Terminal, in_service


def chargers_in_service(terminal: Terminal) -> np.ndarray:
    """Their numbers as holders."""
    return np.flatnonzero(terminal.holders["power"] > 0)


def lacking_kwh(terminal: Terminal, workload: Workload) -> float:
    """What the work takes beyond what the batteries hold above their reserves. 0 if any vehicle has none."""
    fleet = terminal.vehicles[in_service(terminal)]
    if not fleet["capacity"].all():
        return 0.0
    laden_rate = fleet["loaded_rate"].min()
    # Between these rides, a vehicle may be carrying other containers.
    other_rate = min(laden_rate, fleet["empty_rate"].min())
    needed = workload.lifting_kwh + other_rate * workload.driving_s + (laden_rate - other_rate) * workload.laden_s
    return max(0.0, float(needed - _usable(fleet, "charge").sum()))


def charging_s(terminal: Terminal, workload: Workload) -> int:
    """In all. One stay gives no more than the largest battery holds above its reserve."""
    chargers = terminal.holders[chargers_in_service(terminal)]
    if not (len(chargers) and (lacking := lacking_kwh(terminal, workload))):
        return 0
    each_stay = _usable(terminal.vehicles[in_service(terminal)], "capacity").max()
    by_stays = math.ceil(lacking / each_stay) * chargers["connect_s"].min() + lacking / chargers["power"].max()
    by_rate = lacking * (chargers["connect_s"] / each_stay + 1 / chargers["power"]).min()
    return int(max(by_stays, by_rate))


def chargers_finish(terminal: Terminal, seconds: int) -> int:
    """The soonest that the chargers can have served for so many seconds in all."""
    chargers = terminal.holders[chargers_in_service(terminal)]
    return int(chargers["free"].min()) + -(-seconds // len(chargers)) if seconds else 0


def _usable(fleet: np.ndarray, column: str) -> np.ndarray:
    """Twice the tolerance leaves room for rounding."""
    return np.asarray(np.maximum(fleet[column] - fleet["reserve"], 0) + 2 * TOLERANCE_KWH)

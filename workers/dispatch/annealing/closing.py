"""Ties a window in the middle of a plan to all that follows it."""

import numpy as np

from workers.dispatch.annealing.window import Window
from workers.dispatch.model.tables import (
    NONE,
    PICKUP,
    Equipment,
    Terminal,
)


def vehicle_sorts(terminal: Terminal) -> np.ndarray:
    """Vehicles of one sort can take over each other's remaining work, whatever it is."""
    count = len(terminal.vehicles)
    steps = terminal.steps
    pinned = steps["pinned"][(steps["action"] == PICKUP) & steps["pending"]]
    tied = np.append(pinned, steps["pinned"][steps["locked_stop"] != NONE])
    alone = np.isin(np.arange(count), tied) | (terminal.weights.stability > 0)
    vehicles = terminal.vehicles
    battery = ["capacity", "reserve", "empty_rate", "loaded_rate"]
    columns = ["max_containers", "max_teu", "first_break", "end_break", *battery]
    traits = [*(vehicles[column] for column in columns), np.where(alone, np.arange(count), NONE)]
    return np.unique(np.column_stack([*traits, terminal.pools]), axis=0, return_inverse=True)[1].ravel()


def close_window(window: Window, later: Equipment, sorts: np.ndarray, locked: np.ndarray) -> None:
    """Tie the vehicles' ends to the rest of the plan, whose first stops are in `later`.

    The `locked` vehicles still have locked stops there, so they can take no other work ahead of them.
    """
    ends = window.vehicle_ends
    window.carriers["sort"] = sorts
    window.nodes["locked"][ends[locked]] = True
    window.nodes["place"][ends] = later.vehicles["place"]
    window.nodes["pinned"][ends] = np.where(later.vehicles["place"] < len(window.travel) - 1, sorts, NONE)
    if window.yard:
        for column in ("lane", "bay", "into_s"):
            window.nodes[column][np.append(window.crane_ends, ends)] = later.holders[column]

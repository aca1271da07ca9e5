"""Problems for tests of the service, which care how long a job runs and not what it finds."""

from copy import deepcopy

from app.api import samples
from workers.simulation.generators import generate

_DISPATCH, _YARD = (request["problem"] for request in samples.JOBS.values())


def small_dispatch(**changes):
    """Two moves for one vehicle. The optimum is 550."""
    return deepcopy(_DISPATCH) | changes


def small_yard(**changes):
    """Three moves for two cranes, with an `origin`."""
    return deepcopy(_YARD) | changes


def endless():
    """No method proves this one optimal, so a job on it runs until its limit."""
    return generate("lane-6x60-rolling", 1, moves=150)

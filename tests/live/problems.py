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


def two_vessels():
    """AGV1 and AGV2 have the first loads for V1 aboard. A breakdown of AGV1 blocks V1, and leaves V2 to AGV3."""
    load = {"type": "load", "quay_crane": "QC1", "yard_crane": "YC1", "quay_s": 60, "yard_s": 100}
    return {
        "kind": "dispatch",
        "quay_cranes": [{"id": "QC1", "vessel": "V1"}, {"id": "QC2", "vessel": "V2"}],
        "yard_cranes": [{"id": "YC1"}],
        "vehicles": [{"id": name, "location": "YC1"} for name in ("AGV1", "AGV2", "AGV3")],
        "travel": {"points": {"QC1": [0, 0], "QC2": [0, 0], "YC1": [0, 100]}, "speed_mps": 2},
        "moves": [
            load | {"id": "M1", "on_vehicle": "AGV1"},
            load | {"id": "M2", "on_vehicle": "AGV2"},
            load | {"id": "M3"},
            load | {"id": "M4", "quay_crane": "QC2"},
        ],
    }


def endless():
    """No method proves this one optimal, so a job on it runs until its limit."""
    return generate("lane-6x60-rolling", 1, moves=150)

"""The features that each bound and each optional part of `auto` takes. With any other, it is left out.

A feature that relaxes a rule makes a bound false until the bound knows of it, and no checker would notice.
"""

from collections.abc import Collection

from app.domain.solving.catalogue import BASIC_DISPATCH, CATALOGUE
from app.domain.solving.features import FEATURES
from workers.dispatch.model.tables import Terminal

# The bounds take these through `bounds/relaxing.py`.
_WITH_CHOICES = BASIC_DISPATCH | {"lanes", "other_stacks"}
_IN_BOUNDS = _WITH_CHOICES | {"buffers", "yard_locations", "twins", "breaks", "batteries", "missing_roads"}

TAKEN_BY: dict[str, Collection[str]] = {
    "chain_bound": _IN_BOUNDS,  # the next five build on it
    "crane_bound": _IN_BOUNDS,
    "lane_bound": _IN_BOUNDS,
    "fleet_bound": _IN_BOUNDS,
    "tour_bound": _IN_BOUNDS - {"buffers", "twins"},
    "empty_travel_bound": _IN_BOUNDS - {"multi_load", "twins"},
    "locked_plan": BASIC_DISPATCH,  # where the queues settle everything, as they would not with a length of charge
    "proof": CATALOGUE["dispatch"]["cp_sat"].features,
    "beam": BASIC_DISPATCH - {"yard_tasks"},
}


# A feature that nothing takes: the search has taken some cranes' queues away.
LOOSENED = 1 << len(FEATURES["dispatch"])


def feature_bits(names: Collection[str]) -> int:
    """A number, because the tables go into kernels whole."""
    return sum(1 << bit for bit, name in enumerate(FEATURES["dispatch"]) if name in names)


def has_any(terminal: Terminal, *features: str) -> bool:
    return bool(terminal.features & feature_bits(features))


def takes(part: str, terminal: Terminal) -> bool:
    return not terminal.features & ~feature_bits(TAKEN_BY[part])

"""The published lane methods, by name."""

from workers.backends.findings import Method, unless_horizon
from workers.yard.published import horizon
from workers.yard.published.benders import benders
from workers.yard.published.frame import published
from workers.yard.published.horizon import receding
from workers.yard.published.milp import milp
from workers.yard.published.routing import routing
from workers.yard.published.time_slots import time_slots


def with_published(own: dict[str, Method]) -> dict[str, Method]:
    """Quayplan's own methods, the exact ones now with a horizon, and the published ones."""
    return own | {
        "zone_dp": unless_horizon(own["zone_dp"], published(receding(horizon.zone_dp))),
        "cp_sat": unless_horizon(own["cp_sat"], published(receding(horizon.cp_sat))),
        "milp": published(receding(milp)),
        "time_slots": published(time_slots),
        "routing": published(receding(routing)),
        "benders": published(receding(benders)),
    }

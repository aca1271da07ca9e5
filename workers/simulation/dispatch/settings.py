"""The settings of today's practice on the quay, and the values that tuning tries for them."""

import math
from dataclasses import dataclass
from typing import Any

from app.domain.dispatch.problem import DispatchProblem


@dataclass(frozen=True)
class QuayRules:
    """A free vehicle takes the move that is due first, in seconds, with these corrections."""

    # It is not sent where it would wait longer than this.
    lookahead_s: float = 300
    # Added for each vessel that has less work for its weight.
    vessel_priority_s: float = 0
    # For each second of empty travel, and against each second of work that the quay crane has left.
    empty_weight: float = 1
    backlog_weight: float = 0.3
    # A yard crane starts on a load when its vehicle is this near, and no other has come.
    prefetch_s: float = 150
    # A vehicle that waits for a load goes ahead of those with a discharge that came so much earlier.
    load_priority_s: float = 0
    # A road truck that has waited this long goes ahead of the vehicles.
    truck_patience_s: float = math.inf
    # Until then, a crane in a lane also leaves it waiting for a vehicle that is this near.
    keep_free_s: float = 0
    # In a lane, against the time that a vehicle or a road truck has waited: for each second of gantrying to its bay,
    # and for a neighbour in the way.
    gantry_weight: float = 8
    blocked_s: float = 100
    # A discharge goes to the stack that takes the least time, plus this for each second of work ahead of it there.
    stack_queue_weight: float = 1
    # A yard crane with racks fetches for so many of each quay crane's lifts that have no vehicle yet.
    lifts_ahead: int = 2
    # A vehicle takes no trip unless this share of it, if it never waited, would be over by its next break.
    break_margin: float = 1
    # An empty vehicle charges when it is below the first, up to the second. Both are shares of what its battery holds
    # above the reserve.
    charge_below: float = 0.2
    charge_to: float = 0.8


# Where tuning starts if there are lanes: it mostly ends near these, and on a long plan it can try few others.
RTG_RULES = QuayRules(load_priority_s=10_000, truck_patience_s=600)

# The settings of one entry are tried in every combination.
QUAY_CHOICES = (
    {"lookahead_s": (0, 100, 200, 400, math.inf), "vessel_priority_s": (0, 150, 10_000)},
    {"empty_weight": (0, 1, 2, 4, 8)},
    {"backlog_weight": (0, 0.1, 0.3, 1, 3)},
    {"prefetch_s": (0, 60, 150, math.inf)},
    {"load_priority_s": (0, 200, 10_000)},
    {"truck_patience_s": (0, 600, math.inf)},
)
RTG_CHOICES = ({"keep_free_s": (0, 60, math.inf)}, {"gantry_weight": (0, 2, 8, 100)}, {"blocked_s": (0, 100, 1_000)})
STACK_CHOICES = ({"stack_queue_weight": (0, 0.3, 1, 3)},)
RACK_CHOICES = ({"lifts_ahead": (0, 1, 2, 4, 8)},)
BREAK_CHOICES = ({"break_margin": (0, 0.5, 1, 1.5, 2)},)
CHARGING_CHOICES = ({"charge_below": (0, 0.15, 0.3), "charge_to": (0.4, 0.7, 1)},)


def choices_for(problem: DispatchProblem) -> list[dict[str, Any]]:
    """In order, since a long plan has time for the first few only."""
    applying = (
        (CHARGING_CHOICES, problem.chargers),
        (BREAK_CHOICES, any(vehicle.breaks for vehicle in problem.vehicles)),
        (QUAY_CHOICES, True),
        (RACK_CHOICES, any(crane.buffer for crane in problem.yard_cranes)),
        (RTG_CHOICES, problem.lanes),
        (STACK_CHOICES, any(move.other_stacks for move in problem.moves)),
    )
    return [choice for choices, applies in applying if applies for choice in choices]

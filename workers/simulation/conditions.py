"""What a simulation is asked to do, and what one run of it gives."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from app.domain.noise.uncertainty import Uncertainty
from app.domain.solving.options import Options

STEPS_PER_SOLVE = 100_000


def default_options() -> dict[str, Any]:
    """Counted in steps and without CP-SAT, so that a run is quick and repeats on any machine."""
    return {"method": "search", "iterations": STEPS_PER_SOLVE, "robust": {"planning": "expected"}}


class Policy(StrEnum):
    STATIC = "static"
    RESCHEDULE = "reschedule"
    RULES = "rules"


@dataclass(frozen=True)
class Conditions:
    uncertainty: Uncertainty  # resolved
    # For each reschedule. The first plan is made before the work starts, so it gets more effort and costs no time.
    options: Options
    interval_s: int = 300
    horizon_s: int | None = None
    # For each crane and vehicle, an hour.
    breakdowns: float = 0
    repair_s: int = 600
    # Road trucks for each yard crane, an hour.
    landside: float = 0


@dataclass
class Run:
    """Instants count from the problem's start."""

    objective: float
    finish_at: int
    vessel_time_s: int | None  # the sum of the vessels' finishes
    truck_wait_s: float | None  # the mean over a lane's moves, or over the yard tasks
    breakdowns: int
    planned_objective: float | None = None
    reschedules: int = 0
    solving_s: int = 0
    # Summed over cranes and vehicles. None where the terminal has no such thing to wait for.
    slot_wait_s: int | None = None
    charger_wait_s: int | None = None
    break_wait_s: int | None = None
    # Of any battery at any time, as a share of its capacity.
    lowest_charge: float | None = None
